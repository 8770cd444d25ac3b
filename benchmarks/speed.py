"""Backtests and forecasts with 16 years stored, each in a new process.

python -m benchmarks.speed
"""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import date
from multiprocessing import get_context

import psutil

YEAR = "--from 2024-09-30 --to 2025-09-29"
BACKTESTS = {  # the hourly home's, unless the plan is cdcp
    f"dcp {YEAR} --model fuzzy": 8,
    f"dcp {YEAR} --model adaptive": 8,
    f"dcp {YEAR} --model blend": 30,
    f"dcp {YEAR} --model robust-regression": 20,
    f"dcp {YEAR} --model vanilla": 20,
    f"dcp {YEAR} --model peak-tree": 20,
    f"dcp {YEAR} --model weekly-drift": 20,
    f"tcdb {YEAR}": 90,
    "cdcp --from 2025-06-01 --to 2025-06-30": 60,
}


def show(what, seconds, megabytes=None, target_s=None):
    memory = "" if megabytes is None else f"{megabytes:5.0f} MB"
    print(
        f"{what:<72}{seconds:7.2f} s {memory:>9}" + (f"   target {target_s} s" if target_s else ""),
        flush=True,
    )


def command(home, words):
    """Return the seconds on the clock and the peak memory of one `slf` command."""
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "slfcli", "--home", home, *words.split()], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, words
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def in_new_process(work, *arguments):
    with get_context("spawn").Pool(1) as pool:
        return pool.apply(work, arguments)


def fill(home, quarter_hours):
    from benchmarks.real_data import polish_inputs
    from slfcore.home import Home
    from slfcore.store import Batch

    inputs = polish_inputs(quarter_hours=quarter_hours)
    with Home.open(home) as opened:
        opened.store.ingest([Batch("PL", "load", inputs.load), Batch("PL", "weather", inputs.weather)])


def forecast_from_store(home, plan, moment, model):
    """Time opening the store, reading it and forecasting, once the libraries are imported."""
    import holidays.countries  # noqa: F401

    from slfcore import plans, timeline
    from slfcore.forecast.forecaster import Forecaster
    from slfcore.home import Home

    started = time.perf_counter()
    with Home.open(home) as opened:
        store = opened.store
        forecaster = Forecaster(store.read_inputs("PL"), opened.settings, cache=store.fit_cache("PL"))
        for each in plans.expand(plan):
            issued = forecaster.issue(each, timeline.parse_time(moment, "Europe/Warsaw"), model=model)
            assert not issued.published.fallback, issued.published.fallback
    return time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def simulated_backtest(history_years, months):
    """Return the seconds of a DCP backtest, and the memory that it added to the process's."""
    from slfcore.evaluation.backtesting import Backtester
    from slfcore.settings import Settings
    from slfcore.simulation import simulate_inputs

    end = date(2025, 12, 31)
    inputs = simulate_inputs(date(2026 - history_years, 1, 1), end)
    first = date(2026 - (months + 11) // 12, -months % 12 + 1, 1)
    before_mb, started = psutil.Process().memory_info().rss / 2**20, time.perf_counter()
    Backtester(inputs, Settings()).run("dcp", first, end)
    return time.perf_counter() - started, resource.getrusage(
        resource.RUSAGE_SELF
    ).ru_maxrss / 1024 - before_mb


def main():
    os.environ.update(OPENBLAS_NUM_THREADS="1", SLF_FETCH="off")
    with tempfile.TemporaryDirectory() as folder:
        hours, quarters = f"{folder}/hours", f"{folder}/quarters"
        in_new_process(fill, hours, False)
        in_new_process(fill, quarters, True)
        show("slf --help", statistics.median(command(hours, "--help")[0] for _ in range(5)), target_s=0.3)
        for words, target_s in BACKTESTS.items():
            home = quarters if words.startswith("cdcp") else hours
            show(f"slf backtest {words}", *command(home, f"backtest {words}"), target_s)
        for what, plan, moment, model, target_s in (
            ("midday, nothing cached", "midday", "2025-06-17 12:00", "blend", 30),
            ("midday, cached", "midday", "2025-06-18 12:00", "blend", None),
            ("cdcp by fuzzy, nothing cached", "cdcp", "2025-06-18 14:00", "fuzzy", None),
            ("cdcp by fuzzy, cached", "cdcp", "2025-06-18 14:15", "fuzzy", 0.5),
            ("cdcp by blend, nothing cached", "cdcp", "2025-06-18 14:00", "blend", None),
            ("cdcp by blend, cached", "cdcp", "2025-06-18 14:15", "blend", 1),
        ):
            show(what, *in_new_process(forecast_from_store, quarters, plan, moment, model), target_s)
    for history_years, months in ((3, 6), (30, 6), (30, 60)):
        what = f"simulated: {months} months of dcp on {history_years} years (memory added)"
        show(what, *in_new_process(simulated_backtest, history_years, months))


if __name__ == "__main__":
    main()
