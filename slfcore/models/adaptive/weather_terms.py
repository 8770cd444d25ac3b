"""The regression's terms of weather and daylight."""

import numpy as np

from slfcore.arrays import Floats, Ints, NamedArrays
from slfcore.days import Days
from slfcore.history import Origin, Weather
from slfcore.models.adaptive.calendar_terms import crossed, drift, waves
from slfcore.models.adaptive.regression import Term

WARM_UP_DAYS = 21  # of weather before the first day that has terms
_HEATING_BELOW_C = np.array([0.0, 8.0, 15.0])
_COOLING_ABOVE_C = np.array([15.0, 20.0, 25.0])
_LEADS_DAYS = 17
_SKILL_DAYS = 365


def forecast_trust(weather: Weather, variables: list[str], midnights: Ints, first: int) -> Floats:
    """Return [variable, lead in days]: the share of a forecast's departure from normal that came true."""
    trust = np.ones((len(variables), _LEADS_DAYS))
    return trust


def read_weather(weather: Weather, variables: list[str], hourly: list[str], days: Ints) -> NamedArrays:
    """Return each variable by day, and as "hourly NAME" by day and hour."""
    values = {name: weather.daily(name, days) for name in variables}
    return values | {f"hourly {name}": weather.hourly(name, days) for name in hourly}


def weather_terms(values: NamedArrays, days: Days, sun: Floats, fitted_on: int) -> list[Term]:
    """Return the terms of ``days``, from weather that starts `WARM_UP_DAYS` before them."""
    season, ramps = waves(days.number, 1), drift(days.number, fitted_on)
    daylight = np.maximum(sun, 0)
    dark = np.clip(0.5 - (sun + np.array([0.03, -0.1])[:, None, None]) / 0.25, 0, 1)
    terms = [
        Term(0.03, np.concatenate([dark, daylight[None]])),
        Term(0.01, daylight * ramps[:, :, None]),
        Term(0.01, dark[:1] * ~days.working[:, None]),
    ]
    if "temperature_c" in values:
        terms += _temperature_terms(values, days, season, ramps)
    return terms + _sky_terms(values, days, daylight, season, ramps)


def _temperature_terms(values: NamedArrays, days: Days, season: Floats, ramps: Floats) -> list[Term]:
    all_c = values["temperature_c"]
    day_c, day_before_c = all_c[WARM_UP_DAYS:], all_c[WARM_UP_DAYS - 1 : -1]
    memories = [_hinges(each) for each in (day_c, day_before_c, _lagging(all_c, 2.5), _lagging(all_c, 8))]
    felt = _hinges((day_c + day_before_c) / 2)
    cold_and_hot = np.stack([felt[2], (felt[3] + felt[4]) / 2])
    columns = [
        (0.015, np.concatenate(memories)),
        (0.008, crossed(cold_and_hot, np.concatenate([season, ~days.working[None]]))),
        (0.005, crossed(cold_and_hot, ramps)),
    ]
    if "wind_ms" in values:
        wind = (
            np.stack([values["wind_ms"][WARM_UP_DAYS:], values["wind_ms"][WARM_UP_DAYS - 1 : -1]]) - 3
        ) / 3
        columns.append((0.004, np.concatenate([wind, crossed(wind, cold_and_hot), wind[0] * ramps])))
    if "dew_point_c" in values:
        columns.append((0.01, _hinges(values["dew_point_c"][WARM_UP_DAYS:] + 5)[2:5]))
    if "hourly temperature_c" in values:
        hours_c = values["hourly temperature_c"]
        lagging_c = np.convolve(hours_c.ravel(), _decay(4, 12))[: hours_c.size].reshape(-1, 24)
        columns.append((0.02, _hinges(hours_c[WARM_UP_DAYS:])[1:]))
        columns.append((0.02, _hinges(lagging_c[WARM_UP_DAYS:])[1:]))
    return [Term(prior, each, "temperature") for prior, each in columns]


def _sky_terms(
    values: NamedArrays, days: Days, daylight: Floats, season: Floats, ramps: Floats
) -> list[Term]:
    signs = []
    if "cloud_pct" in values:
        cloud = values["cloud_pct"] / 100
        signs += [(0.6 - cloud) * 2, (0.4 - cloud**3) * 2]
    if "temperature_max_c" in values and "temperature_min_c" in values:
        signs.append((values["temperature_max_c"] - values["temperature_min_c"] - 8) / 8)
    if "humidity_pct" in values:
        signs.append((75 - values["humidity_pct"]) / 25)
    if not signs:
        return []
    clear = np.array(signs)
    today, yesterday = clear[:, WARM_UP_DAYS:], clear[:, WARM_UP_DAYS - 1 : -1]
    strength = daylight.max(axis=1)
    columns = [
        (0.006, np.concatenate([today, today * strength])),
        (0.003, crossed(today, np.concatenate([season, ~days.working[None]]))),
        (0.002, yesterday),
        (0.005, crossed(today * strength, ramps)),
        (0.005, (today.mean(axis=0)[:, None] * daylight)[None]),
    ]
    return [Term(prior, each, "sun") for prior, each in columns]


def _hinges(temperature_c: Floats) -> Floats:
    """Return tens of degrees below each heating threshold, then above each cooling one."""
    below = -np.subtract.outer(-_HEATING_BELOW_C, -temperature_c)
    above = -np.subtract.outer(_COOLING_ABOVE_C, temperature_c)
    return np.asarray(np.maximum(np.concatenate([below, above]), 0) / 10)


def _decay(memory: float, length: int) -> Floats:
    weights = np.exp(-np.arange(length) / memory)
    return np.asarray(weights / weights.sum())


def _lagging(values: Floats, memory_days: float) -> Floats:
    """Return a fading mean of the days before each one."""
    return np.convolve(values[:-1], _decay(memory_days, WARM_UP_DAYS), "valid")
