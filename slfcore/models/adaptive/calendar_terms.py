"""The regression's terms that are known in advance: weekdays, seasons, holidays and the trend."""

import numpy as np

from slfcore.arrays import Bools, Floats, Ints
from slfcore.days import Calendar, Days
from slfcore.models.adaptive.regression import Term
from slfcore.models.adaptive.seasons import crossed, drift, waves

_WEEKDAYS = np.arange(7)[:, None]
_MARGIN_DAYS = 7
_LEVEL_STEP_DAYS = 120
_CURRENT_DAYS = 28
_WEEKDAY_KNOTS_DAYS = np.array([0, 730, 2920])
_HOLIDAY_KNOTS_DAYS = np.array([0, 730, 1460, 2920])


def calendar_terms(calendar: Calendar, first: int, stop: int, fitted_on: int) -> list[Term]:
    """Return the terms of the days from ``first`` up to ``stop``."""
    around = calendar.days(first - _MARGIN_DAYS, stop + _MARGIN_DAYS)
    days = around[_MARGIN_DAYS:-_MARGIN_DAYS]
    # A holiday starts out as the week's last day of rest, so one never seen is still forecast low.
    rest_day = around.weekday[around.weekend].max(initial=0)
    weekday = np.where(days.holiday, rest_day, days.weekday) == _WEEKDAYS
    after_rest = days.working & ~_shifted(around.working, 1)
    kinds = np.stack([~days.working, weekday[rest_day], after_rest])
    season, ramps = waves(days.number, 1), drift(fitted_on - days.number)
    level_ages = np.arange(0, fitted_on - first + _LEVEL_STEP_DAYS, _LEVEL_STEP_DAYS)
    summer_time = days.summer_time[None]
    current = days.number >= fitted_on - _CURRENT_DAYS
    return [
        Term(10, np.ones((1, len(days))), "level"),
        Term(0.02, drift(fitted_on - days.number, level_ages), "level"),
        Term(0.15, kinds),
        Term(0.02, weekday),
        Term(0.03, np.concatenate([season, summer_time])),
        Term(0.008, waves(days.number, 2, 3)),
        Term(0.002, waves(days.number, *range(4, 13))),
        Term(0.005, crossed(kinds, np.concatenate([waves(days.number, 1, 2), summer_time]))),
        Term(0.002, crossed(weekday, season)),
        Term(0.005, crossed(kinds, ramps)),
        Term(0.002, crossed(weekday, drift(fitted_on - days.number, _WEEKDAY_KNOTS_DAYS))),
        Term(0.003, crossed(waves(days.number, 1, 2), ramps)),
        Term(0.001, waves(days.number, *range(13, 27))),
        Term(0.002, crossed(kinds[:1], waves(days.number, *range(3, 9)))),
        *_holiday_terms(around, days, current, drift(fitted_on - days.number, _HOLIDAY_KNOTS_DAYS)),
        *_year_end_terms(days, current),
    ]


def _holiday_terms(around: Days, days: Days, current: Bools, ramps: Floats) -> list[Term]:
    """Return what all holidays share, and how each one departs from that."""
    working, weekend = days.working, days.weekend
    holiday, off = around.holiday, ~around.working
    bridge = working & _shifted(off, 1) & _shifted(off, -1)
    before, after = _shifted(holiday, -1) & ~days.holiday, _shifted(holiday, 1) & ~days.holiday
    weekday_holiday = holiday & ~around.weekend
    near = np.any([_shifted(weekday_holiday, lag) for lag in (-3, -2, 2, 3)], axis=0)
    eve = days.untypical & ~days.holiday
    pooled = [days.holiday, days.holiday & weekend, eve, eve & working, bridge, bridge & before]
    pooled += [flag & kind for flag in (before, after) for kind in (working, weekend)]
    pooled += [near & working, near & weekend, after & working & _shifted(off, 2)]
    pooled += [weekend & _shifted(weekday_holiday, lag) & ~days.holiday for lag in (-2, 1, 2)]
    pooled += [days.holiday & ~_shifted(off, 1), days.holiday & ~_shifted(off, -1)]

    named = np.unique(around.name[around.untypical])[:, None] == around.name
    ordinary = ~days.untypical & ~_year_end(days)
    own = _shifted(named, 0)
    beside = np.concatenate([_shifted(named, lag) for lag in (-1, 1)]) & ordinary
    further = [
        np.any([_shifted(named, lag) for lag in lags], axis=0) for lags in ((-2,), (2,), (-3, -4), (3, 4))
    ]
    return [
        Term(0.03, np.array(pooled)),
        Term(0.008, crossed(np.array([days.holiday, before, after, near]), days.weekday == _WEEKDAYS)),
        Term(0.006, crossed(np.array([days.holiday, bridge, (before | after) & working]), ramps)),
        Term(0.04, own),
        Term(0.012, _needed(beside & bridge, current)),
        Term(0.015, _needed(own & weekend, current)),
        Term(0.015, _needed(beside, current)),
        Term(0.012, _needed(beside & working, current)),
        Term(0.007, _needed(np.concatenate(further) & ordinary, current)),
    ]


def _year_end_terms(days: Days, current: Bools) -> list[Term]:
    """Return the lull around the New Year, which goes by date rather than by holiday."""
    offset = _days_from_new_year(days)
    dates = (offset == np.arange(-14, 8)[:, None]) & ~days.untypical
    lull = np.maximum(1 - np.abs(offset - np.arange(-13, 9, 3)[:, None]) / 3, 0)
    between = (offset > -8) & (offset < 0) & ~days.untypical
    return [
        Term(0.04, np.stack([between, between & days.working])),
        Term(0.015, np.concatenate([lull, lull * days.working])),
        Term(0.008, _needed(dates, current)),
        Term(0.008, _needed((offset > -12) & (offset < 6) & (days.weekday == _WEEKDAYS), current)),
    ]


def _needed(flags: Bools, current: Bools) -> Bools:
    """Return the columns that touch recent or coming days. For the others, coarser terms will do."""
    return np.asarray(flags[flags[:, current].any(axis=1)])


def _year_end(days: Days) -> Bools:
    offset = _days_from_new_year(days)
    return (offset > -12) & (offset < 0)


def _days_from_new_year(days: Days) -> Ints:
    return np.where(days.month == 12, days.day_of_month - 32, days.day_of_year - 1)


def _shifted(flags: Bools, lag: int) -> Bools:
    """Return, for each day inside the margins, the flag of ``lag`` days before it."""
    return flags[..., _MARGIN_DAYS - lag : flags.shape[-1] - _MARGIN_DAYS - lag]
