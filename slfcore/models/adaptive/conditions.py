"""The weather to expect, where forecasts overstate and whole days or variables are missing."""

from dataclasses import dataclass

import numpy as np

from slfcore.arrays import Floats, Ints, NamedArrays
from slfcore.history import History

_BY_HOUR = frozenset({"temperature_c", "cloud_pct", "radiation_wm2"})
_LEADS_DAYS = np.array([1, 3, 6, 9])
_SKILL_DAYS = 364
_LEAST_FORECASTS = 15
# The share of a day's departure from normal that lasts to the next day.
_WARMTH_PERSISTENCE = 0.78
_SKY_PERSISTENCE = 0.35


@dataclass(frozen=True)
class Conditions:
    daily: dict[str, Floats]
    hourly: dict[str, Floats]  # [day, hour], of the variables that the area has by the hour
    unknown: dict[str, Floats]  # [day]: 0 where observed or forecast, towards 1 as normals take over


def study_weather(history: History, variables: list[str]) -> NamedArrays:
    """Return the variables, and how far their forecasts have come true at each lead."""
    weather = history.weather
    days = np.arange(history.today - _SKILL_DAYS, history.today, 2)
    first = int(days[0] - _LEADS_DAYS[-1])
    noons = history.midnights(np.arange(first, history.today))[days - _LEADS_DAYS[:, None] - first] + 720
    trust = np.ones((len(variables), len(_LEADS_DAYS)))
    for row, name in enumerate(variables):
        normal = weather.normal(name, days)
        came = np.nan_to_num(weather.daily(name, days) - normal)
        said = weather.daily(name, np.tile(days, len(_LEADS_DAYS)), noons.ravel()).reshape(noons.shape)
        said = np.nan_to_num(said - normal)
        power = np.sum(said**2, axis=1) + 1e-9
        slope = said @ came / power
        error = np.sqrt(np.mean((came - slope[:, None] * said) ** 2, axis=1) / power)
        # A forecast has the benefit of the doubt: two standard errors, and all of it while there are few.
        studied = np.count_nonzero(said, axis=1) >= _LEAST_FORECASTS
        trust[row, studied] = np.clip(slope + 2 * error, 0, 1)[studied]
    return {
        "variables": np.array(variables, dtype=np.str_),
        "hourly_variables": np.array(sorted(weather.hourly_variables & _BY_HOUR), dtype=np.str_),
        "trust": trust,
    }


def read_conditions(study: NamedArrays, history: History, days: Ints) -> Conditions:
    """Return the weather of consecutive days, in the variables that were studied."""
    lead, weather = days - history.today, history.weather
    daily, hourly, unknown = {}, {}, {}
    for name, trust in zip(study["variables"].tolist(), study["trust"], strict=True):
        given, normal = weather.daily(name, days), weather.normal(name, days)
        if np.isnan(given).any():  # a record that began today has no normals yet
            normal = np.full(len(days), np.nanmean(given) if np.isfinite(given).any() else 0.0)
            given = np.where(np.isnan(given), normal, given)
        lasting, share_left = _lasting(name, given - normal)
        daily[name] = normal + lasting * np.interp(lead, _LEADS_DAYS, trust, left=1)
        unknown[name] = 1 - share_left
        if name in study["hourly_variables"]:
            hours = weather.hourly(name, days)
            hours = np.where(np.isnan(hours), given[:, None], hours)
            if name == "radiation_wm2":  # scaled, so that nights stay dark
                hourly[name] = hours * (daily[name] / np.maximum(given, 1))[:, None]
            else:
                hourly[name] = hours + (daily[name] - given)[:, None]
    return Conditions(daily, hourly, unknown)


def _lasting(name: str, departure: Floats) -> tuple[Floats, Floats]:
    """Return departures from normal that fade, not vanish, where the record stops; and the share left."""
    if departure.all():
        return departure, np.ones(len(departure))
    index = np.arange(len(departure))
    newest = np.maximum.accumulate(np.where(departure != 0, index, -1))
    persistence = _WARMTH_PERSISTENCE if name.endswith("_c") else _SKY_PERSISTENCE
    left = (newest >= 0) * persistence ** np.minimum(index - newest, 60)
    return departure[newest] * left, left
