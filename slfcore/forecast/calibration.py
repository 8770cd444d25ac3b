"""What is learnt from a replay (weights, the peak's margin, bands), and its use on a new forecast."""

from dataclasses import dataclass

import numpy as np

from slfcore.arrays import Floats, Ints
from slfcore.forecast import bands, blend
from slfcore.forecast.leads import LeadBins
from slfcore.forecast.predictor import Occasion
from slfcore.forecast.replay import Replay, as_curve, level_mw
from slfcore.history import History
from slfcore.models.base import Fit, Prediction

_LEAST_ISSUES = {"midday": 14, "cdcp": 30, "monthly": 4}
UNCALIBRATED: Fit = {"replayed": np.array(False)}


@dataclass(frozen=True)
class Bands:
    curve_mw: Floats  # [quantile, day, slot]
    peak_mw: Floats  # [quantile, day]


def calibrate(replay: Replay | None, past: History, schedule: str, *, blended: bool) -> Fit:
    """Learn from a replay of one model, or of a blend's members. Too short a replay gives nothing."""
    if replay is None or replay.issues < _LEAST_ISSUES[schedule]:
        return UNCALIBRATED
    bins = LeadBins(replay.lead_minutes, schedule)
    fit: Fit = {"replayed": np.array(True)}
    curve_mw = replay.forecast_mw[0]
    if blended:
        fit |= blend.fit_weights(replay, bins, past.calendar)
        weights = blend.weights_at(fit, replay.lead_minutes, replay.day, past.calendar)
        curve_mw = (weights * replay.forecast_mw).sum(axis=0)
    # A flat curve stands for a peak, and so is held against the peak.
    flat = np.ptp(curve_mw, axis=1, keepdims=True) == 0
    actual_mw = np.where(flat, replay.actual_mw.max(axis=1, keepdims=True), replay.actual_mw)
    fit |= bands.fit_bands(replay, bins, actual_mw - curve_mw, past.calendar)

    rows, slot = np.arange(len(curve_mw)), _peak_slots(curve_mw, replay.lead_minutes)
    sizes = bands.error_sizes(fit, replay.lead_minutes, replay.day, past.calendar)[rows, slot]
    sizes_mw = sizes * replay.level_mw
    actual_peak_mw = actual_mw[rows, _peak_slots(actual_mw, replay.lead_minutes)]
    peak_mw = np.where(np.isnan(replay.own_peak_mw), curve_mw[rows, slot], replay.own_peak_mw)
    if blended:
        # The day's peak exceeds the load at the forecast peak's slot whenever it falls at another.
        fit["peak_margin"] = np.array(np.mean((actual_peak_mw - actual_mw[rows, slot]) / sizes_mw))
        peak_mw = curve_mw[rows, slot] + fit["peak_margin"] * sizes_mw
    return fit | {"peak_quantiles": bands.fit_peak_bands(replay, (actual_peak_mw - peak_mw) / sizes_mw)}


def blend_weights(fit: Fit, occasion: Occasion, members: int) -> Floats:
    """Return [member, day, slot]."""
    weights = fit if fit["replayed"] else blend.equal_weights(members, occasion.history.slots_per_day)
    return blend.weights_at(
        weights, occasion.lead_minutes, np.array(occasion.days), occasion.history.calendar
    )


def mix(fit: Fit, occasion: Occasion, members: list[Prediction]) -> Prediction:
    """Return the blend of the members' curves, with each day's peak forecast as a peak."""
    curves_mw = np.stack([as_curve(each, occasion.history.slots_per_day) for each in members])
    load_mw = (blend_weights(fit, occasion, len(members)) * curves_mw).sum(axis=0)
    coming_mw, sizes_mw, measured_mw = _coming_peaks(occasion, load_mw, _sizes_mw(fit, occasion))
    peak_mw = np.maximum(coming_mw + fit.get("peak_margin", 0.0) * sizes_mw, measured_mw)
    return Prediction(load_mw, peak_mw, fallbacks=tuple(each for said in members for each in said.fallbacks))


def bands_around(fit: Fit, occasion: Occasion, said: Prediction, widening: float) -> Bands:
    load_mw = as_curve(said, occasion.history.slots_per_day)
    sizes_mw = _sizes_mw(fit, occasion) * widening
    coming_mw, peak_sizes_mw, measured_mw = _coming_peaks(occasion, load_mw, sizes_mw)
    if said.peak_mw is not None:
        coming_mw = np.where(said.peak_mw > measured_mw, said.peak_mw, coming_mw)
    shape = _band_fit(fit, occasion)
    return Bands(
        curve_mw=load_mw + shape["quantiles"][:, None, None] * sizes_mw,
        peak_mw=np.maximum(coming_mw + shape["peak_quantiles"][:, None] * peak_sizes_mw, measured_mw),
    )


def _band_fit(fit: Fit, occasion: Occasion) -> Fit:
    return fit if fit["replayed"] else bands.rough_bands(occasion.history)


def _sizes_mw(fit: Fit, occasion: Occasion) -> Floats:
    history, days = occasion.history, np.array(occasion.days)
    sizes = bands.error_sizes(_band_fit(fit, occasion), occasion.lead_minutes, days, history.calendar)
    return sizes * level_mw(history)


def _peak_slots(load_mw: Floats, lead_minutes: Floats) -> Ints:
    """Return each day's highest slot among those that were not yet measured."""
    return np.asarray(np.where(lead_minutes > 0, load_mw, -np.inf).argmax(axis=1))


def _coming_peaks(occasion: Occasion, load_mw: Floats, sizes_mw: Floats) -> tuple[Floats, Floats, Floats]:
    """Return each day's highest coming load, the usual error there, and its highest measured load."""
    lead_minutes = occasion.lead_minutes
    at = np.arange(len(load_mw)), _peak_slots(load_mw, lead_minutes)
    return load_mw[at], sizes_mw[at], np.where(lead_minutes > 0, -np.inf, load_mw).max(axis=1)
