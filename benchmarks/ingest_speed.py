"""Times `slf ingest load` on a CSV of quarter-hours, from an empty home, at two sizes.

Run: python -m benchmarks.ingest_speed [ROWS]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from slfcore.area import POLAND


def write_load(path: Path, rows: int, *, local: bool) -> None:
    """Write the project's own columns, or a German download on the local clock."""
    starts = pd.date_range(end="2025-12-31 22:45", periods=rows, freq="15min", tz="UTC")
    daily = np.sin(np.arange(rows) * 2 * np.pi / 96)
    load_mw = (18_000 + 3_000 * daily + np.random.default_rng(0).normal(0, 100, rows)).round(2)
    clock = starts.tz_convert(POLAND.timezone if local else "UTC").tz_localize(None)
    stamps = pd.Series(np.datetime_as_string(clock.to_numpy(), "s"))
    if local:
        days = stamps.str[8:10] + "." + stamps.str[5:7] + "." + stamps.str[:4]
        table = pd.DataFrame({"Datum": days, "Uhrzeit": stamps.str[11:16], "Last [MW]": load_mw})
        table.to_csv(path, index=False, sep=";", decimal=",")
    else:
        pd.DataFrame({"start_utc": stamps + "Z", "load_mw": load_mw}).to_csv(path, index=False)


def measure(rows: int, *, local: bool) -> tuple[float, float]:
    """Return the wall and processor seconds of the whole command."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "load.csv"
        write_load(path, rows, local=local)
        command = [sys.executable, "-m", "slfcli", "ingest", "load", str(path), "--home", f"{folder}/home"]
        before, started = os.times(), time.perf_counter()
        said = subprocess.run(command, capture_output=True, text=True, check=False).stderr
        wall_s, after = time.perf_counter() - started, os.times()
    if f"{rows:,} new" not in said:
        raise SystemExit(f"Not every row was stored:\n{said}")
    return wall_s, after.children_user + after.children_system - before.children_user - before.children_system


def main() -> None:
    rows = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    for name, local in (("own columns", False), ("local clock, decimal commas", True)):
        timings = {count: measure(count, local=local) for count in (rows // 10, rows)}
        for count, (wall_s, processor_s) in timings.items():
            print(f"{name}, {count:,} rows: {wall_s:.1f} s, {processor_s:.1f} s of processor time")
        print(
            f"{name}: ten times the rows take {timings[rows][0] / timings[rows // 10][0]:.1f} times as long"
        )


if __name__ == "__main__":
    main()
