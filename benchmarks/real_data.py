"""The real series that benchmarks and some tests read. They are not part of the repository."""

import os
from functools import cache
from pathlib import Path

import pandas as pd

from slfcore.area import POLAND
from slfcore.inputs import AreaInputs, conform

SHARED = Path(os.environ.get("BENCHMARK_SHARED", Path(__file__).resolve().parents[2] / "shared"))
DATA = SHARED / "data"


@cache
def read_load(name: str) -> pd.DataFrame:
    table = pd.read_csv(DATA / name, engine="pyarrow")
    return conform("load", table.assign(minutes=15 if "15min" in name else 60))


@cache
def read_weather(name: str) -> pd.DataFrame:
    return conform("weather", pd.read_csv(DATA / name, engine="pyarrow"))


def polish_inputs(*, quarter_hours: bool = False) -> AreaInputs:
    """Return Polish load with Warsaw's daily weather and the simulated forecasts of it."""
    loads = ["pl_load_hourly.csv", *(["pl_load_15min.csv"] if quarter_hours else [])]
    weathers = ["pl_weather_daily.csv", "pl_weather_daily_simulated_forecasts.csv"]
    return AreaInputs(
        POLAND,
        pd.concat(map(read_load, loads), ignore_index=True),
        pd.concat(map(read_weather, weathers), ignore_index=True),
    )
