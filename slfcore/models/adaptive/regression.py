"""A ridge regression for each hour of the day, all solved with one factorisation."""

from dataclasses import dataclass

import numpy as np

from slfcore.arrays import Floats, Ints
from slfcore.models.adaptive.seasons import Columns

_CARRY_OVER = 0.55  # of one day's error into the next day's
_OUTLYING = 2.0  # times the median day's error
_PRIOR_CONFIDENCE = 40.0  # in coefficients: how much evidence moves a term's prior halfway


@dataclass(frozen=True)
class Term:
    """Columns whose coefficients share a prior: their likely size, as a share of the load."""

    prior: float
    values: Columns  # [column, day], or [column, day, hour] where the hours differ
    part: str = "calendar"  # what an explanation files it under


@dataclass(frozen=True)
class _Equations:
    """The normal equations, with the columns that all hours share apart from each hour's own."""

    shared: Floats  # [shared, shared]
    mixed: Floats  # [shared, hour, own + target]
    own: Floats  # [hour, own + target, own + target]

    @classmethod
    def of(cls, shared: Floats, own: Floats) -> "_Equations":
        mixed = shared @ own.reshape(24 * own.shape[1], own.shape[2]).T
        return cls(shared @ shared.T, mixed.reshape(len(shared), 24, -1), own @ own.mT)

    def __sub__(self, other: "_Equations") -> "_Equations":
        return _Equations(self.shared - other.shared, self.mixed - other.mixed, self.own - other.own)


def regress(terms: list[Term], target: Floats, weight: Floats) -> list[Floats]:
    """Return each term's coefficients [column, hour] for a target [day, hour] with gaps.

    Errors carry over from day to day, so the rows are whitened (Prais-Winsten). A second pass gives
    outlying days Huber's weights, and moves each prior towards its evidence (empirical Bayes).
    """
    # The shared columns come first, as `_solve` has them.
    order = sorted(range(len(terms)), key=lambda index: terms[index].values.ndim)
    term_of_column = np.repeat(order, [len(terms[index].values) for index in order])
    days = np.flatnonzero(np.isfinite(target).all(axis=1) & (weight > 0))
    root_weight, carried = np.sqrt(weight[days]), np.r_[0, _CARRY_OVER ** np.diff(days)]
    factor = root_weight * np.sqrt((1 - _CARRY_OVER**2) / (1 - carried**2))
    shared = np.concatenate(
        [_whiten(term.values, days, carried, factor) for term in terms if term.values.ndim == 2]
    )
    own = [column for term in terms if term.values.ndim == 3 for column in term.values]
    by_hour = _whiten(np.stack([column.T for column in [*own, target]], axis=1), days, carried, factor)

    prior = np.array([term.prior for term in terms]) ** 2
    noise = _rough_noise(target) ** 2
    equations = _Equations.of(shared, by_hour)
    coefficients, determined = _solve(equations, noise / prior[term_of_column])
    equations -= _excess_of_outliers(shared, by_hour, coefficients, root_weight)
    power = np.bincount(term_of_column, np.sum(coefficients**2, axis=1), len(terms))
    evidence = 24 * np.bincount(term_of_column, determined, len(terms))
    prior = (power + _PRIOR_CONFIDENCE * prior) / (evidence + _PRIOR_CONFIDENCE)
    solved, _ = _solve(equations, noise / prior[term_of_column])
    return [solved[term_of_column == index] for index in range(len(terms))]


def effect(values: Columns, coefficients: Floats) -> Floats:
    """Return [day, hour] of what a term's columns add."""
    if values.ndim == 2:
        return np.asarray(values.T @ coefficients)
    return np.asarray(np.einsum("cdh,ch->dh", values, coefficients))


def _excess_of_outliers(
    shared: Floats, by_hour: Floats, coefficients: Floats, root_weight: Floats
) -> _Equations:
    """Return what to take out of the equations, so that no day pulls harder than a just outlying one."""
    errors = by_hour[:, -1] - coefficients[: len(shared)].T @ shared
    errors -= np.einsum("ch,hcd->hd", coefficients[len(shared) :], by_hour[:, :-1])
    size = np.sqrt(np.mean(errors**2, axis=0)) / root_weight
    limit = max(_OUTLYING * float(np.median(size)), 1e-9)
    outlying = np.flatnonzero(size > limit)
    excess = np.sqrt(1 - limit / size[outlying])
    return _Equations.of(shared[:, outlying] * excess, by_hour[..., outlying] * excess)


def _whiten(values: Columns, days: Ints, carried: Floats, factor: Floats) -> Floats:
    """Return the given days (the last axis), each less what carries over from the one before."""
    whitened = values.take(days, axis=-1).astype(np.float64, copy=False)
    whitened[..., 1:] -= carried[1:] * whitened[..., :-1]
    whitened *= factor
    return whitened


def _rough_noise(target: Floats) -> float:
    """Return the size of a day's surprise, from how daily changes differ from a week before."""
    change = np.diff(target[-730:], axis=0)
    surprise = np.abs(change[7:] - change[:-7])
    surprise = surprise[np.isfinite(surprise)]
    return max(float(np.median(surprise)) * 0.6 if len(surprise) else 0.02, 1e-3)


def _solve(equations: _Equations, penalty: Floats) -> tuple[Floats, Floats]:
    """Return the coefficients [column, hour], and how far the data decide each column (0 to 1)."""
    count = len(equations.shared)
    root = _invert_lower(np.asarray(np.linalg.cholesky(equations.shared + np.diag(penalty[:count]))))
    projected = (root @ equations.mixed.reshape(count, -1)).reshape(equations.mixed.shape)
    # The Schur complement: each hour's own columns, with the shared ones regressed out.
    left = equations.own - projected.transpose(1, 2, 0) @ projected.transpose(1, 0, 2)
    own_inverse = np.linalg.inv(left[:, :-1, :-1] + np.diag(penalty[count:]))
    own = np.einsum("hij,hj->ih", own_inverse, left[:, :-1, -1])
    shared = root.T @ (projected[..., -1] - np.einsum("shc,ch->sh", projected[..., :-1], own))
    variance = np.r_[np.einsum("ij,ij->j", root, root), own_inverse.diagonal(axis1=1, axis2=2).mean(axis=0)]
    return np.concatenate([shared, own]), np.clip(1 - penalty * variance, 0, 1)


def _invert_lower(lower: Floats) -> Floats:
    """Invert a triangle by halves: numpy has no routine for it, and scipy is slow to import."""
    half = len(lower) // 2
    if half < 24:
        return np.asarray(np.linalg.inv(lower), dtype=np.float64)
    inverse = np.zeros_like(lower)
    top = inverse[:half, :half] = _invert_lower(lower[:half, :half])
    bottom = inverse[half:, half:] = _invert_lower(lower[half:, half:])
    inverse[half:, :half] = -bottom @ (lower[half:, :half] @ top)
    return inverse
