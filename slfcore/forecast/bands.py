"""Bands around a curve and its daily peaks, from out-of-sample errors.

An error's usual size is the recent level times three factors: of the lead, of the time of day in
that season, and of the kind of day. The bands are that size times the quantiles of the replayed
errors over their own sizes (split conformal prediction with a scaled score: Lei and others, 2018,
"Distribution-Free Predictive Inference for Regression"). They are symmetric, so they can't cross.
"""

from statistics import NormalDist

import numpy as np

from slfcore.arrays import Floats, Ints
from slfcore.days import Calendar
from slfcore.forecast.leads import LeadBins, circular_kernel
from slfcore.forecast.replay import Replay, level_mw
from slfcore.history import History
from slfcore.models.base import Fit
from slfcore.results import QUANTILES

_SIDE = np.sign(np.array(QUANTILES) - 0.5)
_COVERAGE = np.abs(2 * np.array(QUANTILES) - 1)
_SEASONS = 24
_SMOOTHING_SEASONS = 2.0
_SMOOTHING_HOURS = 1.0
_HALF_LIFE_DAYS = 365
_LEAD_GROWTH = 0.25  # beyond the replayed leads, size grows as this power of the lead
_LEAST_LEAD_GROWTH = 0.02
# For an ordinary day, one beside an untypical day, and an untypical day.
_USUAL_DAY_FACTORS = np.array([1.0, 1.3, 1.7])
_LEAST_DAY_FACTORS = np.array([1.0, 1.05, 1.2])
_PRIOR_DAYS = 8
# The sizes are fitted to the errors that they are checked on, which flatters them by about this.
_OUT_OF_SAMPLE_WIDENING = 1.03


def fit_bands(replay: Replay, bins: LeadBins, error_mw: Floats, calendar: Calendar) -> Fit:
    """Learn the sizes and quantiles of a curve's errors, given as [row, slot]."""
    error = np.abs(error_mw) / replay.level_mw[:, None]
    counts = bins.ahead * _recency(replay)[:, None]
    by_lead = np.maximum.accumulate(np.maximum(bins.mean(error, counts), 1e-9))
    fit = {"band_leads": bins.centres_minutes, "by_lead": by_lead * bins.centres_minutes**_LEAST_LEAD_GROWTH}
    error /= _lead_factor(fit, replay.lead_minutes)
    error /= max(np.average(error, weights=counts), 1e-9)
    kind = _day_kinds(calendar, replay.day)
    fit["by_kind"] = _fit_day_factors(error, counts, kind, replay.day)
    fit["by_season"] = _fit_seasons(error / fit["by_kind"][kind, None], counts, replay.day)
    sizes_mw = error_sizes(fit, replay.lead_minutes, replay.day, calendar) * replay.level_mw[:, None]
    # Neighbouring slots err alike, so one in five tells as much and sorts faster.
    some = np.s_[::5]
    return fit | {"quantiles": _quantiles((error_mw / sizes_mw).ravel()[some], counts.ravel()[some])}


def fit_peak_bands(replay: Replay, scaled_error: Floats) -> Floats:
    """Return the quantiles of the peak errors, each over the size at its peak's slot."""
    return _quantiles(scaled_error, _recency(replay))


def rough_bands(history: History) -> Fit:
    """Return bands for when there is too little to replay, from the changes between recent days."""
    per_day = history.slots_per_day
    recent_mw = history.load_mw[-28 * per_day :]
    changes_mw = np.abs(recent_mw[per_day:] - recent_mw[:-per_day])
    changes_mw = changes_mw[np.isfinite(changes_mw)]
    size = changes_mw.mean() / level_mw(history) if len(changes_mw) else 0.1
    normal = np.array([NormalDist().inv_cdf(level) for level in QUANTILES])
    return {
        "band_leads": np.array([2880.0]),
        "by_lead": np.array([max(size, 1e-9)]),
        "by_kind": _USUAL_DAY_FACTORS,
        "by_season": np.ones((_SEASONS, per_day)),
        "quantiles": normal,
        "peak_quantiles": normal,
    }


def error_sizes(fit: Fit, lead_minutes: Floats, days: Ints, calendar: Calendar) -> Floats:
    """Return [day, slot] of the usual error, as a share of the level."""
    of_day = fit["by_season"][_season(days)] * fit["by_kind"][_day_kinds(calendar, days), None]
    return np.asarray(_lead_factor(fit, lead_minutes) * of_day)


def _recency(replay: Replay) -> Floats:
    return 0.5 ** (replay.age_days / _HALF_LIFE_DAYS)


def _lead_factor(fit: Fit, lead_minutes: Floats) -> Floats:
    leads = np.log(fit["band_leads"])
    wanted = np.log(np.maximum(lead_minutes, 15))
    beyond = np.maximum(wanted - leads[-1], 0) + np.minimum(wanted - leads[0], 0) / 2
    return np.asarray(np.exp(np.interp(wanted, leads, np.log(fit["by_lead"])) + _LEAD_GROWTH * beyond))


def _season(days: Ints) -> Ints:
    return (days % 365.2425 * _SEASONS / 365.2425).astype(np.int64)


def _day_kinds(calendar: Calendar, days: Ints) -> Ints:
    first = int(days.min()) - 1
    untypical = calendar.days(first, int(days.max()) + 2).untypical
    return np.where(untypical[days - first], 2, untypical[days - first - 1] | untypical[days - first + 1])


def _fit_day_factors(error: Floats, counts: Floats, kind: Ints, days: Ints) -> Floats:
    sums, totals = (np.bincount(kind, each.sum(axis=1), 3) for each in (error * counts, counts))
    means = np.maximum(sums, 1e-9) / np.maximum(totals, 1e-9)
    seen = np.array([len(np.unique(days[kind == each])) for each in range(3)])
    factors = (seen * means / means[0] + _PRIOR_DAYS * _USUAL_DAY_FACTORS) / (seen + _PRIOR_DAYS)
    return np.asarray(np.maximum(factors, _LEAST_DAY_FACTORS))


def _fit_seasons(error: Floats, counts: Floats, days: Ints) -> Floats:
    """Return [season, slot] of the mean error; a season that wasn't replayed takes the year's."""
    slots = error.shape[1]
    in_season = circular_kernel(_SEASONS, _SMOOTHING_SEASONS)[:, _season(days)] + 0.2 / _SEASONS
    by_hour = circular_kernel(slots, _SMOOTHING_HOURS * slots / 24)
    sums, totals = (in_season @ each @ by_hour for each in (error * counts, counts))
    return np.asarray(np.maximum(sums / np.maximum(totals, 1e-300), 0.05))


def _quantiles(scaled_error: Floats, counts: Floats) -> Floats:
    size = np.abs(scaled_error)
    order = np.argsort(size)
    reached = np.cumsum(counts[order])
    at = np.minimum(reached.searchsorted(_COVERAGE * reached[-1]), len(order) - 1)
    return np.asarray(_SIDE * size[order[at]] * _OUT_OF_SAMPLE_WIDENING)
