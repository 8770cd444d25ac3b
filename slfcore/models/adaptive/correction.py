"""Forecasts the regression's coming residuals from its newest ones.

Residuals are laid out in rows of 24 hours that end where the known load ends, so late and stale load
need no case of their own. Each hour ahead has its own weights, learnt for the hour at which rows end.
"""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from slfcore.arrays import Bools, Floats, Ints
from slfcore.models.adaptive.seasons import relevance
from slfcore.models.base import Fit

MEMORY_DAYS = 56
_MOST_ROWS_AHEAD = 42
_UNTYPICAL_WEIGHT = 0.3
_HALF_LIFE_DAYS = 700
_HALF_MONTH_DAYS = 15  # a fit serves the month after it
_RIDGE_DAYS = 60.0
_NEIGHBOUR_WEIGHT = 0.6
# A fit's own residuals lack the errors that it will make later. These are the variances, as shares
# of the residuals', of such an error in the whole level, in one hour, and in one hour of one weekday.
_UNSEEN_ERRORS = np.array([1.0, 0.4, 0.04])

# Signs common to all hours: blocks of the newest row, the mean of each fading row, and what is usual
# at the newest hour. Then the hour's own: in each fading row, and on each weekday (a target uses one).
_BLOCKS = np.eye(7).repeat([6, 6, 5, 3, 2, 1, 1], axis=0)
_AGE = np.arange(MEMORY_DAYS)[::-1]
# Means over the rows before: the newest alone (older ones fill its gaps), and three that fade.
_FADING = (
    np.exp(-_AGE / np.array([[0.01], [1.5], [6], [25]])) + np.array([[0.02], [0], [0], [0]]) * 0.85**_AGE
)
_WEEKLY = ((_AGE + np.arange(1, 8)[:, None]) % 7 == 0) * np.exp(-_AGE / 20) + 0.01 * _FADING[-1]
_KERNELS = np.concatenate([_FADING, _WEEKLY])
_USUAL = [1, 2, 3, -1]  # the kernels that tell what is usual: those that fade, and the newest weekday's
_FIRST_OWN = _BLOCKS.shape[1] + len(_FADING) + len(_USUAL)
_FIRST_WEEKLY = _FIRST_OWN + len(_FADING)
_SIGNS = _FIRST_WEEKLY + 7


@dataclass(frozen=True)
class _Past:
    """A fit's residuals, known to the cache of weights by their digest."""

    digest: str
    residuals: Floats = field(compare=False)
    untypical: Bools = field(compare=False)


def coming_residuals(fit: Fit, rows: Floats, untypical: Bools, cut_hour: int, rows_ahead: int) -> Floats:
    """Return the rows that follow `MEMORY_DAYS` rows of residuals, each ending at ``cut_hour``."""
    past = _Past(str(fit["digest"]), fit["residuals"], fit["untypical"])
    weights = _learn(past, cut_hour, min(max(rows_ahead, 3), _MOST_ROWS_AHEAD))
    coming = np.einsum("rhs,hs->rh", weights, _signs(rows, untypical)[:, :, 0])
    row = np.arange(rows_ahead)  # beyond the learnt rows, their last week repeats
    return np.asarray(coming[np.minimum(row, _MOST_ROWS_AHEAD - 7 + row % 7)])


def _signs(rows: Floats, untypical: Bools) -> Floats:
    """Return [hour, sign, row] for each row that has `MEMORY_DAYS` up to itself."""
    known = np.isfinite(rows)
    trust = known * np.where(untypical, _UNTYPICAL_WEIGHT, 1)
    weighted = np.concatenate([np.where(known, rows, 0) * trust, trust], axis=1)
    sums = _KERNELS @ sliding_window_view(weighted, MEMORY_DAYS, axis=0).mT
    means = sums[..., :24] / (sums[..., 24:] + 0.01)
    newest = np.where(known[MEMORY_DAYS - 1 :], rows[MEMORY_DAYS - 1 :], means[:, 0])
    signs = np.empty((24, _SIGNS, len(means)))
    common = (
        newest @ _BLOCKS / _BLOCKS.sum(axis=0),
        means[:, : len(_FADING)].mean(axis=2),
        means[:, _USUAL, -1],
    )
    signs[:, :_FIRST_OWN] = np.concatenate(common, axis=1).T
    signs[:, _FIRST_OWN:] = means.T
    return signs


@lru_cache(maxsize=64)
def _learn(past: _Past, cut_hour: int, rows_ahead: int) -> Floats:
    """Return [row ahead, hour, sign] of weights."""
    padding = (MEMORY_DAYS * 24 - cut_hour, rows_ahead * 24 + cut_hour)
    rows = np.pad(past.residuals.ravel(), padding, constant_values=np.nan).reshape(-1, 24)
    untypical = np.pad(past.untypical.repeat(24), padding).reshape(-1, 24)
    signs = _signs(rows[:-rows_ahead], untypical[:-rows_ahead])
    targets = sliding_window_view(rows[MEMORY_DAYS:], signs.shape[2], axis=0).transpose(1, 0, 2)
    weight = relevance(np.arange(signs.shape[2])[::-1] + _HALF_MONTH_DAYS, _HALF_LIFE_DAYS)
    weight *= np.isfinite(targets[:, [0, -1]]).all(axis=(0, 1))
    table = np.concatenate([signs, np.where(np.isnan(targets), 0, targets)], axis=1)
    # Wild days are weighted down, or they alone would set the weights.
    size = np.sqrt(np.mean(table[:, [_FIRST_OWN, _SIGNS]] ** 2, axis=(0, 1))) + 1e-9
    weight *= np.minimum(1, 1.5 * np.median(size[size > 1e-9] if size.max() > 1e-9 else size) / size)
    table *= np.sqrt(weight)
    variance = np.mean(past.residuals[np.isfinite(past.residuals)][-365 * 24 :] ** 2) + 1e-12
    return _solve(table @ table.mT / variance, float(weight.sum()))


def _solve(moments: Floats, days: float) -> Floats:
    """Return the weights, from the moments [hour, sign or row ahead, the same] of so many days."""
    neighbours = np.r_[moments[1:], moments[-1:]] + np.r_[moments[:1], moments[:-1]]
    pooled = (moments + _NEIGHBOUR_WEIGHT * neighbours) / (1 + 2 * _NEIGHBOUR_WEIGHT)
    touched = np.arange(_FIRST_WEEKLY + 2)[:, None] >= np.array([0, _FIRST_OWN, _FIRST_WEEKLY])
    unseen = days * (touched * _UNSEEN_ERRORS) @ touched.T
    weights = np.zeros((moments.shape[1] - _SIGNS, 24, _SIGNS))
    for ahead, of_row in enumerate(weights):
        lead_hours = 24 * ahead + np.arange(24)
        used = np.r_[:_FIRST_WEEKLY, _FIRST_WEEKLY + ahead % 7, _SIGNS + ahead]
        # The nearest hours differ too much from each other to share their evidence.
        each = np.where((lead_hours < 6)[:, None, None], moments, pooled)[:, used[:, None], used]
        # Near hours are forecast so well that any prior would outweigh the evidence.
        caution = (1 - np.exp(-(lead_hours[:, None] + 1) / 8)) ** 2
        each += caution[..., None] * unseen
        ridge = _RIDGE_DAYS * caution
        gram = each[:, :-1, :-1] + ridge[..., None] * np.eye(len(used) - 1)
        cross = each[:, :-1, -1] + ridge * _usual_weights(lead_hours)
        of_row[:, used[:-1]] = np.linalg.solve(gram, cross[..., None])[..., 0]
    return weights


def _usual_weights(lead_hours: Ints) -> Floats:
    """Return [hour, sign]: the weights before any evidence, which a short history stays close to."""
    usual = np.zeros((24, _FIRST_WEEKLY + 1))
    newest = 0.65 * np.exp(-lead_hours / 5) + 0.3 * np.exp(-lead_hours / 48)
    usual[:, _BLOCKS.shape[1] - 1] = newest
    usual[:, _FIRST_OWN + 1] = (1 - newest) * 0.3 * np.exp(-lead_hours / 100)
    usual[:, _FIRST_OWN + 2] = (1 - newest) * 0.4 * np.exp(-lead_hours / 500)
    return usual
