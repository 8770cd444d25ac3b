"""What slots shorter than an hour add: the shape within each hour, and fresher news."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from slfcore.arrays import Bools, Floats
from slfcore.days import Days

_SHAPE_MEMORY_DAYS = 14
_OTHER_KIND_WEIGHT = 0.15
_SHAPE_DOUBT_DAYS = 1.5
_NEWS_HOURS = 5  # how far ahead the order of the newest slots still matters
_NEWS_DAYS = 42
_NEWS_DOUBT_SLOTS = 60


def finely_measured(departure: Floats) -> Bools:
    """Return which days have slots of their own: hours spread over slots lie right on the smooth curve."""
    return np.asarray(2 * (np.abs(departure) > 1e-9).sum(axis=1) > np.isfinite(departure).sum(axis=1))


def within_hour_shape(departure: Floats, measured: Bools, days: Days) -> Floats:
    """Return [day, slot]: how like days around each one departed from a smooth curve through their hours."""
    departure = departure[measured]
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
    """Return what the newest slots say of the next few hours, beyond what their hours' means say.

    That is the difference between two autoregressions on recent weeks: on slots, and on means of hours.
    """
    lags, leads, per_day = 3 * per_hour, _NEWS_HOURS * per_hour, 24 * per_hour
    series = np.where(measured, residuals, np.nan)[-_NEWS_DAYS * per_day :]
    gaps = np.r_[0, np.cumsum(np.isnan(series))]
    whole = np.flatnonzero(gaps[lags + leads :] == gaps[: -lags - leads])
    same_time = np.cos(2 * np.pi * (len(series) - lags - whole) / per_day)
    whole, same_time = whole[same_time > 0], same_time[same_time > 0]
    if len(whole) < per_day or np.isnan(series[-lags:]).any():
        return np.zeros(leads)
    windows = sliding_window_view(series, lags + leads)[whole]
    roughness = np.abs(np.diff(windows[:, lags - per_hour - 1 : lags + 1])).max(axis=1) + 1e-12
    windows *= np.sqrt(same_time * np.minimum(1, 2 * np.median(roughness) / roughness))[:, None]
    moments = windows[:, :lags].T @ windows
    gram, cross, newest = moments[:, :lags], moments[:, lags:], series[-lags:]
    means = np.eye(3).repeat(per_hour, axis=0) / per_hour
    detail = np.eye(lags) - per_hour * means @ means.T
    ridge = _NEWS_DOUBT_SLOTS * np.trace(detail @ gram) / lags / len(whole) * detail + 1e-12 * np.eye(lags)
    by_slot = newest @ np.linalg.solve(gram + ridge, cross)
    by_hour = newest @ means @ np.linalg.solve(means.T @ (gram + ridge) @ means, means.T @ cross)
    return np.asarray((by_slot - by_hour) * np.minimum(np.linspace(2, 0, leads), 1))
