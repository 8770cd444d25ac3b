"""Flags and repairs bad load measurements, each from what came before it alone.

Series are evenly spaced, with NaN in their gaps. What is usual for an area is learnt from its own
earlier days, by order statistics that a few bad values don't move. So noise, coarse rounding and a
net load below zero need no setting, and a lasting change of level becomes usual in three days.
"""

from enum import IntEnum

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from slfcore.arrays import Bools, Floats, Ints
from slfcore.timeline import DAY_MINUTES

_PROFILE_DAYS = 7
_HABIT_DAYS = 28
_LEAST_DAYS = 3
_SPIKE_STEPS = 5  # a spike is this many large steps away from the profile,
_SPIKE_SHARE = 0.25  # and at least this share of the daily peak
_FROZEN_RUNS = 3  # times the usual longest run of equal values
_CALM_HOURS = 96  # a coarsely rounded load may stand still through a long weekend
_IDLE_HOURS = 16  # a meter that ignores exports reads zero for as long as the sun shines
_REPAIR_HOURS = 6
_SHAPE_LAGS_DAYS = (1, 7, 14, 21)


class Flaw(IntEnum):
    NONE = 0
    ZERO = 1
    NEGATIVE = 2
    SPIKE = 3  # up or down
    FROZEN = 4


def find_suspect(load_mw: Floats, minutes: int) -> Bools:
    """Return which values are not to be believed."""
    return np.asarray(find_flaws(load_mw, minutes) != Flaw.NONE)


def count_suspect(load_mw: Floats, minutes: int, first: int = 0) -> dict[str, int]:
    """Count the zero, negative, spike and frozen values from index ``first`` on."""
    counts = np.bincount(find_flaws(load_mw, minutes)[first:], minlength=len(Flaw))
    return {flaw.name.lower(): int(counts[flaw]) for flaw in Flaw if flaw != Flaw.NONE}


def find_flaws(load_mw: Floats, minutes: int) -> Ints:
    """Return the `Flaw` of each value; a gap has none."""
    slots = DAY_MINUTES // minutes
    days_mw = np.r_[load_mw, np.full(-len(load_mw) % slots, np.nan)].reshape(-1, slots)
    days_mw[np.isinf(days_mw)] = np.nan
    frozen, outlying = np.zeros((2, *days_mw.shape), dtype=bool)
    # Days without data are passed over, so that what is usual outlasts a long gap.
    if (measured := ~np.isnan(days_mw).all(axis=1)).any():
        frozen[measured] = _find_frozen(days_mw[measured], minutes)
        days_mw[frozen] = np.nan
        live = ~np.isnan(days_mw).all(axis=1)
        outlying[live] = _find_outliers(days_mw[live])
    suspect = np.flatnonzero((frozen | outlying).ravel()[: len(load_mw)] | np.isinf(load_mw))
    flaws = np.zeros(len(load_mw), dtype=np.int64)
    flaws[suspect] = np.select(
        [load_mw[suspect] == 0, frozen.ravel()[suspect], load_mw[suspect] < 0],
        [Flaw.ZERO, Flaw.FROZEN, Flaw.NEGATIVE],
        Flaw.SPIKE,
    )
    return flaws


def repair_gaps(load_mw: Floats, minutes: int) -> Floats:
    """Return the series with the first hours of each gap filled.

    A filled value is the last good one, moved as the load moved between the same two times yesterday
    and on this weekday of the last three weeks (the median of those that are known).
    """
    known = ~np.isnan(load_mw)
    present = np.r_[np.flatnonzero(known), len(load_mw)]
    gaps = np.flatnonzero(np.diff(present) > 1)
    ahead = np.arange(1, _REPAIR_HOURS * 60 // minutes + 1)
    gap, step = np.nonzero(present[gaps, None] + ahead < present[gaps + 1, None])
    anchor = present[gaps][gap]
    filled = anchor + ahead[step]
    lags = np.array(_SHAPE_LAGS_DAYS) * (DAY_MINUTES // minutes)
    then, later = anchor[:, None] - lags, filled[:, None] - lags
    moves_mw = np.where(then >= 0, load_mw[np.maximum(later, 0)] - load_mw[np.maximum(then, 0)], np.nan)
    repaired_mw = load_mw.copy()
    repaired_mw[filled] = load_mw[anchor] + np.nan_to_num(_quantile(moves_mw, 0.5))
    return repaired_mw


def _find_frozen(days_mw: Floats, minutes: int) -> Bools:
    """Flag a value repeated for much longer than the area's values usually are."""
    known = ~np.isnan(days_mw)
    values_mw = days_mw[known]
    position = np.arange(len(values_mw))
    changed = np.r_[True, values_mw[1:] != values_mw[:-1]]
    run = np.zeros(days_mw.shape)
    run[known] = position - np.maximum.accumulate(position * changed) + 1
    # Only days on which the load moved teach the habit, or a dead feed would become usual.
    moved = (run == 1).any(axis=1)
    habit = _habit(np.r_[run[moved].max(axis=1), np.nan], 0.75)[np.cumsum(moved) - moved]
    per_hour = 60 // minutes
    least = np.where(habit > 2 * per_hour, _CALM_HOURS * per_hour, per_hour + 1)
    limit = np.maximum(_FROZEN_RUNS * habit, least)[:, None]
    return np.asarray((run >= limit) & ((days_mw != 0) | (run > _IDLE_HOURS * per_hour)))


def _find_outliers(days_mw: Floats) -> Bools:
    """Flag a value that is unusual for its time of day, and was not reached step by step.

    Holidays and cold snaps are unusual too, but the load drifts into them.
    """
    slots = days_mw.shape[1]
    load_mw = days_mw.ravel()
    profile_mw = _quantile(_days_before(days_mw, _PROFILE_DAYS), 0.5, _LEAST_DAYS)
    excess_mw = days_mw - profile_mw
    level_mw = np.fmax.reduce(np.abs(profile_mw), axis=1)
    steps_mw = np.abs(np.diff(days_mw, axis=1))
    rounding_mw = _habit(np.fmin.reduce(np.where(steps_mw > 0, steps_mw, np.nan), axis=1), 0.5, least=1)
    # Until the profile has a past of its own, the load's plain steps stand in for the unexpected ones.
    surprises_mw = np.abs(np.diff(excess_mw, axis=1))
    large_step_mw = _habit(_quantile(np.where(np.isnan(surprises_mw), steps_mw, surprises_mw), 0.9), 0.75)
    limit_mw = np.fmax(_SPIKE_STEPS * np.fmax(large_step_mw, rounding_mw), _SPIKE_SHARE * level_mw)
    low_mw = _habit(_quantile(days_mw, 0.1), 0.25)
    stays_positive = low_mw > np.fmax(0.15 * level_mw, 2 * rounding_mw)

    flagged = np.zeros(len(load_mw), dtype=bool)
    flagged[: _LEAST_DAYS * slots] = _find_early_outliers(load_mw[: _LEAST_DAYS * slots], slots)
    far = np.abs(excess_mw) > limit_mw[:, None]
    not_positive = (days_mw <= 0) & stays_positive[:, None]
    present = np.flatnonzero(~np.isnan(load_mw) & ~flagged)
    unusual = np.flatnonzero((far | not_positive).ravel())
    near_mw = np.where(not_positive.flat[unusual], low_mw[unusual // slots], limit_mw[unusual // slots]) / 2
    unusual = unusual[~_is_familiar(days_mw, excess_mw, unusual, near_mw)]
    good = 0
    for index, before in zip(
        unusual.tolist(), present[present.searchsorted(unusual) - 1].tolist(), strict=True
    ):
        good = good if flagged[before] else before
        day = index // slots
        # Across a gap the load may have drifted further.
        reach_mw = limit_mw[day] * min(max((index - before) * 24 / slots, 1) ** 0.5, 3)
        jump_mw = abs(excess_mw.flat[index] - excess_mw.flat[good])
        # A load that was already falling, as under the morning sun, may well go on below zero.
        heading_mw = min(load_mw[good], 2 * load_mw[good] - load_mw[good - 1]) if good else load_mw[0]
        flagged[index] = (far.flat[index] and not jump_mw <= reach_mw) or (
            not_positive.flat[index] and heading_mw > low_mw[day] / 2
        )
    return flagged.reshape(days_mw.shape)


def _is_familiar(days_mw: Floats, excess_mw: Floats, indices: Ints, tolerance_mw: Floats) -> Bools:
    """Return whether the load stayed at such a level, at that time of day, on some of the last weeks' days.

    A factory's feeder drops at once when it closes, each weekend and so on holidays too.
    """
    slots = days_mw.shape[1]
    hour, near_mw = slots // 24, tolerance_mw[:, None]
    # The first hour stands in for days before the series; it has no excess, and so never counts.
    earlier = np.maximum(indices[:, None] - slots * np.arange(1, _HABIT_DAYS + 1), hour)
    alike = np.abs(days_mw.take(earlier) - days_mw.take(indices)[:, None]) <= near_mw
    before, after = (
        np.abs(excess_mw.take(earlier + step) - excess_mw.take(earlier)) for step in (-hour, hour)
    )
    return np.asarray((alike & (np.fmin(before, after) <= near_mw)).sum(axis=1) >= _LEAST_DAYS)


def _find_early_outliers(load_mw: Floats, slots: int) -> Bools:
    """Flag only gross values, in the first days, when nothing is usual yet."""
    flagged = np.zeros(len(load_mw), dtype=bool)
    largest_mw = last_mw = 0.0
    for count, index in enumerate(np.flatnonzero(~np.isnan(load_mw)).tolist()):
        value_mw = float(load_mw[index])
        gross = abs(value_mw) > 4 * largest_mw or (value_mw <= 0 and last_mw > largest_mw / 2)
        if gross and largest_mw > 0 and count >= slots // 8:
            flagged[index] = True
        else:
            largest_mw, last_mw = max(largest_mw, abs(value_mw)), value_mw
    return flagged


def _habit(daily: Floats, share: float, least: int = _LEAST_DAYS) -> Floats:
    """Return, for each day, a quantile of a daily figure over the weeks before it."""
    return _quantile(_days_before(daily, _HABIT_DAYS), share, least)


def _days_before(daily: Floats, count: int) -> Floats:
    """Return each day's ``count`` predecessors along a new last axis."""
    padded = np.concatenate([np.full((count, *daily.shape[1:]), np.nan), daily[:-1]])
    return sliding_window_view(padded, count, axis=0)


def _quantile(values: Floats, share: float, least: int = 1) -> Floats:
    """Return a quantile of the last axis, ignoring NaN. It is one of the values, never a mix of two."""
    ordered = np.array(values, order="C").reshape(-1, values.shape[-1])
    ordered.sort()
    count = np.full(len(ordered), ordered.shape[1])
    gappy = np.flatnonzero(np.isnan(ordered[:, -1]))
    count[gappy] -= np.isnan(ordered[gappy]).sum(axis=1)
    rank = (share * (count - 1) + 0.5).astype(np.int64)
    chosen = ordered.ravel()[np.arange(len(ordered)) * ordered.shape[1] + rank]
    return np.where(count >= least, chosen, np.nan).reshape(values.shape[:-1])
