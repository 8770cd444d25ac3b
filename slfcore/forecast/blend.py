"""Mixes models by their out-of-sample errors, for each lead and time of day.

Bates and Granger (1969), "The Combination of Forecasts": the weights that minimise the variance of
the mix, here kept non-negative. Each interval counts by the inverse of the best member's error in it,
which turns least squares into nearly least absolute error.
"""

import math
from itertools import combinations, combinations_with_replacement

import numpy as np

from slfcore.arrays import Floats, Ints
from slfcore.days import Calendar
from slfcore.forecast.leads import LeadBins, circular_kernel
from slfcore.forecast.replay import Replay
from slfcore.models.base import Fit
from slfcore.timeline import DAY_MINUTES

BLEND = "blend"
_HALF_LIFE_DAYS = 365
_SMOOTHING_HOURS = 2.0
_POOLED_SHARE = 0.5  # of the errors at all hours in each hour's estimate, and likewise for leads
_KINDS = 2  # ordinary days, and those that an untypical day disturbs


def fit_weights(replay: Replay, bins: LeadBins, calendar: Calendar) -> Fit:
    """Return ``weights`` [kind of day, lead, slot, model] and the ``weight_leads`` that they hold at."""
    errors = (replay.forecast_mw - replay.actual_mw) / replay.level_mw[:, None]
    models, _, slots = errors.shape
    best_of_slot = np.abs(errors).sum(axis=1).argmin(axis=0)
    size = np.abs(errors[best_of_slot, :, np.arange(slots)].T)
    counts = bins.ahead * 0.5 ** (replay.age_days / _HALF_LIFE_DAYS)[:, None]
    counts /= size + bins.mean(size, bins.ahead)[bins.index] + 1e-12
    shape = (_KINDS, len(bins.centres_minutes), slots)
    disturbed = _disturbed(calendar, replay.day, replay.lead_minutes)
    cell = ((disturbed[:, None] * shape[1] + bins.index) * slots + np.arange(slots)).ravel()
    products = np.empty((*shape, models, models))
    for first, second in combinations_with_replacement(range(models), 2):
        sums = np.bincount(cell, (errors[first] * errors[second] * counts).ravel(), math.prod(shape))
        products[..., first, second] = products[..., second, first] = sums.reshape(shape)
    return {"weights": _least_variance(_pooled(products)), "weight_leads": bins.centres_minutes}


def equal_weights(models: int, slots: int) -> Fit:
    return {"weights": np.full((_KINDS, 1, slots, models), 1 / models), "weight_leads": np.ones(1)}


def weights_at(fit: Fit, lead_minutes: Floats, days: Ints, calendar: Calendar) -> Floats:
    """Return [model, day, slot] for leads of [day, slot]."""
    weights, leads = fit["weights"], fit["weight_leads"]
    kind = _disturbed(calendar, days, lead_minutes)[:, None]
    place = np.interp(lead_minutes, leads, np.arange(len(leads)))
    below, slots = place.astype(np.int64), np.arange(lead_minutes.shape[1])
    above, share = np.minimum(below + 1, len(leads) - 1), (place - below)[..., None]
    return np.moveaxis(weights[kind, below, slots] * (1 - share) + weights[kind, above, slots] * share, -1, 0)


def _disturbed(calendar: Calendar, days: Ints, lead_minutes: Floats) -> Ints:
    """Return 1 for each day that is near an untypical day, or is forecast from the load of one."""
    newest_known = days - np.ceil(lead_minutes[:, 0] / DAY_MINUTES).astype(np.int64)
    near = np.stack([days - 2, days - 1, days, days + 1, newest_known - 1, newest_known])
    first = int(near.min())
    untypical = calendar.days(first, int(near.max()) + 1).untypical
    return np.asarray(untypical[near - first].any(axis=0), dtype=np.int64)


def _pooled(products: Floats) -> Floats:
    """Steady each cell's few errors with those of other hours, other leads and the other kind of day."""
    kinds, leads, slots = products.shape[:3]
    by_hour = (
        circular_kernel(slots, _SMOOTHING_HOURS * slots / 24) * (1 - _POOLED_SHARE) + _POOLED_SHARE / slots
    )
    products = (by_hour @ products.reshape(kinds, leads, slots, -1)).reshape(products.shape)
    products = products + 0.01 * products[::-1]
    products /= np.maximum(np.einsum("klsmm->kl", products), 1e-300)[..., None, None, None]
    return np.asarray((1 - _POOLED_SHARE) * products + _POOLED_SHARE * products.mean(axis=1, keepdims=True))


def _least_variance(products: Floats) -> Floats:
    """Minimise w'Pw over weights that are non-negative and add up to one, by trying each subset."""
    models = products.shape[-1]
    trace = np.trace(products, axis1=-2, axis2=-1)[..., None, None]
    products = products / np.maximum(trace, 1e-300) + 1e-9 * np.eye(models)
    best, least = np.zeros(products.shape[:-1]), np.full(products.shape[:-2], np.inf)
    for size in range(1, models + 1):
        for members in map(list, combinations(range(models), size)):
            raw = np.linalg.inv(products[..., members, :][..., members]).sum(axis=-1)
            variance = 1 / raw.sum(axis=-1)
            weights = np.zeros_like(best)
            weights[..., members] = raw * variance[..., None]
            better = (variance < least) & (weights >= 0).all(axis=-1)
            best[better], least[better] = weights[better], variance[better]
    return best
