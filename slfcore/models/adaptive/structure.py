"""The load that calendar and weather explain, on a scale where their effects add up."""

import hashlib

import numpy as np

from slfcore.arrays import Floats
from slfcore.errors import NotEnoughDataError
from slfcore.history import History, Origin
from slfcore.history.resolution import coarsen
from slfcore.models.adaptive.calendar_terms import calendar_terms
from slfcore.models.adaptive.regression import Term, effect, regress
from slfcore.models.adaptive.sun import sun_height
from slfcore.models.adaptive.weather_terms import WARM_UP_DAYS, read_weather, weather_terms
from slfcore.models.base import Fit

LEAST_DAYS = 10
_TRAINING_DAYS = 3000
_HALF_LIFE_DAYS = 1500
_OFF_SEASON_WEIGHT = 0.4
_KEPT_RESIDUAL_DAYS = 1500
_AHEAD_DAYS = 80
_BEND = 0.3


def to_scale(fit: Fit, load_mw: Floats) -> Floats:
    """Return load on a scale that is like a logarithm far above zero, and straight through it."""
    size_mw, bend = fit["scale"]
    return np.asarray(np.hypot(1, bend) * np.arcsinh(load_mw / (bend * size_mw)))


def to_mw(fit: Fit, scaled: Floats) -> Floats:
    size_mw, bend = fit["scale"]
    return np.asarray(bend * size_mw * np.sinh(scaled / np.hypot(1, bend)))


def fit_structure(history: History, until: int) -> Fit:
    """Return the regression's fit, good for the days before ``until`` and some weeks more."""
    end = history.end_day
    first = max(history.first_day, end - _TRAINING_DAYS)
    load_mw = coarsen(history.whole_days_mw[first - history.first_day :])
    whole = np.isfinite(load_mw).all(axis=1)
    if whole.sum() < LEAST_DAYS:
        raise NotEnoughDataError(f"it needs {LEAST_DAYS} whole days of load before the issue time")
    fit: Fit = {"scale": _choose_scale(load_mw[whole][-365:]), "end_day": np.array(end)}
    target, past, stop = to_scale(fit, load_mw), end - first, until + _AHEAD_DAYS
    level = target[whole][-365:].mean(axis=0)

    weather, days = history.weather, history.calendar.days(first, stop)
    variables = sorted(weather.variables)
    hourly = sorted(weather.hourly_variables & {"temperature_c"})
    values = read_weather(weather, variables, hourly, np.arange(first - WARM_UP_DAYS, end))
    sun = sun_height(history.area, days)
    known = calendar_terms(history.calendar, first, stop, end)
    of_weather = weather_terms(values, days[:past], sun[:past], end)
    age = end - days.number[:past]
    in_season = (1 + np.cos(2 * np.pi * (age + 10) / 365.25)) / 2
    weight = 0.5 ** (age / _HALF_LIFE_DAYS) * (_OFF_SEASON_WEIGHT + (1 - _OFF_SEASON_WEIGHT) * in_season**2)
    if "temperature_c" in variables:
        weight[weather.origin("temperature_c", days.number[:past]) == Origin.NORMAL] *= 0.3
    terms = [Term(term.prior, term.values[:, :past]) for term in known] + of_weather
    coefficients = regress(terms, target - level, weight)

    kept = max(past - _KEPT_RESIDUAL_DAYS, 0)
    parts = {
        "level": np.tile(level, (stop - first - kept, 1)),
        "calendar": np.zeros((stop - first - kept, 24)),
    }
    for term, each in zip(known, coefficients, strict=False):
        parts[term.part] += term.values[:, kept:].T @ each
    residuals = target[kept:] - (parts["level"] + parts["calendar"])[: past - kept]
    for term, each in zip(of_weather, coefficients[len(known) :], strict=True):
        residuals -= effect(Term(term.prior, term.values[:, kept:]), each)
    near = min(past, 14)
    return (
        fit
        | parts
        | {
            "first_day": np.array(end - near),
            "level": parts["level"][past - kept - near :],
            "calendar": parts["calendar"][past - kept - near :],
            "sun": sun[past - near :],
            "variables": np.array(variables, dtype=np.str_),
            "hourly_variables": np.array(hourly, dtype=np.str_),
            "weather": np.concatenate(coefficients[len(known) :]),
            "residuals": residuals,
            "untypical": days.untypical[kept:past],
            "digest": np.array(hashlib.sha256(residuals.tobytes()).hexdigest()),
        }
    )


def covers(fit: Fit, stop: int) -> bool:
    return bool(fit) and stop <= fit["first_day"] + len(fit["level"])


def explained_parts(fit: Fit, history: History, first: int, stop: int) -> dict[str, Floats]:
    """Return [day, hour] of what level, calendar, temperature and sun each add, on the fit's scale."""
    rows = slice(first - int(fit["first_day"]), stop - int(fit["first_day"]))
    variables, hourly = fit["variables"].tolist(), fit["hourly_variables"].tolist()
    values = read_weather(history.weather, variables, hourly, np.arange(first - WARM_UP_DAYS, stop))
    parts = {name: fit[name][rows] for name in ("level", "calendar")}
    parts |= {name: np.zeros((stop - first, 24)) for name in ("temperature", "sun")}
    column = 0
    for term in weather_terms(
        values, history.calendar.days(first, stop), fit["sun"][rows], int(fit["end_day"])
    ):
        parts[term.part] = parts[term.part] + effect(term, fit["weather"][column : column + len(term.values)])
        column += len(term.values)
    return parts


def _choose_scale(load_mw: Floats) -> Floats:
    """Return the load's size, and the share of it below which the scale is straight."""
    size_mw = max(float(np.sqrt(np.mean(load_mw**2))), 1e-9)
    stays_high = np.quantile(load_mw, 0.01) > 0.3 * size_mw
    return np.array([size_mw, _BEND if stays_high else 5.0])
