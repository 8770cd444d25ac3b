"""The figures that sum up a day or a month of load, for forecasts and measurements alike."""

import numpy as np

from slfcore.arrays import Floats, NamedArrays
from slfcore.days import Days
from slfcore.results import SECOND_PEAK_SPLIT_HOUR


def daily_extremes(load_mw: Floats) -> NamedArrays:
    """Return the peak, second peak and minimum of each row of [day, slot]; NaN for a day with a gap."""
    split = load_mw.shape[1] * SECOND_PEAK_SPLIT_HOUR // 24
    early_mw, late_mw = load_mw[:, :split].max(axis=1), load_mw[:, split:].max(axis=1)
    return {
        "peak_mw": np.maximum(early_mw, late_mw),
        "second_peak_mw": np.minimum(early_mw, late_mw),
        "minimum_mw": load_mw.min(axis=1),
    }


def monthly_extremes(load_mw: Floats, days: Days, *, least_days: int = 25) -> NamedArrays:
    """Return each month's peak, minimum, mean working-day peak and mean from [day, slot].

    A month with fewer than ``least_days`` whole days is NaN.
    """
    month_of_day = days.number.astype("datetime64[D]").astype("datetime64[M]")
    months = np.unique(month_of_day)
    peak_mw, minimum_mw, mean_mw = load_mw.max(axis=1), load_mw.min(axis=1), load_mw.mean(axis=1)
    figures = np.full((4, len(months)), np.nan)
    for index, month in enumerate(months):
        whole = (month_of_day == month) & np.isfinite(peak_mw)
        if whole.sum() >= least_days and (working := whole & days.working).any():
            figures[:, index] = (
                peak_mw[whole].max(),
                minimum_mw[whole].min(),
                peak_mw[working].mean(),
                mean_mw[whole].mean(),
            )
    names = ("peak_mw", "minimum_mw", "workday_peak_mw", "mean_mw")
    return {"month": months} | dict(zip(names, figures, strict=True))
