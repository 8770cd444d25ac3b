"""Simulated load and weather, for the demo and the tests. None of it was measured."""

from datetime import date

import numpy as np
import pandas as pd

from slfcore import timeline
from slfcore.area import POLAND, Area
from slfcore.arrays import Floats
from slfcore.days import Calendar, Days
from slfcore.inputs import AreaInputs, conform

_FORECAST_LEADS_DAYS = range(10)
_FORECAST_ISSUE_MINUTES = 8 * 60


def simulate_inputs(
    first: date,
    last: date,
    *,
    area: Area = POLAND,
    minutes: int = 60,
    mean_mw: float = 18_000,
    noise: float = 0.005,
    seed: int = 0,
) -> AreaInputs:
    """Return load, daily weather and its forecasts for the local days from ``first`` to ``last``."""
    random = np.random.default_rng(seed)
    first_day, stop = timeline.day_number(first), timeline.day_number(last) + 1
    days = Calendar(area).days(first_day, stop + len(_FORECAST_LEADS_DAYS))
    winter = np.cos(2 * np.pi * (days.day_of_year - 15) / 365.25)
    temperature_c = 9 - 11 * winter + _wander(random, len(days), 0.8, 3.5)
    cloud_pct = np.clip(60 + 15 * winter + _wander(random, len(days), 0.4, 25), 0, 100)

    bounds = (timeline.day_start_minute(day, area.timezone) for day in (first_day, stop))
    starts = np.arange(next(bounds), next(bounds), minutes)
    day, minute = np.divmod(timeline.wall_minutes(starts, area.timezone), timeline.DAY_MINUTES)
    day, hour = day - first_day, (minute + minutes / 2) / 60
    heating_and_cooling = 0.006 * np.maximum(14 - temperature_c, 0) + 0.007 * np.maximum(
        temperature_c - 20, 0
    )
    level = heating_and_cooling + _wander(random, len(days), 0.95, 0.01) + 0.01 * np.arange(len(days)) / 365
    sun = (1 - cloud_pct[day] / 100) * (1 - 0.7 * winter[day]) * _bump(hour, 12.5, 2.8)
    share = _daily_shape(days[day], hour, winter[day]) - 0.05 * sun
    share += np.interp(day + hour / 24, np.arange(len(days)) + 0.5, level)
    share += _wander(random, len(starts), 0.8 ** (minutes / 60), noise)
    load = pd.DataFrame({"start_utc": _times(starts), "minutes": minutes, "load_mw": mean_mw * share})

    observed = np.arange(stop - first_day)
    issues = [timeline.day_start_minute(first_day + each, area.timezone) for each in observed.tolist()]
    tables = [_weather_rows(days.number[observed], temperature_c[observed], cloud_pct[observed])]
    for lead in _FORECAST_LEADS_DAYS:
        blur = (0.7 + 0.3 * lead) * random.standard_normal((2, len(observed)))
        target = observed + lead
        rows = _weather_rows(
            days.number[target], temperature_c[target] + blur[0], cloud_pct[target] + 9 * blur[1]
        )
        tables.append(rows.assign(issued_at_utc=_times(np.array(issues) + _FORECAST_ISSUE_MINUTES)))
    weather = pd.concat([conform("weather", table) for table in tables], ignore_index=True)
    return AreaInputs(area, conform("load", load.round({"load_mw": 3})), weather)


def _daily_shape(days: Days, hour: Floats, winter: Floats) -> Floats:
    activity = np.select(
        [days.holiday, days.weekday == 6, days.weekend | days.untypical], [0.2, 0.35, 0.6], 1
    )
    awake = 1 / (1 + np.exp(1.3 * (6.5 - hour))) - 1 / (1 + np.exp(22.3 - hour))
    evening = (0.07 + 0.03 * winter) * _bump(hour, 19.3 - 1.7 * winter, 1.6)
    return np.asarray(0.76 + 0.03 * activity + (0.07 + 0.2 * activity) * awake + evening)


def _bump(hour: Floats, centre: Floats | float, width: float) -> Floats:
    return np.exp(-(((hour - centre) / width) ** 2) / 2)


def _wander(random: np.random.Generator, length: int, memory: float, deviation: float) -> Floats:
    """Return first-order autoregressive noise with the given standard deviation."""
    kernel = memory ** np.arange(200)
    shocks = random.standard_normal(length + len(kernel) - 1)
    return np.asarray(deviation * np.convolve(shocks, kernel / np.linalg.norm(kernel), "valid"))


def _times(minutes_utc: np.ndarray) -> pd.DatetimeIndex:
    return pd.to_datetime(minutes_utc, unit="m", utc=True)


def _weather_rows(days: np.ndarray, temperature_c: Floats, cloud_pct: Floats) -> pd.DataFrame:
    cloud_pct = np.clip(cloud_pct, 0, 100)
    half_range_c = 6.5 - 0.04 * cloud_pct
    values = {
        "temperature_c": temperature_c,
        "temperature_min_c": temperature_c - half_range_c,
        "temperature_max_c": temperature_c + half_range_c,
        "cloud_pct": cloud_pct,
    }
    return pd.DataFrame(values).round(1).assign(date=days.astype("datetime64[D]"))
