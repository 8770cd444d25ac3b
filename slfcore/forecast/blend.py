"""Mixes models by their out-of-sample errors, for each lead and time of day.

Bates and Granger (1969), "The Combination of Forecasts": the weights that minimise the variance of
the mix, here kept non-negative. Each error counts by the inverse of its size, which turns least
squares into nearly least absolute error.
"""

from itertools import combinations

import numpy as np

from slfcore.arrays import Floats
from slfcore.forecast.leads import LeadBins, circular_kernel
from slfcore.forecast.replay import Replay
from slfcore.models.base import Fit

BLEND = "blend"
_HALF_LIFE_DAYS = 365
_SMOOTHING_HOURS = 2.0
_POOLED_SHARE = 0.5  # of the lead's errors at all hours, in each hour's estimate


def fit_weights(replay: Replay, bins: LeadBins) -> Fit:
    """Return ``weights`` [lead, slot, model] and the ``weight_leads`` that they hold at."""
    errors = (replay.forecast_mw - replay.actual_mw) / replay.level_mw[:, None]
    models, _, slots = errors.shape
    size = np.abs(errors).mean(axis=0)
    counts = bins.ahead * 0.5 ** (replay.age_days / _HALF_LIFE_DAYS)[:, None]
    counts /= size + 0.5 * bins.mean(size, bins.ahead)[bins.index] + 1e-12
    leads = len(bins.centres_minutes)
    cell = (bins.index * slots + np.arange(slots)).ravel()
    products = np.empty((leads, slots, models, models))
    for first in range(models):
        for second in range(first + 1):
            sums = np.bincount(cell, (errors[first] * errors[second] * counts).ravel(), leads * slots)
            products[..., first, second] = products[..., second, first] = sums.reshape(leads, slots)
    smoother = (
        circular_kernel(slots, _SMOOTHING_HOURS * slots / 24) * (1 - _POOLED_SHARE) + _POOLED_SHARE / slots
    )
    products = (smoother @ products.reshape(leads, slots, -1)).reshape(products.shape)
    return {"weights": _least_variance(products), "weight_leads": bins.centres_minutes}


def equal_weights(models: int, slots: int) -> Fit:
    return {"weights": np.full((1, slots, models), 1 / models), "weight_leads": np.ones(1)}


def weights_at(fit: Fit, lead_minutes: Floats) -> Floats:
    """Return [model, day, slot] for leads of [day, slot]."""
    weights, leads = fit["weights"], fit["weight_leads"]
    place = np.interp(lead_minutes, leads, np.arange(len(leads)))
    below, slots = place.astype(np.int64), np.arange(lead_minutes.shape[1])
    above, share = np.minimum(below + 1, len(leads) - 1), (place - below)[..., None]
    return np.moveaxis(weights[below, slots] * (1 - share) + weights[above, slots] * share, -1, 0)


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
