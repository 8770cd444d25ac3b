"""The baseline of the monthly and annual plans."""

import numpy as np

from slfcore.arrays import Bools, Floats
from slfcore.errors import NotEnoughDataError
from slfcore.history import History
from slfcore.models.base import Fit, Model, Prediction
from slfcore.models.outlook import planned_years

_YEAR_DAYS = 364  # whole weeks, so that weekdays match
_RECENT_DAYS = 28
_MOST_SEASON_SHIFT_DAYS = 35
_MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_TOO_LITTLE = "it needs a year of load, with some of every month, before the issue time"


class LastYear(Model):
    """The newest twelve months, scaled to the recent level (monthly) or to the outlook (annual)."""

    name = "last-year"
    plans = ("monthly", "annual")
    needs = "a year of load"

    def predict(self, fit: Fit, history: History, schedule: str, days: range) -> Prediction:
        if len(history.past_days) < _YEAR_DAYS:
            raise NotEnoughDataError(_TOO_LITTLE)
        whole = np.isfinite(history.whole_days_mw.sum(axis=1))
        if schedule == "annual":
            return _annual(history, whole, days)
        load_mw = history.whole_days_mw[[_counterpart(history, whole, day) for day in days]]
        return Prediction(_rescaled(load_mw, *_recent_levels_mw(history)))


def _counterpart(history: History, whole: Bools, day: int) -> int:
    """Return the row of the same holiday a year earlier, else of the nearest ordinary like weekday."""
    past, planned = history.past_days, history.calendar.days(day, day + 1)
    years_back = np.maximum(np.round((day - past.number) / 365.25), 1)
    shift_days = np.abs(day - past.number - 365.25 * years_back)
    near = whole & (shift_days <= _MOST_SEASON_SHIFT_DAYS)
    ordinary = ~past.untypical & (past.weekday == planned.weekday[0])
    kinds = [past.name == planned.name[0], past.weekend] if planned.untypical[0] else [ordinary]
    for kind in kinds:
        if len(rows := np.flatnonzero(near & kind)):
            return int(rows[np.lexsort((shift_days[rows], years_back[rows]))[0]])
    raise NotEnoughDataError(_TOO_LITTLE)


def _recent_levels_mw(history: History) -> tuple[float, float]:
    """Return the mean load of the last weeks a year ago and now; equal if less than a week compares."""
    then_mw, now_mw = (
        history.load_on(stop - _RECENT_DAYS, stop).mean(axis=1)
        for stop in (history.end_day - _YEAR_DAYS, history.end_day)
    )
    both = np.isfinite(then_mw + now_mw)
    return (then_mw[both].mean(), now_mw[both].mean()) if both.sum() >= 7 else (0.0, 0.0)


def _annual(history: History, whole: Bools, days: range) -> Prediction:
    past, figures_mw = history.past_days, []
    for month, length in enumerate(_MONTH_DAYS, start=1):
        rows = np.flatnonzero(whole & (past.month == month))[-length:]
        if not past.working[rows].any():
            raise NotEnoughDataError(_TOO_LITTLE)
        load_mw = history.whole_days_mw[rows]
        workday_peak_mw = load_mw[past.working[rows]].max(axis=1).mean()
        figures_mw.append((load_mw.max(), load_mw.min(), workday_peak_mw, load_mw.mean()))
    peak_mw, minimum_mw, workday_mw, mean_mw = np.array(figures_mw).T
    old_mean_mw = float(np.average(mean_mw, weights=_MONTH_DAYS))
    planned, years_mw = planned_years(history, days), []
    for year_peak_mw, year_mean_mw in zip(planned.peak_mw, planned.mean_mw, strict=True):
        peaks_mw = _rescaled(peak_mw, peak_mw.max(), year_peak_mw)
        others_mw = _rescaled(np.array([minimum_mw, workday_mw]), old_mean_mw, year_mean_mw)
        years_mw.append(np.column_stack([peaks_mw, *np.minimum(others_mw, peaks_mw)]))
    return Prediction(months_mw=np.concatenate(years_mw), fallbacks=planned.fallbacks)


def _rescaled(load_mw: Floats, old_level_mw: float, new_level_mw: float) -> Floats:
    """Move load to a new level by a factor, or by a shift where a factor means nothing (load around zero)."""
    if load_mw.min() > 0 and old_level_mw > 0 and new_level_mw > 0:
        return load_mw * (new_level_mw / old_level_mw)
    return load_mw + (new_level_mw - old_level_mw)
