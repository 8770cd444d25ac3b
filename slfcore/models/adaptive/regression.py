"""A ridge regression for each hour of the day, all solved with one factorisation."""

from dataclasses import dataclass

import numpy as np

from slfcore.arrays import Floats, Ints

_CARRY_OVER = 0.65  # of one day's error into the next day's
_OUTLIER_DEVIATIONS = 1.5
_PRIOR_CONFIDENCE = 40.0  # in coefficients: how much evidence moves a term's prior halfway
_PASSES = 2


@dataclass(frozen=True)
class Term:
    """Columns whose coefficients share a prior: their likely size, as a share of the load."""

    prior: float
    values: Floats  # [column, day], or [column, day, hour] where the hours differ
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

    Errors carry over from day to day, so the rows are whitened (Prais and Winsten, 1954). A second
    pass weights outlying days down (Huber, 1964) and sets each prior by its evidence (MacKay, 1992).
    """
    order = sorted(range(len(terms)), key=lambda index: terms[index].values.ndim)
    term_of_column = np.repeat(order, [len(terms[index].values) for index in order])
    days = np.flatnonzero(np.isfinite(target).all(axis=1))
    shared = np.concatenate([term.values for term in terms if term.values.ndim == 2])
    own = [column for term in terms if term.values.ndim == 3 for column in term.values]
    root_weight = np.sqrt(weight[days])
    shared = _whiten(shared, days, root_weight)
    seen = shared.any(axis=1)
    used = np.r_[seen, np.ones(len(own), dtype=bool)]
    shared = shared[seen]
    by_hour = _whiten(np.stack([column.T for column in [*own, target]], axis=1), days, root_weight)

    default = np.array([term.prior for term in terms]) ** 2
    prior, group = default, term_of_column[used]
    noise = _rough_noise(target) ** 2
    every_day = equations = _Equations.of(shared, by_hour)
    for _ in range(_PASSES - 1):
        coefficients, determined = _solve(equations, noise / prior[group])
        errors = by_hour[:, -1] - coefficients[: len(shared)].T @ shared
        errors -= np.einsum("ch,hcd->hd", coefficients[len(shared) :], by_hour[:, :-1])
        size = np.sqrt(np.mean(errors**2, axis=0)) / root_weight
        limit = max(_OUTLIER_DEVIATIONS * float(np.median(size)), 1e-9)
        outlying = np.flatnonzero(size > limit)
        removed = np.sqrt(1 - limit / size[outlying])
        equations = every_day - _Equations.of(shared[:, outlying] * removed, by_hour[..., outlying] * removed)
        power = np.bincount(group, np.sum(coefficients**2, axis=1), len(terms))
        evidence = 24 * np.bincount(group, determined, len(terms))
        prior = (power + _PRIOR_CONFIDENCE * default) / (evidence + _PRIOR_CONFIDENCE)
    solved = np.zeros((len(used), 24))
    solved[used], _ = _solve(equations, noise / prior[group])
    return [solved[term_of_column == index] for index in range(len(terms))]


def effect(values: Floats, coefficients: Floats) -> Floats:
    """Return [day, hour] of what a term's columns add."""
    if values.ndim == 2:
        return values.T @ coefficients
    return np.asarray(np.einsum("cdh,ch->dh", values, coefficients))


def _whiten(values: Floats, days: Ints, root_weight: Floats) -> Floats:
    """Return the given days (the last axis), each less what carries over from the one before."""
    values = values.take(days, axis=-1)
    carried = np.r_[0, _CARRY_OVER ** np.diff(days)]
    values[..., 1:] -= carried[1:] * values[..., :-1]
    values *= root_weight * np.sqrt((1 - _CARRY_OVER**2) / (1 - carried**2))
    return values


def _rough_noise(target: Floats) -> float:
    """Return the size of a day's surprise, from how daily changes differ from a week before."""
    change = np.diff(target[-730:], axis=0)
    surprise = np.abs(change[7:] - change[:-7])
    surprise = surprise[np.isfinite(surprise)]
    return max(float(np.median(surprise)) * 0.5 if len(surprise) else 0.02, 1e-3)


def _solve(equations: _Equations, penalty: Floats) -> tuple[Floats, Floats]:
    """Return the coefficients [column, hour], and how far the data decide each column (0 to 1)."""
    count = len(equations.shared)
    inverse = np.linalg.inv(equations.shared + np.diag(penalty[:count]))
    projected = (inverse @ equations.mixed.reshape(count, -1)).reshape(equations.mixed.shape)
    # The Schur complement: each hour's own columns, with the shared ones regressed out.
    left = equations.own - equations.mixed.transpose(1, 2, 0) @ projected.transpose(1, 0, 2)
    own_inverse = np.linalg.inv(left[:, :-1, :-1] + np.diag(penalty[count:]))
    own = np.einsum("hij,hj->ih", own_inverse, left[:, :-1, -1])
    shared = projected[..., -1] - np.einsum("shc,ch->sh", projected[..., :-1], own)
    variance = np.r_[inverse.diagonal(), own_inverse.diagonal(axis1=1, axis2=2).mean(axis=0)]
    return np.concatenate([shared, own]), np.clip(1 - penalty * variance, 0, 1)
