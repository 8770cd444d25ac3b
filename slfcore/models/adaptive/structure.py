"""The load that calendar and weather explain, by day and hour."""

import hashlib

import numpy as np

from slfcore.arrays import Floats, Ints
from slfcore.errors import NotEnoughDataError
from slfcore.history import History
from slfcore.history.resolution import coarsen
from slfcore.models.adaptive.calendar_terms import calendar_terms
from slfcore.models.adaptive.conditions import Conditions, read_conditions, study_weather
from slfcore.models.adaptive.correction import MEMORY_DAYS
from slfcore.models.adaptive.regression import Term, effect, regress
from slfcore.models.adaptive.scale import Scale
from slfcore.models.adaptive.seasons import relevance, waves
from slfcore.models.adaptive.sun import sun_height
from slfcore.models.adaptive.weather_terms import WARM_UP_DAYS, weather_days, weather_terms
from slfcore.models.base import Fit

_PARTS = ("level", "calendar", "temperature", "sun")
_LEAST_DAYS = 10
_LEAST_HOURS = 20
_TRAINING_DAYS = 3000
_HALF_LIFE_DAYS = 1500
_NEGLIGIBLE = 0.11  # old days of the opposite season cost time and add nothing
_RESIDUAL_DAYS = 1200
_LOOK_BACK_DAYS = 7  # an explanation compares each day with one of the newest week
_SPARE_DAYS = 40  # so that an ageing fit still serves


def training_load_mw(history: History) -> Floats:
    """Return [day, hour] up to the newest whole day, from the first day that is worth learning from."""
    load_mw = coarsen(history.whole_days_mw[-_TRAINING_DAYS:]).copy()
    known = np.isfinite(load_mw)
    usable = known.sum(axis=1) >= _LEAST_HOURS
    if usable.sum() < _LEAST_DAYS:
        raise NotEnoughDataError(f"it needs {_LEAST_DAYS} whole days of load, and has {usable.sum()}")
    holes = ~known & usable[:, None]
    if holes.any():
        load_mw[holes] = np.interp(np.flatnonzero(holes), np.flatnonzero(known), load_mw[known])
    return load_mw[np.argmax(usable) :]


def fit_structure(history: History, days: range, *, weather: bool = True) -> Fit:
    """Return the regression's fit, weighted for the season of ``days``.

    Level, calendar and the sun's height are tabulated for the days around it, so a forecast need
    only add the weather. The residuals are kept for the correction to learn from.
    """
    load_mw = training_load_mw(history)
    past, end = len(load_mw), history.end_day
    first, stop = end - past, days.stop + _SPARE_DAYS
    recent_mw = load_mw[np.isfinite(load_mw).all(axis=1)][-365:]
    scale = Scale.suiting(recent_mw)
    target, usual = scale.of(load_mw), scale.of(recent_mw).mean(axis=0)

    study = study_weather(history, sorted(history.weather.variables) if weather else [])
    calendar = history.calendar.days(first, stop)
    conditions = read_conditions(study, history, weather_days(first, end))
    sun, resting, numbers = sun_height(history.area, calendar), ~calendar.working, calendar.number[:past]
    in_advance = calendar_terms(history.calendar, first, stop, end)
    in_advance.append(_before_weather_began(conditions, calendar.number))
    terms = [Term(term.prior, term.values[:, :past], term.part) for term in in_advance]
    terms += weather_terms(conditions, numbers, resting[:past], sun[:past], end)
    weight = relevance((days.start + days.stop) // 2 - numbers, _HALF_LIFE_DAYS)
    weight[weight < _NEGLIGIBLE * weight[np.isfinite(target).all(axis=1)].max()] = 0
    weight *= _informed(conditions)
    coefficients = regress(terms, target - usual, weight)

    kept = slice(max(past - _RESIDUAL_DAYS, 0), past)
    explained = usual + sum(
        effect(term.values[:, kept], each) for term, each in zip(terms, coefficients, strict=True)
    )
    near = slice(past - _LOOK_BACK_DAYS, None)
    ahead = {"level": usual, "calendar": np.zeros(24)}
    for term, each in zip(in_advance, coefficients, strict=False):
        ahead[term.part] = ahead[term.part] + effect(term.values[:, near], each)
    residuals = target[kept] - explained
    return {
        **study,
        **ahead,
        "scale": np.array(scale),
        "end_day": np.array(end),
        "sun_height": sun[near].copy(),
        "resting": resting[near].copy(),
        "weather_coefficients": np.concatenate(coefficients[len(in_advance) :]),
        "explained": np.pad(explained[-MEMORY_DAYS:], ((max(MEMORY_DAYS - past, 0), 0), (0, 0)), "edge"),
        "residuals": residuals,
        "untypical": calendar.untypical[kept].copy(),
        "digest": np.array(hashlib.sha256(residuals.tobytes()).hexdigest()),
    }


def serves(fit: Fit, history: History, days: range) -> bool:
    """Return whether a fit reaches from the newest load to the last of the days."""
    if not fit:
        return False
    end = int(fit["end_day"])
    return end <= history.end_day and days.stop <= end + len(fit["level"]) - _LOOK_BACK_DAYS


def explained_parts(fit: Fit, history: History, first: int, stop: int) -> dict[str, Floats]:
    """Return [day, hour] of what level, calendar, temperature and sun each add, on the fit's scale."""
    end, days = int(fit["end_day"]), np.arange(first, stop)
    rows = slice(first - end + _LOOK_BACK_DAYS, stop - end + _LOOK_BACK_DAYS)
    parts = {name: fit[name][rows].copy() if name in fit else np.zeros((stop - first, 24)) for name in _PARTS}
    conditions, column = read_conditions(fit, history, weather_days(first, stop)), 0
    for term in weather_terms(conditions, days, fit["resting"][rows], fit["sun_height"][rows], end):
        parts[term.part] += effect(
            term.values, fit["weather_coefficients"][column : column + len(term.values)]
        )
        column += len(term.values)
    return parts


def _informed(conditions: Conditions) -> Floats | float:
    """Return lower weights for days that lack weather which other days have."""
    if not conditions.unknown:
        return 1.0
    known = 1 - np.mean(list(conditions.unknown.values()), axis=0)[WARM_UP_DAYS:-1]
    weight = 0.3 + 0.7 * known
    return np.asarray(weight / weight[-365:].mean())


def _before_weather_began(conditions: Conditions, days: Ints) -> Term:
    """Return a level and a season for the days before the first weather, which normals stand in for."""
    unknown = conditions.unknown.get("temperature_c", np.zeros(WARM_UP_DAYS + 1))[WARM_UP_DAYS:]
    before = np.arange(len(days)) < np.argmin(unknown)
    return Term(0.02, np.vstack([before, before * waves(days, 1)]), "level")
