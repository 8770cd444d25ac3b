"""The standard load curve: trend, season, typical profiles and the special days' factors."""

from enum import IntEnum

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from slfcore.arrays import Floats, Ints
from slfcore.days import Calendar, Days

_SEASON_DEGREE = 8
_LEAST_TREND_DAYS = 2 * 365  # in less, a trend can't be told from the season
_DAYS_A_COEFFICIENT = 8
_MOST_FACTOR_DEGREE = 3


class Kind(IntEnum):
    ORDINARY = 0
    WEEKDAY_HOLIDAY = 1
    WEEKEND_HOLIDAY = 2
    WEEKDAY_BEFORE = 3
    WEEKDAY_AFTER = 4
    WEEKEND_BESIDE = 5


def day_kinds(calendar: Calendar, first: int, stop: int) -> Ints:
    """Return each day's `Kind`. The paper's holidays are the untypical days, the two eves included."""
    days = calendar.days(first - 1, stop + 1)
    holiday, weekend = days.untypical[1:-1], days.weekend[1:-1]
    before, after = days.untypical[2:], days.untypical[:-2]
    rules = {
        Kind.WEEKEND_HOLIDAY: holiday & weekend,
        Kind.WEEKDAY_HOLIDAY: holiday,
        Kind.WEEKEND_BESIDE: weekend & (before | after),
        Kind.WEEKDAY_AFTER: after,
        Kind.WEEKDAY_BEFORE: before,
    }
    return np.select(list(rules.values()), list(rules), Kind.ORDINARY)


def night_length(days: Days) -> Floats:
    """Return τ of equation 9."""
    return np.cos(days.day_of_year * 2 * np.pi / 365)


def trend_and_season_mw(days: Days, known: Ints, load_mw: Floats) -> Floats:
    """Return each day's level: a linear trend times a polynomial of the weekly mean over the year.

    ``load_mw`` is [day, slot] of the rows ``known`` of ``days``.
    """
    mean_mw = load_mw.mean(axis=1)
    # Weekly means, with the weekday's share taken out first so that a week with a gap still counts.
    weekday = days.weekday[known]
    mean_mw = mean_mw * mean_mw.mean() / group_means(weekday, mean_mw, 7)[weekday]
    _, week = np.unique(known // 7, return_inverse=True)
    season = chebyshev.chebvander(days.day_of_year / 183.5 - 1, _SEASON_DEGREE)
    years = (days.number - days.number[known].mean()) / 365.25

    def weekly(values: Floats) -> Floats:
        return group_means(week, values, week[-1] + 1)

    weekly_season = np.column_stack([weekly(term) for term in season[known].T])
    trend_mw = np.full(len(days), mean_mw.mean())
    if known[-1] - known[0] + 1 >= _LEAST_TREND_DAYS:
        terms = np.column_stack([weekly(years[known]), weekly_season])
        slope_mw = np.linalg.lstsq(terms, weekly(mean_mw))[0][0]
        trend_mw = np.maximum(trend_mw + slope_mw * years, mean_mw.min())
    static = weekly(mean_mw / trend_mw[known])
    shape = season @ np.linalg.lstsq(weekly_season, static)[0]
    return np.asarray(trend_mw * np.clip(shape, static.min(), static.max()))


def typical_profiles(days: Days, ordinary: Ints, static: Floats) -> Floats:
    """Return each day's profile: the mean of the ordinary days of its month and weekday.

    ``static`` is [day, slot] of the rows ``ordinary``. Where there is no such day, the nearest months serve.
    """
    months_apart = np.abs((days.month[ordinary] - np.arange(1, 13)[:, None] + 6) % 12 - 6)
    profiles = np.empty((12, 7, static.shape[1]))
    for weekday in range(7):
        same = days.weekday[ordinary] == weekday
        nearest = months_apart[:, same] == months_apart[:, same].min(axis=1, keepdims=True)
        profiles[:, weekday] = nearest @ static[same] / nearest.sum(axis=1, keepdims=True)
    return profiles[days.month - 1, days.weekday]


def special_day_factors(tau: Floats, kinds: Ints, known: Ints, ratios: Floats) -> Floats:
    """Return F_q(τ) for each day, 1 on ordinary ones, from the ρ_q (eq. 10) of the rows ``known``.

    The polynomials are cubic where a kind has enough days, and lower where it has few.
    """
    factors = np.ones((len(tau), ratios.shape[1]))
    for kind in list(Kind)[1:]:
        seen = kinds[known] == kind
        if not seen.any():
            continue
        seen_tau = tau[known][seen]
        distinct = len(np.unique(seen_tau.round(1)))
        degree = min(_MOST_FACTOR_DEGREE, seen.sum() // _DAYS_A_COEFFICIENT, distinct - 1)
        coefficients = np.linalg.lstsq(polynomial.polyvander(seen_tau, degree), ratios[seen])[0]
        at_tau = np.clip(tau[kinds == kind], seen_tau.min(), seen_tau.max())
        fitted = polynomial.polyvander(at_tau, degree) @ coefficients
        factors[kinds == kind] = np.clip(fitted, ratios[seen].min(axis=0), ratios[seen].max(axis=0))
    return factors


def group_means(groups: Ints, values: Floats, count: int) -> Floats:
    """Return the mean of each group; one that is empty gets the mean of all."""
    sizes = np.bincount(groups, minlength=count)
    return np.where(sizes, np.bincount(groups, values, count) / np.maximum(sizes, 1), values.mean())
