"""What slots shorter than an hour add: the shape within each hour, and fresher news."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from slfcore.arrays import Bools, Floats
from slfcore.days import Days
from slfcore.history.resolution import coarsen, refine

_SHAPE_MEMORY_DAYS = 14
_OTHER_KIND_WEIGHT = 0.15
_SHAPE_DOUBT_DAYS = 1.5
NEWS_HOURS = 5  # how far ahead the order of the newest slots still matters
_NEWS_DAYS = 42
_NEWS_DOUBT_SLOTS = 60


def finely_measured(load_mw: Floats, minutes: int) -> Bools:
    """Return which days of [day, slot] have slots of their own, rather than hours spread over them."""
    departure_mw = np.abs(load_mw - refine(coarsen(load_mw), minutes))
    return np.asarray(np.mean(departure_mw > 1e-7 * np.abs(load_mw), axis=1) > 0.5)


def within_hour_shape(scaled: Floats, measured: Bools, days: Days, minutes: int) -> Floats:
    """Return [day, slot]: how like days near each one departed from a smooth curve through their hours."""
    departure = (scaled - refine(coarsen(scaled), minutes))[measured]
    kind = np.where(days.holiday, 7, np.where(days.working, -1, days.weekday))
    apart = np.abs(days.number[:, None] - days.number[measured])
    weight = np.exp(-apart / _SHAPE_MEMORY_DAYS) * np.where(
        kind[:, None] == kind[measured], 1, _OTHER_KIND_WEIGHT
    )
    weight[apart == 0] = 0
    return np.asarray(
        weight @ np.nan_to_num(departure) / (weight @ np.isfinite(departure) + _SHAPE_DOUBT_DAYS)
    )


def news_of_newest_slots(residuals: Floats, measured: Bools, per_hour: int) -> Floats:
    """Return what the newest slots say of the next `NEWS_HOURS`, beyond what their hours' means say.

    That is the difference between two autoregressions on recent weeks: on slots, and on means of hours.
    """
    lags, leads, per_day = 3 * per_hour, NEWS_HOURS * per_hour, 24 * per_hour
    series = np.where(measured, residuals, np.nan)[-_NEWS_DAYS * per_day :]
    gaps = np.r_[0, np.cumsum(np.isnan(series))]
    whole = np.flatnonzero(gaps[lags + leads :] == gaps[: -lags - leads])
    if len(whole) < per_day or np.isnan(series[-lags:]).any():
        return np.zeros(leads)
    same_time = np.cos(np.pi * (len(series) - lags - whole) / per_day) ** 4
    windows = sliding_window_view(series, lags + leads)[whole]
    roughness = np.abs(np.diff(windows[:, lags - per_hour - 1 : lags + 1])).max(axis=1) + 1e-12
    windows *= np.sqrt((0.1 + same_time) * np.minimum(1, 2 * np.median(roughness) / roughness))[:, None]
    moments = windows[:, :lags].T @ windows
    gram, cross, newest = moments[:, :lags], moments[:, lags:], series[-lags:]
    means = np.eye(3).repeat(per_hour, axis=0) / per_hour
    detail = np.eye(lags) - per_hour * means @ means.T
    ridge = _NEWS_DOUBT_SLOTS * np.trace(detail @ gram) / lags / len(whole) * detail + 1e-12 * np.eye(lags)
    by_slot = newest @ np.linalg.solve(gram + ridge, cross)
    by_hour = newest @ means @ np.linalg.solve(means.T @ (gram + ridge) @ means, means.T @ cross)
    return np.asarray((by_slot - by_hour) * np.minimum(np.linspace(2, 0, leads), 1))
