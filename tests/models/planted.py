"""Histories from made-up arrays, for tests that plant a structure and get it back."""

from datetime import date

import numpy as np
import pandas as pd

from slfcore import timeline
from slfcore.area import Area
from slfcore.days import Calendar
from slfcore.history import Archive
from slfcore.inputs import AreaInputs, conform

AREA = Area("planted", "UTC", "PL")
FIRST = timeline.day_number(date(2012, 1, 2))  # a Monday
DAY_SHAPE = 0.85 - 0.15 * np.cos(2 * np.pi * (np.arange(24) - 4) / 24)  # 1 at 16:00


def planted_days(count):
    return Calendar(AREA).days(FIRST, FIRST + count)


def seasonal_temperature_c(count, random):
    spells_c = np.convolve(random.normal(0, 2.5, count + 2), np.ones(3), "valid")
    return 12 - 12 * np.cos(2 * np.pi * np.arange(count) / 365.25) + spells_c


def planted_archive(load_mw, temperature_c, *, weather="observed", area=AREA, **other_weather):
    """Takes [day, hour] of load, and weather by [day] or by [day, hour]."""
    hours = pd.date_range(timeline.day_date(FIRST), periods=24 * len(temperature_c), freq="h", tz="UTC")
    load = pd.DataFrame({"start_utc": hours[: load_mw.size], "minutes": 60, "load_mw": load_mw.ravel()})
    when = {"time_utc": hours} if temperature_c.ndim == 2 else {"date": hours[::24].tz_localize(None)}
    table = pd.DataFrame(when | {"temperature_c": temperature_c.ravel()} | other_weather)
    return Archive(AreaInputs(area, conform("load", load.dropna()), conform("weather", table)), weather)


def at_midnight(archive, day):
    """Returns the history as the given day of the planted arrays begins."""
    return archive.at(timeline.day_start(timeline.day_date(FIRST + day), "UTC"))


def span(first, stop):
    return range(FIRST + first, FIRST + stop)
