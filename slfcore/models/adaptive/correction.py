"""Forecasts the regression's coming residuals from its newest ones.

Residuals are laid out in rows of 24 hours that end where the known load ends, so that late and
stale load need no case of their own: each hour ahead has its weights, for each hour of the cut.
"""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from slfcore.arrays import Bools, Floats
from slfcore.models.base import Fit

MEMORY_DAYS = 56
_UNTYPICAL_WEIGHT = 0.1
_HALF_LIFE_DAYS = 700
_OFF_SEASON_WEIGHT = 0.25
_RIDGE_DAYS = 15.0
_NEIGHBOURS = 0.6
_BLOCK_STARTS = np.array([0, 6, 12, 17, 20, 22, 23])


def _kernels() -> Floats:
    """Return [mean, row from the oldest]: four fading means, then one for each weekday."""
    age = np.arange(MEMORY_DAYS)[::-1]
    fading = [np.exp(-age / memory) for memory in (1.5, 6.0, 25.0)]
    weekly = [((age + ahead) % 7 == 0) * np.exp(-age / 28) + 0.01 * fading[2] for ahead in range(1, 8)]
    return np.array([(age == 0) + 0.02 * fading[1], *fading, *weekly])


_KERNELS = _kernels()
_FADING = 4
_BLOCKS = (np.searchsorted(_BLOCK_STARTS, np.arange(24), "right") - 1)[:, None] == np.arange(
    len(_BLOCK_STARTS)
)
_COMMON = len(_BLOCK_STARTS) + _FADING


@dataclass(frozen=True)
class _Past:
    """A fit's residuals, equal to any others with the same digest."""

    digest: str
    residuals: Floats = field(compare=False)
    untypical: Bools = field(compare=False)


def coming_residuals(fit: Fit, residuals: Floats, untypical: Bools, cut_hour: int, hours: int) -> Floats:
    """Return the next ``hours`` residuals after `MEMORY_DAYS` of hourly ones, which end at ``cut_hour``."""
    rows_ahead = -(-hours // 24)
    past = _Past(str(fit["digest"]), fit["residuals"], fit["untypical"])
    weights = _learn(past, cut_hour, rows_ahead)
    signs = _signs(residuals.reshape(-1, 24), untypical.reshape(-1, 24))[:, :, 0]
    return np.asarray(np.einsum("khs,hs->kh", weights, signs)).ravel()[:hours]


def _signs(rows: Floats, untypical: Bools) -> Floats:
    """Return [hour, sign, row]: what the residuals up to each row say, from row `MEMORY_DAYS` on."""
    trust = np.isfinite(rows) * np.where(untypical, _UNTYPICAL_WEIGHT, 1)
    known = np.nan_to_num(rows)
    windows = sliding_window_view(np.concatenate([known * trust, trust], axis=1), MEMORY_DAYS, axis=0)
    sums = _KERNELS @ windows.mT
    means = sums[..., :24] / (sums[..., 24:] + 0.01)
    newest = np.where(np.isfinite(rows[MEMORY_DAYS - 1 :]), rows[MEMORY_DAYS - 1 :], means[:, 0])
    common = np.concatenate(
        [newest @ (_BLOCKS / _BLOCKS.sum(axis=0)), means[:, :_FADING].mean(axis=2)], axis=1
    )
    return np.concatenate([np.broadcast_to(common.T, (24, *common.T.shape)), means.T], axis=1)


@lru_cache(maxsize=64)
def _learn(past: _Past, cut_hour: int, rows_ahead: int) -> Floats:
    """Return [row ahead, hour, sign] of weights."""
    front, back = MEMORY_DAYS * 24 - cut_hour, rows_ahead * 24 + cut_hour
    rows = np.pad(past.residuals.ravel(), (front, back), constant_values=np.nan).reshape(-1, 24)
    untypical = np.pad(past.untypical.repeat(24), (front, back)).reshape(-1, 24)
    signs = _signs(rows[:-rows_ahead], untypical[:-rows_ahead])
    count = signs.shape[2]
    targets = sliding_window_view(rows[MEMORY_DAYS:], count, axis=0).transpose(1, 0, 2)
    age = np.arange(count)[::-1]
    in_season = (1 + np.cos(2 * np.pi * (age + 15) / 365.25)) / 2
    weight = 0.5 ** (age / _HALF_LIFE_DAYS) * (_OFF_SEASON_WEIGHT + (1 - _OFF_SEASON_WEIGHT) * in_season**2)
    weight *= np.isfinite(targets[:, -1]).all(axis=0)
    size = np.sqrt(np.mean(signs[:, _COMMON] ** 2 + np.nan_to_num(targets[:, 0]) ** 2, axis=0)) + 1e-9
    weight *= np.minimum(1, 1.5 * np.median(size) / size)
    table = np.concatenate([signs, np.nan_to_num(targets)], axis=1) * np.sqrt(weight)
    moments = table @ table.mT
    pooled = moments + _NEIGHBOURS * (np.r_[moments[1:], moments[-1:]] + np.r_[moments[:1], moments[:-1]])
    pooled /= 1 + 2 * _NEIGHBOURS
    variance = np.nanmean(past.residuals[-365:] ** 2) + 1e-12

    weights = np.zeros((rows_ahead, 24, signs.shape[1]))
    for ahead in range(rows_ahead):
        lead_hours = 24 * ahead + np.arange(24)
        used = np.r_[: _COMMON + _FADING, _COMMON + _FADING + ahead % 7]
        each = np.where((lead_hours < 6)[:, None, None], moments, pooled)[:, used]
        gram, cross = each[:, :, used], each[:, :, signs.shape[1] + ahead]
        usual = _usual_weights(lead_hours)
        ridge = _RIDGE_DAYS * variance * (1 - np.exp(-(lead_hours + 1) / 8))[:, None]
        solved = np.linalg.solve(
            gram + ridge[..., None] * np.eye(len(used)), (cross + ridge * usual)[..., None]
        )
        weights[ahead][:, used] = solved[..., 0]
    return weights


def _usual_weights(lead_hours: Floats) -> Floats:
    """Return [hour, sign]: the weights before any evidence, which a short history stays close to."""
    usual = np.zeros((24, _COMMON + _FADING + 1))
    newest = 0.65 * np.exp(-lead_hours / 5) + 0.3 * np.exp(-lead_hours / 48)
    usual[:, len(_BLOCK_STARTS) - 1] = newest
    usual[:, _COMMON + 1] = (1 - newest) * 0.3 * np.exp(-lead_hours / 100)
    usual[:, _COMMON + 2] = (1 - newest) * 0.4 * np.exp(-lead_hours / 500)
    return usual
