"""Columns and weights that vary slowly with the date."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from slfcore.arrays import Floats, Ints

Columns = NDArray[Any]  # [column, day] of numbers or flags

YEAR_DAYS = 365.2425
_DRIFT_AGES_DAYS = np.array([0, 120, 365, 730, 1460, 2920])


def waves(days: Ints, *orders: int) -> Floats:
    """Return [column, day] of annual cosines, then sines."""
    angle = np.array(orders)[:, None] * (days * (2 * np.pi / YEAR_DAYS))
    return np.concatenate([np.cos(angle), np.sin(angle)])


def drift(age_days: Ints, knots_days: Ints = _DRIFT_AGES_DAYS) -> Floats:
    """Return ramps into the past. Under a ridge they make a coefficient a random walk.

    Their prior is then a year's step. All are zero from the day of the fit on.
    """
    span = (knots_days[1:] - knots_days[:-1])[:, None]
    climbed = np.minimum(np.maximum(age_days - knots_days[:-1, None], 0), span)
    return np.asarray(climbed / np.sqrt(span * YEAR_DAYS))


def crossed(left: Columns, right: Columns) -> Floats:
    """Return the product of every column of one [column, day] with every column of another."""
    return np.multiply(left[:, None], right[None], dtype=np.float64).reshape(-1, left.shape[1])


def relevance(age_days: Ints, half_life_days: float) -> Floats:
    """Return the weight of days that lie so far before those to be forecast: by age and by season."""
    in_season = np.cos(np.pi * age_days / YEAR_DAYS) ** 4
    return np.asarray(0.5 ** (age_days / half_life_days) * (0.2 + 0.8 * in_season))
