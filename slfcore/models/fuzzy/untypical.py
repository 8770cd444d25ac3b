"""The separate model of untypical days: analogy with the same day in earlier years."""

import numpy as np

from slfcore.arrays import Floats, Ints
from slfcore.days import Days
from slfcore.history import History
from slfcore.models.fuzzy.patterns import Analogy, rescaling

_YEARLY_AGEING = 0.8
_OTHER_KIND_WEIGHT = 0.3
_SAME_WEEKDAY_WEIGHT = 2.0
_STAND_IN_DAYS = 28


def forecast_untypical(history: History, day: Days) -> Analogy | None:
    """Return the newest typical week's mean curve plus how the day differed from such a week in other years.

    A day that was never seen is taken for a recent weekend day. None if there isn't one either.
    """
    past, whole_days_mw = history.past_days, history.whole_days_mw
    untypical = np.flatnonzero(past.untypical)
    rows = untypical[past.name[untypical] == day.name[0]]
    ahead = int(day.number[0]) - history.end_day
    week_mw = _week_before(history, np.array([len(past)]))[0]
    weeks_mw = _week_before(history, rows - ahead)
    change_mw = whole_days_mw[rows] - weeks_mw
    known = np.isfinite(change_mw).all(axis=1)
    if not known.any() or np.isnan(week_mw).any():
        return _like_a_weekend(history, holiday=bool(day.holiday[0]))
    rows, weeks_mw, change_mw = rows[known], weeks_mw[known], change_mw[known]
    weights = _YEARLY_AGEING ** ((rows[-1] - rows) / 365)
    same_kind = (past.weekend[rows] == day.weekend[0]) & (past.holiday[rows] == day.holiday[0])
    weights *= np.where(same_kind, 1, _OTHER_KIND_WEIGHT)
    weights *= np.where(past.weekday[rows] == day.weekday[0], _SAME_WEEKDAY_WEIGHT, 1)
    weights /= weights.sum()
    sizes = rescaling(np.abs(week_mw).mean(), np.abs(weeks_mw).mean(axis=1))
    return Analogy(week_mw + (weights * sizes) @ change_mw, past.number[rows], weights)


def _week_before(history: History, stops: Ints) -> Floats:
    """Return the mean curve of the newest whole typical day of each weekday before each stop row."""
    rows = stops[:, None, None] - np.arange(1, _STAND_IN_DAYS + 1).reshape(-1, 7)  # [stop, week, weekday]
    inside = np.maximum(rows, 0)
    days_mw = history.whole_days_mw[inside]
    usable = (rows >= 0) & ~history.past_days.untypical[inside] & np.isfinite(days_mw).all(axis=3)
    newest_mw = np.take_along_axis(days_mw, usable.argmax(axis=1)[:, None, :, None], axis=1)[:, 0]
    return np.where(usable.any(axis=1).all(axis=1)[:, None], newest_mw.mean(axis=1), np.nan)


def _like_a_weekend(history: History, *, holiday: bool) -> Analogy | None:
    """Return the mean of the quieter weekend day of the last weeks, or of the busier one for an eve."""
    past, days_mw = history.past_days[-_STAND_IN_DAYS:], history.whole_days_mw[-_STAND_IN_DAYS:]
    usable = past.weekend & ~past.untypical & np.isfinite(days_mw).all(axis=1)
    by_weekday = [np.flatnonzero(usable & (past.weekday == each))[-2:] for each in set(past.weekday[usable])]
    if not by_weekday:
        return None
    rows = (min if holiday else max)(by_weekday, key=lambda each: days_mw[each].mean())
    return Analogy(days_mw[rows].mean(axis=0), past.number[rows], np.full(len(rows), 1 / len(rows)))
