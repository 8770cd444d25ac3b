"""Each planned year's peak and mean load: as the outlook gives them, or estimated from the history."""

from calendar import isleap
from typing import NamedTuple

import numpy as np

from slfcore.arrays import Floats
from slfcore.errors import NotEnoughDataError
from slfcore.history import History
from slfcore.results import Fallback
from slfcore.timeline import day_date

_TREND_YEARS = 6
_PEAK_YEARS = 3
_TREND_DAMPING = 0.5  # a few years' slope is mostly weather and the business cycle
_LEAST_DAYS = 270


class PlannedYears(NamedTuple):
    peak_mw: Floats
    mean_mw: Floats
    fallbacks: tuple[Fallback, ...]


def planned_years(history: History, days: range) -> PlannedYears:
    """Return the figures of the years that ``days`` cover, and say which of them are estimates.

    A year that the outlook lacks follows the trend from the nearest year that it has, or else from
    the newest twelve months.
    """
    years = range(day_date(days.start).year, day_date(days.stop - 1).year + 1)
    figures_mw = {
        year: np.array([each.peak_mw, 1000 * each.energy_gwh / (24 * (365 + isleap(year)))])  # eq. 16
        for year, each in history.outlook.items()
        if year in years and np.isfinite(each).all()
    }
    fallbacks: tuple[Fallback, ...] = ()
    if missing := [year for year in years if year not in figures_mw]:
        newest_year, newest_mw, yearly_rise_mw = _trend(history)
        anchors_mw = {float(year): each for year, each in figures_mw.items()} or {newest_year: newest_mw}
        for year in missing:
            nearest = min(anchors_mw, key=lambda each: abs(each - year))
            figures_mw[year] = anchors_mw[nearest] + yearly_rise_mw * (year - nearest)
        listed = ", ".join(map(str, missing))
        reason = f"no outlook for {listed}: peak and energy are estimated from the history"
        fallbacks = (Fallback("estimated-outlook", reason),)
    peak_mw, mean_mw = np.array([figures_mw[year] for year in years]).T
    return PlannedYears(peak_mw, mean_mw, fallbacks)


def _trend(history: History) -> tuple[float, Floats, float]:
    """Return where the newest twelve months lie among the years, their (peak, mean), and the yearly rise."""
    blocks_mw = history.load_on(history.end_day - 365 * _TREND_YEARS, history.end_day).reshape(
        _TREND_YEARS, -1
    )
    known_days = np.isfinite(blocks_mw).sum(axis=1) / history.slots_per_day
    usable = np.flatnonzero(known_days >= _LEAST_DAYS)
    if not len(usable):
        raise NotEnoughDataError("it needs an outlook (`slf ingest outlook`), or a recent year of load")
    peak_mw, mean_mw = np.nanmax(blocks_mw[usable], axis=1), np.nanmean(blocks_mw[usable], axis=1)
    slope_mw = np.polyfit(usable, mean_mw, 1)[0] if len(usable) > 2 else 0.0
    # One winter's peak is chance, so its height above the mean is taken from several.
    usual_peak_mw = mean_mw[-1] + (peak_mw - mean_mw)[-_PEAK_YEARS:].mean()
    newest_year = 1970 + history.end_day / 365.2425 - (_TREND_YEARS - int(usable[-1]))
    return newest_year, np.array([usual_peak_mw, mean_mw[-1]]), float(_TREND_DAMPING * slope_mw)
