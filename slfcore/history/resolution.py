"""Moves load between hours and their finer slots, keeping each hour's mean."""

import numpy as np

from slfcore.arrays import Floats


def coarsen(load_mw: Floats) -> Floats:
    """Return [day, hour] from [day, slot]."""
    per_hour = load_mw.shape[1] // 24
    if per_hour == 1:
        return load_mw
    return np.asarray(sum(load_mw[:, part::per_hour] for part in range(per_hour)) / per_hour)


def refine(hourly_mw: Floats, minutes: int) -> Floats:
    """Return [day, slot] from [day, hour] of consecutive days."""
    if minutes == 60:
        return hourly_mw
    hour_mw = hourly_mw.ravel()
    before_mw, after_mw = np.r_[np.nan, hour_mw[:-1]], np.r_[hour_mw[1:], np.nan]
    return spread_hours(before_mw, hour_mw, after_mw, 60 // minutes).reshape(len(hourly_mw), -1)


def spread_hours(before_mw: Floats, hour_mw: Floats, after_mw: Floats, per_hour: int) -> Floats:
    """Return [hour, part]: each hour along the parabola through its neighbours' means."""
    rise_in, rise_out = np.nan_to_num(hour_mw - before_mw), np.nan_to_num(after_mw - hour_mw)
    offset = (np.arange(per_hour) + 0.5) / per_hour - 0.5
    bend = offset**2 - np.mean(offset**2)
    slope_mw, bend_mw = np.outer(rise_in + rise_out, offset / 2), np.outer(rise_out - rise_in, bend / 2)
    return hour_mw[:, None] + slope_mw + bend_mw
