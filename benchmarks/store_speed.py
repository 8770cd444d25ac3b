"""How quick the store is with 16 years of load and a month of quarter-hourly ingests.

python -m benchmarks.store_speed
"""

import tempfile
import time
from datetime import date

import numpy as np
import pandas as pd

from slfcore.home import Home
from slfcore.simulation import simulate_inputs
from slfcore.store import Batch

MONTH_INGESTS = 30 * 96
REVISITED_QUARTERS = 2 * 96  # a fetch goes back two days for revisions


def timed(work, *arguments):
    """Return the processor seconds and the seconds on the clock."""
    processor, clock = time.process_time(), time.perf_counter()
    work(*arguments)
    return time.process_time() - processor, time.perf_counter() - clock


def show(what, times):
    processor_s, clock_s = np.median(times, axis=0)
    print(f"{what:<58}{processor_s:7.3f} s of processor{clock_s:8.3f} s on the clock")


def main():
    with tempfile.TemporaryDirectory() as folder, Home.open(folder) as home:
        starts = pd.date_range("1996-01-01", periods=1_000_000, freq="15min", tz="UTC")
        load_mw = np.random.default_rng(0).normal(18_000, 2_000, len(starts)).round(3)
        million = pd.DataFrame({"start_utc": starts, "minutes": 15, "load_mw": load_mw})
        for what in ("Store a million rows", "Find the same million rows unchanged"):
            show(what, [timed(home.store.ingest, [Batch("PL", "load", million)])])

    inputs = simulate_inputs(date(2010, 1, 1), date(2025, 12, 31), minutes=15)
    with tempfile.TemporaryDirectory() as folder, Home.open(folder) as home:
        store, load = home.store, inputs.load
        store.ingest([Batch("PL", "load", load[:-MONTH_INGESTS]), Batch("PL", "weather", inputs.weather)])
        show("Read 16 years of quarter-hours", [timed(store.read_inputs, "PL") for _ in range(5)])
        stops = range(len(load) - MONTH_INGESTS + 1, len(load) + 1)
        batches = (Batch("PL", "load", load[stop - REVISITED_QUARTERS : stop], "pse") for stop in stops)
        times = [timed(store.ingest, [batch]) for batch in batches]
        show("Ingest a quarter-hour, on the month's first day", times[:96])
        show("Ingest a quarter-hour, on its last day", times[-96:])
        show(
            "Read 16 years after that month, with no upkeep",
            [timed(store.read_inputs, "PL") for _ in range(5)],
        )


if __name__ == "__main__":
    main()
