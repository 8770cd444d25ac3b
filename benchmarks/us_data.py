"""The two public American series on which the classic papers' models are checked, ex post."""

from functools import cache

import pandas as pd

from benchmarks.real_data import DATA
from slfcore.area import Area
from slfcore.history import Archive
from slfcore.inputs import AreaInputs, conform

# Both files have 24 rows every day, so their clock is read as one without summer time. That keeps
# the hours of the clock right, which is all that these models use.
_TIMEZONE = "Etc/GMT+5"


def gefcom_archive() -> Archive:
    """Return GEFCom2012's system load and hourly temperature from 2005 to 2007."""
    table = pd.read_csv(DATA / "gefcom2012_system.csv", parse_dates=["hour_start_local"])
    table = table[table["hour_start_local"] >= "2005"]
    return _archive(Area("gefcom", _TIMEZONE, "US"), table.assign(load_mw=table["load_kw"] / 1000))


@cache
def new_england_archive() -> Archive:
    """Return New England's load, hourly temperature and dew point from 2004 to 2009."""
    table = pd.read_csv(DATA / "isone_2004_2009.csv", parse_dates=["hour_start_local"])
    return _archive(Area("new-england", _TIMEZONE, "US", latitude=42.4, longitude=-71.8), table)


def _archive(area: Area, table: pd.DataFrame) -> Archive:
    starts = table["hour_start_local"].dt.tz_localize(_TIMEZONE).dt.tz_convert("UTC")
    celsius = (table.filter(regex="_f$") - 32) / 1.8
    weather = celsius.rename(columns=lambda name: name.removesuffix("_f") + "_c").assign(time_utc=starts)
    load = table.assign(start_utc=starts, minutes=60).dropna(subset="load_mw")
    return Archive(AreaInputs(area, conform("load", load), conform("weather", weather)), "observed")
