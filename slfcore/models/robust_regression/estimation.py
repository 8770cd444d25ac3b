"""The paper's three-step regression for the peak, and the two regressions that build on it."""

import numpy as np

from slfcore.arrays import Bools, Floats, Ints
from slfcore.history import History, Origin
from slfcore.models.base import Fit
from slfcore.models.requirements import has_temperature, require_days
from slfcore.models.robust_regression import terms
from slfcore.models.robust_regression.degrees import choose_thresholds
from slfcore.models.robust_regression.holidays import holiday_variables
from slfcore.models.robust_regression.terms import LONGEST_LAG_DAYS, Record

_LONG_DAYS = 6 * 365 + 1
_RECENT_DAYS = 3 * 365 + 1
_LEAST_DAYS = 112
# With less, the trend and the annual waves would be extrapolated from a part of one year.
_SEASONS_DAYS = 365
# The paper's 400 MW, as a share of its system's mean peak of about 11,900 MW.
_LARGE_ERROR = 0.034
_USUAL_FORECAST_ERROR_C = 1.5
_LEAST_FORECASTS = 30
# The paper ties similar coefficients together by judgement. Ridges do that here, unattended.
_RIDGE = 1e-3
_HOLIDAY_RIDGE = 0.3


def estimate(history: History) -> Fit:
    days = range(max(history.first_day, history.end_day - _LONG_DAYS), history.end_day)
    temperature, usable = _usable_days(history, days)
    rows = np.flatnonzero(usable)
    recent = rows >= len(days) - _RECENT_DAYS
    require_days(recent, _LEAST_DAYS)
    peak_mw = history.load_on(days.start, days.stop).max(axis=1)
    fit: Fit = {
        "temperature": np.array(temperature),
        "scale_mw": np.array(np.abs(peak_mw[rows[recent]]).mean() or 1.0),
        "trend_origin": np.array(days.stop),
        "has_seasons": np.array(recent.sum() >= _SEASONS_DAYS),
        "forecast_error_c": np.array(_forecast_error_c(history, temperature, days.start + rows[recent])),
    }
    record = Record.read(history, days, fit)
    fit["holiday_names"] = np.unique(record.days.name[record.days.untypical])
    fit["thresholds_c"] = _thresholds_c(record, rows)
    holidays = holiday_variables(history.calendar, days, fit["holiday_names"])
    fit["holiday_effects"], weights = _holiday_effects_and_weights(record, rows, holidays, fit)
    return fit | _recent_regressions(record, rows[recent], weights[recent], holidays, fit)


def _usable_days(history: History, days: range) -> tuple[str, Bools]:
    """Return which temperature to use, and the days that have it and load, as do the days they lag."""
    numbers = np.arange(days.start, days.stop)
    name, known = "temperature_c", has_temperature(history, numbers)
    has_maximum = history.weather.origin("temperature_max_c", numbers) != Origin.NORMAL
    if has_maximum.sum() >= 0.9 * known.sum():
        name, known = "temperature_max_c", has_maximum
    known &= np.isfinite(history.load_on(days.start, days.stop)).all(axis=1)
    usable = np.all([np.roll(known, lag) for lag in (0, 1, 2, 3, LONGEST_LAG_DAYS)], axis=0)
    usable[:LONGEST_LAG_DAYS] = False
    return name, usable


def _forecast_error_c(history: History, temperature: str, days: Ints) -> float:
    """Return σ_v of eq. (5): how far the forecasts known at noon missed the next day's temperature."""
    weather, noons = history.weather, history.midnights(days) - 12 * 60
    forecast = weather.origin(temperature, days, noons) != Origin.NORMAL
    if forecast.sum() < _LEAST_FORECASTS:
        return _USUAL_FORECAST_ERROR_C
    return float((weather.daily(temperature, days, noons) - weather.daily(temperature, days))[forecast].std())


def _thresholds_c(record: Record, rows: Ints) -> Floats:
    """Return the degree functions' thresholds on working days and at weekends."""
    rows = rows[~record.days.untypical[rows]]
    parts = (rows[~record.days.weekend[rows]], rows[record.days.weekend[rows]])
    return np.array(
        [
            choose_thresholds(record.temperature_c[each], record.peak[each], record.calendar[each])
            for each in parts
        ]
    )


def _doubled_degrees(record: Record, fit: Fit) -> list[Floats]:
    """Return the degrees of each day's two pseudo-observations, eq. (6)."""
    return [record.degrees(fit["thresholds_c"], sign * float(fit["forecast_error_c"])) for sign in (1, -1)]


def _holiday_effects_and_weights(
    record: Record, rows: Ints, holidays: Floats, fit: Fit
) -> tuple[Floats, Floats]:
    """Run the first two steps, on six years, and return b_7 of eq. (4) and the weights of eq. (3)."""
    degrees, peak = record.degrees(fit["thresholds_c"]), record.peak[rows]
    doubled = [
        np.hstack([holidays[rows], terms.peak_terms(record, rows, degrees, own)])
        for own in _doubled_degrees(record, fit)
    ]
    count = holidays.shape[1]
    ridge = np.where(np.arange(doubled[0].shape[1]) < count, _HOLIDAY_RIDGE, _RIDGE)
    weights = _LARGE_ERROR / np.maximum(np.abs(left_out_errors(doubled, peak, ridge)), _LARGE_ERROR)
    return _solve(doubled, peak, weights, ridge)[:count], weights


def left_out_errors(doubled: list[Floats], peak: Floats, ridge: Floats) -> Floats:
    """Return each day's error, the mean of its two copies', from the regression without either."""
    copies = np.stack(doubled, axis=1) / np.sqrt(2)  # [day, copy, term]
    flat = copies.reshape(-1, copies.shape[2])
    spread = flat @ np.linalg.inv(flat.T @ flat + np.diag(ridge))
    target = np.repeat(peak, 2) / np.sqrt(2)
    residuals = (spread @ (flat.T @ target) - target).reshape(-1, 2, 1)
    leverage = spread.reshape(copies.shape) @ copies.mT
    return np.asarray(np.linalg.solve(np.eye(2) - leverage, residuals).mean(axis=(1, 2)) * np.sqrt(2))


def _recent_regressions(record: Record, rows: Ints, weights: Floats, holidays: Floats, fit: Fit) -> Fit:
    """Fit the third step of eq. (1), then eq. (7) and eq. (8), on three years."""
    degrees, doubled_degrees = record.degrees(fit["thresholds_c"]), _doubled_degrees(record, fit)
    holiday = (holidays @ fit["holiday_effects"])[rows]  # eq. (4)
    actual, *doubled = (
        np.column_stack([terms.peak_terms(record, rows, degrees, own), holiday])
        for own in (degrees, *doubled_degrees)
    )
    peak = _solve(doubled, record.peak[rows], weights)
    errors = np.zeros(len(record.days))
    errors[rows] = actual @ peak - record.peak[rows]

    given = [np.column_stack([holiday, each @ peak, terms.feedback(errors)[rows - 1]]) for each in doubled]
    doubled = [
        terms.hourly_terms(record, rows, degrees, own, each)
        for own, each in zip(doubled_degrees, given, strict=True)
    ]
    hourly = _solve(doubled, record.hourly[rows].T, weights)

    curves = [(each @ hourly[..., None])[..., 0].T for each in doubled]
    doubled = [terms.adjustment_terms(*pair) for pair in zip(given, curves, strict=True)]
    return {"peak": peak, "hourly": hourly, "adjustment": _solve(doubled, record.peak[rows], weights)}


def _solve(doubled: list[Floats], target: Floats, weights: Floats, ridge: Floats | float = _RIDGE) -> Floats:
    """Return the coefficients that minimise eq. (6). Leading axes are separate regressions."""
    root = np.sqrt(weights / len(doubled))
    weighted = [each * root[:, None] for each in doubled]
    gram = sum(each.mT @ each for each in weighted) + ridge * np.eye(doubled[0].shape[-1])
    moment = sum(each.mT @ (target * root)[..., None] for each in weighted)
    return np.asarray(np.linalg.solve(gram, moment)[..., 0], dtype=np.float64)
