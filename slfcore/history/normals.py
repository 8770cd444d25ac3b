"""What the weather usually does over a year and over a day."""

import numpy as np

from slfcore.arrays import Floats, Ints

_YEAR_DAYS = 365.2425
_USUAL_RANGE_C = 8.0
# Coldest at 05:00 and warmest at 15:00, with half a cosine between them each way.
_SINCE_COLDEST = (np.arange(24) - 5) % 24
_COURSE = -np.cos(np.pi * np.interp(_SINCE_COLDEST, [0, 10, 24], [0, 1, 2])) / 2


def seasonal_normals(days: Ints, values: Floats) -> Floats:
    """Return the usual value on each of a year's 366 days: a mean and two harmonics.

    A record that lacks whole seasons gives the mean of its last four weeks throughout.
    """
    known = np.isfinite(values)
    days, values = days[known], values[known]
    if len(np.unique(days % _YEAR_DAYS * 12 // _YEAR_DAYS)) < 12:
        return np.full(366, values[-28:].mean() if len(values) else np.nan)
    terms = _harmonics(days)
    coefficients = np.linalg.solve(terms.T @ terms, terms.T @ values)
    return np.asarray(np.clip(_harmonics(np.arange(366)) @ coefficients, values.min(), values.max()))


def day_course_c(range_c: Floats) -> Floats:
    """Return [day, hour] of degrees above each day's mean, given its range (NaN for a usual one)."""
    return np.outer(np.nan_to_num(np.maximum(range_c, 0), nan=_USUAL_RANGE_C), _COURSE - _COURSE.mean())


def _harmonics(days: Ints) -> Floats:
    angle = 2 * np.pi * days / _YEAR_DAYS
    waves = (wave(order * angle) for order in (1, 2) for wave in (np.sin, np.cos))
    return np.column_stack([np.ones(len(days)), *waves])
