"""The years' true peak and energy, for backtests of the annual plan that ask for them ("ex post")."""

import calendar

import numpy as np

from slfcore.history import History, YearOutlook

_LEAST_DAYS = 350


def true_outlook(everything: History) -> dict[int, YearOutlook]:
    """Return the outlook that a perfect forecaster would have given for each whole year."""
    outlook = {}
    years, load_mw = everything.past_days.year, everything.whole_days_mw
    for year in np.unique(years).tolist():
        year_mw = load_mw[years == year]
        if np.isfinite(year_mw).all(axis=1).sum() >= _LEAST_DAYS:
            hours = 24 * (366 if calendar.isleap(year) else 365)
            outlook[year] = YearOutlook(float(np.nanmax(year_mw)), float(np.nanmean(year_mw)) * hours / 1000)
    return outlook
