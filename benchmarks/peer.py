"""The published model beside mlforecast with LightGBM, on a year of day-ahead plans: error and speed.

Run as `python -m benchmarks.peer [PYTHON]`, where PYTHON has the dependency group `peer`. Each side has
a process of its own and one thread. The peer gets our cleaned load, calendar and weather as files, and
its forecasts are scored by our backtest, on the same intervals as ours.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.real_data import polish_inputs
from slfcore import timeline
from slfcore.arrays import Ints
from slfcore.days import Days
from slfcore.evaluation.backtesting import backtest
from slfcore.history import Archive, History
from slfcore.inputs import AreaInputs
from slfcore.plans import NOON
from slfcore.settings import Settings

_FIRST, _LAST = date(2024, 10, 1), date(2025, 9, 30)  # the days forecast
_HISTORY_FROM = date(2011, 1, 1)
_PEER_PYTHON = Path(__file__).parents[1] / ".venv-peer" / "bin" / "python"
_WEATHER_LAGS_DAYS = {"temperature_c": (1, 2, 3, 7), "cloud_pct": (1, 7)}
_HOLIDAY_LAGS_DAYS = (-1, 1, 2, 7)


def write_peer_inputs(inputs: AreaInputs, folder: Path, first: date, last: date) -> None:
    """Write the load, each day with its observed weather, and the scored days as known the noon before."""
    history = Archive(inputs).at(timeline.day_span(first, last, inputs.area.timezone)[1], minutes=60)
    days = np.arange(timeline.day_number(_HISTORY_FROM), timeline.day_number(last) + 1)
    noons = [
        timeline.local_moment(timeline.day_date(day - 1), NOON, inputs.area.timezone) for day in days.tolist()
    ]
    observed = _day_table(history, days, None)
    tables = {
        "load": pd.DataFrame(history.load_on(days[0], days[-1] + 1), observed.index),
        "observed": observed,
        "issued": _day_table(history, days, timeline.utc_minutes(noons)).loc[str(first) :],
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index_label="ds")


def _day_table(history: History, days: Ints, as_of: Ints | None) -> pd.DataFrame:
    def calendar(lag: int) -> Days:
        return history.calendar.days(days[0] - lag, days[-1] + 1 - lag)

    columns = {name: getattr(calendar(0), name).astype(int) for name in ("holiday", "working", "summer_time")}
    columns["holiday_name"] = pd.factorize(calendar(0).name)[0]
    columns |= {f"holiday_lag{lag}": calendar(lag).holiday.astype(int) for lag in _HOLIDAY_LAGS_DAYS}
    for name in sorted(history.weather.variables):
        columns[name] = history.weather.daily(name, days, as_of)
        for lag in _WEATHER_LAGS_DAYS.get(name, ()):
            columns[f"{name}_lag{lag}"] = history.weather.daily(name, days - lag, as_of)
    return pd.DataFrame(columns, pd.to_datetime(days, unit="D"))


def _read_peer_forecasts(folder: Path, timezone: str) -> pd.DataFrame:
    by_day = pd.read_csv(folder / "forecasts.csv", index_col="ds")
    days = timeline.day_numbers(by_day.index).tolist()
    starts, hours = zip(*(timeline.day_intervals(day, timezone, 60) for day in days), strict=True)
    load_mw = [day_mw[of_day] for day_mw, of_day in zip(by_day.to_numpy(), hours, strict=True)]
    start_utc = pd.to_datetime(np.concatenate(starts), unit="m", utc=True)
    return pd.DataFrame({"start_utc": start_utc, "minutes": 60, "load_mw": np.concatenate(load_mw)})


def _run_ours(folder: Path) -> tuple[pd.DataFrame, float]:
    """Return the scores of both sides, and the processor time of our backtest."""
    inputs, day = polish_inputs(), timedelta(days=1)
    references = {"peer": _read_peer_forecasts(folder, inputs.area.timezone)}
    started_s = time.process_time()
    result = backtest(inputs, Settings(), "dcp", _FIRST - day, _LAST - day, references=references)
    return result.scores, time.process_time() - started_s


def _children_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main(peer_python: Path) -> None:
    if not peer_python.exists():
        sys.exit(f"{peer_python} is missing. `make benchmark-peer` makes the peer's environment.")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_peer_inputs(polish_inputs(), folder, _FIRST, _LAST)
        before_s = _children_s()
        # -P keeps this folder's modules from shadowing the peer's libraries.
        subprocess.run([peer_python, "-P", Path(__file__).with_name("peer_forecast.py"), folder], check=True)
        peer_process_s = _children_s() - before_s
        peer = json.loads((folder / "timing.json").read_text())
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            scores, our_backtest_s = pool.submit(_run_ours, folder).result()
        our_process_s = _children_s() - before_s - peer_process_s

    published = Settings().published_model("dcp")
    sample = scores.loc[scores["reference"], "sample"].iloc[0]
    both = scores[scores["sample"] == sample].set_index("model")
    figures = pd.DataFrame(
        {
            f"slf ({published}, with bands)": [
                both.loc[published, "mape_pct"],
                our_backtest_s,
                our_process_s,
            ],
            "mlforecast with LightGBM": [both.loc["peer", "mape_pct"], peer["backtest_s"], peer_process_s],
        },
        index=["MAPE, %", "processor time of the backtest, s", "with imports and reading, s"],
    )
    figures["peer / slf"] = figures.iloc[:, 1] / figures.iloc[:, 0]
    hours = both.loc[published, "intervals"]
    print(f"DCP for {_FIRST} to {_LAST}, {hours:.0f} hours, with simulated weather forecasts, on one thread")
    print(figures.to_string(float_format="{:.2f}".format))
    print(f"The peer, refitted monthly: {peer['settings']}")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else _PEER_PYTHON)
