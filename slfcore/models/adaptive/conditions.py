"""The weather to expect, where forecasts overstate and whole days or variables are missing."""

from dataclasses import dataclass

import numpy as np

from slfcore.arrays import Floats, Ints, NamedArrays
from slfcore.history import History

_BY_HOUR = frozenset({"temperature_c", "cloud_pct", "radiation_wm2"})
_LEADS_DAYS = np.array([1, 3, 6, 9])
_SKILL_DAYS = 200
_BENEFIT_OF_DOUBT_DAYS = 20
# The share of a day's departure from normal that lasts to the next day.
_WARMTH_PERSISTENCE = 0.78
_SKY_PERSISTENCE = 0.35


@dataclass(frozen=True)
class Conditions:
    daily: dict[str, Floats]
    hourly: dict[str, Floats]  # [day, hour], of the variables that the area has by the hour
    unknown: dict[str, Floats]  # [day]: 0 where observed or forecast, towards 1 as normals take over
    doubt_c: Floats  # [day]: the standard error of the temperature


def study_weather(history: History, variables: list[str]) -> NamedArrays:
    """Return the variables, and how far their forecasts have come true at each lead."""
    weather = history.weather
    days = np.arange(history.today - _SKILL_DAYS, history.today)
    midnights = history.midnights(np.arange(days[0] - _LEADS_DAYS[-1], history.today))
    noons = midnights[np.arange(_SKILL_DAYS) + (_LEADS_DAYS[-1] - _LEADS_DAYS)[:, None]] + 720
    trust, doubt_c = np.ones((len(variables), len(_LEADS_DAYS))), np.zeros(len(_LEADS_DAYS) + 1)
    for row, name in enumerate(variables):
        normal = weather.normal(name, days)
        came = np.nan_to_num(weather.daily(name, days) - normal)
        said = weather.daily(name, np.tile(days, len(_LEADS_DAYS)), noons.ravel()).reshape(noons.shape)
        said = np.nan_to_num(said - normal)
        benefit = _BENEFIT_OF_DOUBT_DAYS * np.mean(came**2) + 1e-9
        trust[row] = np.clip((said @ came + benefit) / (np.sum(said**2, axis=1) + benefit), 0, 1)
        if name == "temperature_c":
            missed_c = np.vstack([came - trust[row, :, None] * said, came])
            doubt_c = np.sqrt(np.mean(missed_c**2, axis=1))
    return {
        "variables": np.array(variables, dtype=np.str_),
        "hourly_variables": np.array(sorted(weather.hourly_variables & _BY_HOUR), dtype=np.str_),
        "trust": trust,
        "doubt_c": doubt_c,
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
        departure = (given - normal) * np.interp(lead, _LEADS_DAYS, trust, left=1)
        lasting = _lasting(name, departure)
        daily[name], unknown[name] = normal + lasting[0], 1 - lasting[1]
        if name in study["hourly_variables"]:
            hours = weather.hourly(name, days)
            hours = np.where(np.isnan(hours), given[:, None], hours)
            if name == "radiation_wm2":  # scaled, so that nights stay dark
                hourly[name] = hours * (daily[name] / np.maximum(given, 1))[:, None]
            else:
                hourly[name] = hours + (daily[name] - given)[:, None]
    doubt_c = np.interp(lead, _LEADS_DAYS, study["doubt_c"][:-1], left=0) * (not weather.ex_post)
    if "temperature_c" in unknown:
        doubt_c = np.maximum(doubt_c, study["doubt_c"][-1] * np.sqrt(1 - (1 - unknown["temperature_c"]) ** 2))
    return Conditions(daily, hourly, unknown, doubt_c)


def _lasting(name: str, departure: Floats) -> tuple[Floats, Floats]:
    """Return departures from normal that fade, not vanish, where the record stops; and the share left."""
    if departure.all():
        return departure, np.ones(len(departure))
    index = np.arange(len(departure))
    newest = np.maximum.accumulate(np.where(departure != 0, index, -1))
    persistence = _WARMTH_PERSISTENCE if name.endswith("_c") else _SKY_PERSISTENCE
    left = (newest >= 0) * persistence ** np.minimum(index - newest, 60)
    return departure[newest] * left, left
