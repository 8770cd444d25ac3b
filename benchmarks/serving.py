"""Measures `slf serve` on simulated data with the default models: tick to outbox, and idle memory.

A tick's stand-in is a forced run scheduled a little ahead, which the runner prefetches as it does a
tick. --real-tick also waits for the next quarter-hour. Fetching is off, so no source's time is counted.

    python -m benchmarks.serving [--years 16] [--ticks 3] [--real-tick]
"""

import argparse
import statistics
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from slfcore.area import POLAND, Area
from slfcore.home import Home
from slfcore.operations.issuing import wall_clock
from slfcore.simulation import simulate_inputs
from slfcore.store import Batch
from tests.deployments.processes import Api, make_home, processes_of, serving, wait_until

LEAD = timedelta(seconds=45)
QUARTER = timedelta(minutes=15)


def store_simulated(home: Home, area: Area, years: float, **options) -> None:
    last = date.today() + timedelta(days=1)
    inputs = simulate_inputs(last - timedelta(days=365 * years), last, area=area, minutes=15, **options)
    home.store.ingest([Batch(area.name, "load", inputs.load), Batch(area.name, "weather", inputs.weather)])


def seconds_to_outbox(home: Home, plan: str, tick: pd.Timestamp) -> float:
    """Return how long after a tick the last area's file was written."""
    return max(path.stat().st_mtime for path in home.outbox.glob(f"*/{plan}/latest.csv")) - tick.timestamp()


def stand_in_tick(api: Api, flow: str, **parameters) -> tuple[pd.Timestamp, dict]:
    """Return the time of a forced run that was scheduled ahead, and the run when it is over."""
    tick = (wall_clock() + LEAD).ceil("s")
    run = api.finished(api.start(flow, at=tick, force=True, **parameters), patience_s=6 * 3600)
    if run["state_type"] != "COMPLETED":
        raise SystemExit(f"{run['name']}: {run['state']['message']}")
    return tick, run


def wait_for_rest(home: Home) -> None:
    """Wait until no flow runs, and none will for two minutes."""
    wait_until(
        lambda: (
            not processes_of(home.path, "prefect.engine")
            and timedelta(minutes=2) < wall_clock().ceil(QUARTER) - wall_clock() < timedelta(minutes=14)
        ),
        "a pause between runs",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--years", type=float, default=16)
    parser.add_argument("--ticks", type=int, default=3)
    parser.add_argument("--real-tick", action="store_true")
    options = parser.parse_args()
    settings = 'fetch = false\nschedules = ["cdcp"]\n'
    with tempfile.TemporaryDirectory() as folder, make_home(Path(folder, "home"), settings) as home:
        store_simulated(home, POLAND, options.years)
        began = time.monotonic()
        with serving(home.path, Path(folder, "serve.log"), SLF_FETCH="off") as served:
            print(f"first start, until ready: {time.monotonic() - began:.1f} s")
            wait_until(lambda: home.store.runs(), "the first plan, which fills the caches")
            delays = []
            for _ in range(options.ticks):
                wait_for_rest(home)
                delays.append(seconds_to_outbox(home, "cdcp", stand_in_tick(served.api, "intraday")[0]))
            each = ", ".join(f"{delay:.1f}" for delay in delays)
            print(f"stand-in tick to outbox: median {statistics.median(delays):.1f} s ({each})")
            if options.real_tick:
                tick = wall_clock().ceil(QUARTER)
                wait_until(lambda: seconds_to_outbox(home, "cdcp", tick) > 0, "the tick", patience_s=1800)
                print(f"real tick to outbox: {seconds_to_outbox(home, 'cdcp', tick):.1f} s")

            wait_for_rest(home)
            processes = processes_of(home.path)
            before_s = sum(sum(process.cpu_times()[:2]) for process in processes)
            time.sleep(60)
            used_s = sum(sum(process.cpu_times()[:2]) for process in processes) - before_s
            sizes_mb = [process.memory_info().rss / 1e6 for process in processes]
            each = " + ".join(f"{size:.0f}" for size in sizes_mb)
            print(f"idle: {sum(sizes_mb):.0f} MB resident ({each}), {used_s / 60:.1%} of a core")
            served.stop()


if __name__ == "__main__":
    main()
