"""Issues many simulated areas' plans through the real flows under `slf serve`, with the default models.

Each schedule runs twice for one issue time: with empty caches, and then forced, with warm ones.
The time is from the run's scheduled start to the last area's file in the outbox.

    python -m benchmarks.many_areas [--areas 200] [--years 3]
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.serving import seconds_to_outbox, stand_in_tick, store_simulated
from slfcore.area import Area
from slfcore.operations.issuing import wall_clock
from tests.deployments.processes import make_home, serving

TIMEZONE = "Europe/Warsaw"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--areas", type=int, default=200)
    parser.add_argument("--years", type=float, default=3)
    options = parser.parse_args()
    settings = "fetch = false\nschedules = []\n"  # no real tick runs beside the measured one
    with tempfile.TemporaryDirectory() as folder, make_home(Path(folder, "home"), settings) as home:
        for number in range(options.areas):
            area = Area(f"station-{number:03}", TIMEZONE, "PL")
            home.store.add_area(area)
            store_simulated(home, area, options.years, mean_mw=5 + number % 40, noise=0.03, seed=number)
        with serving(home.path, Path(folder, "serve.log"), SLF_FETCH="off") as served:
            for flow, plan in (("intraday", "cdcp"), ("midday", "tcdb")):
                issue_time = home.settings.timetable(TIMEZONE).newest(plan, wall_clock()).isoformat()
                for caches in ("empty", "warm"):
                    tick, run = stand_in_tick(served.api, flow, issue_time=issue_time)
                    print(
                        f"{flow}, {len(home.store.runs(plan=plan))} areas, {caches} caches: "
                        f"out after {seconds_to_outbox(home, plan, tick):.0f} s; "
                        f"{run['state_name']} after {run['total_run_time']:.0f} s",
                        flush=True,
                    )
            served.stop()


if __name__ == "__main__":
    main()
