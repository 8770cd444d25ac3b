"""Patterns, their distances and their membership degrees (equations 1, 2, 4 and 7)."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slfcore.arrays import Floats

_MOST_RESCALING = 3.0
_LEAST_DISPERSION_MW = 1e-6
_MOST_EXPONENT = 50.0  # keeps weights clear of subnormal numbers, which are slow


class Patterns(NamedTuple):
    shape: Floats  # [window, slot]: x of equation 1
    mean_mw: Floats
    dispersion_mw: Floats


class Analogy(NamedTuple):
    """One day's forecast, and the past days that it was made from."""

    load_mw: Floats
    days: NDArray[np.int64]
    shares: Floats


def encode(windows_mw: Floats) -> Patterns:
    """Return each row with zero mean and unit length (eq. 1). A row with a gap is NaN."""
    mean_mw = windows_mw.mean(axis=1)
    centred_mw = windows_mw - mean_mw[:, None]
    dispersion_mw = np.maximum(np.sqrt(np.einsum("ij,ij->i", centred_mw, centred_mw)), _LEAST_DISPERSION_MW)
    return Patterns(centred_mw / dispersion_mw[:, None], mean_mw, dispersion_mw)


def rescaling(query_mw: Floats | float, reference_mw: Floats) -> Floats:
    """Return the factor that encoding by one size and decoding by another amounts to (eq. 2).

    It is bounded, or a flat reference window would blow its day up.
    """
    ratio = np.maximum(query_mw, _LEAST_DISPERSION_MW) / np.maximum(reference_mw, _LEAST_DISPERSION_MW)
    return np.asarray(np.clip(ratio, 1 / _MOST_RESCALING, _MOST_RESCALING))


def squared_distances(queries: NDArray[Any], references: NDArray[Any]) -> NDArray[Any]:
    """Return [query, reference] of squared Euclidean distances between rows."""
    query_norms, norms = (np.einsum("ij,ij->i", rows, rows) for rows in (queries, references))
    return np.asarray(query_norms[:, None] + norms - 2 * (queries @ references.T))


def shares(exponents: NDArray[Any]) -> NDArray[Any]:
    """Return exp(-exponents) scaled to a sum of 1 along the last axis (eqs. 4, 7 and 8).

    The smallest exponent is taken off first, or all weights could underflow.
    """
    weights = np.exp(np.maximum(exponents.min(axis=-1, keepdims=True) - exponents, -_MOST_EXPONENT))
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))
