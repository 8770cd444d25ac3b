"""Finds the widths of the membership functions by leave-one-out on the past."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from slfcore.arrays import Floats
from slfcore.history import History
from slfcore.history.resolution import coarsen
from slfcore.models.fuzzy.patterns import encode, rescaling, shares, squared_distances

# σ of the load pattern, then σ_z (°C, over 24 hours) of the input window and of the forecast day.
USUAL_WIDTHS = np.array([0.06, 40.0, 25.0])
_STEP = 1.4
_MOST_STEPS = 6
_LEFT_OUT_WEEKS = 104
_LEAST_WEEKS = 8

Singles = NDArray[np.float32]  # half the work of doubles, and the search needs no more


@dataclass(frozen=True)
class _Weekday:
    """The pairs of one weekday. The newest are the queries, each with itself left out."""

    distances: Singles  # [pattern or context, query, pair], squared
    rescaling: Singles  # [query, pair]
    centred_mw: Singles  # [pair, hour]: the forecast day less its input window's mean

    def error_mw(self, widths: Floats) -> float:
        """Return the sum of the queries' absolute errors."""
        exponents = np.tensordot((widths[: len(self.distances)] ** -2).astype(np.float32), self.distances, 1)
        forecast_mw = (shares(exponents) * self.rescaling) @ self.centred_mw
        return float(np.abs(forecast_mw - self.centred_mw[-len(forecast_mw) :]).sum())


def find_widths(history: History, temperature_c: Floats | None, lead_hours: int) -> Floats:
    """Return the widths that best forecast a day that ends ``lead_hours`` after the input window."""
    weekdays = _pairs_by_weekday(history, temperature_c, lead_hours)
    widths = USUAL_WIDTHS.copy()
    if not weekdays:
        return widths
    least_mw = sum(each.error_mw(widths) for each in weekdays)
    for which in range(len(weekdays[0].distances)):
        for factor in (_STEP, 1 / _STEP):
            steps = 0
            while steps < _MOST_STEPS:
                tried = widths.copy()
                tried[which] *= factor
                if (error_mw := sum(each.error_mw(tried) for each in weekdays)) >= least_mw:
                    break
                widths, least_mw, steps = tried, error_mw, steps + 1
            if steps:
                break
    return widths


def _pairs_by_weekday(history: History, temperature_c: Floats | None, lead_hours: int) -> list[_Weekday]:
    if len(history.past_days) < 7 * _LEAST_WEEKS:
        return []
    hourly_mw = coarsen(history.whole_days_mw)
    rows = np.arange(-(-lead_hours // 24), len(hourly_mw))
    window_starts = rows * 24 - lead_hours
    patterns = encode(sliding_window_view(hourly_mw.ravel(), 24)[window_starts])
    centred_mw = hourly_mw[rows, -min(lead_hours, 24) :] - patterns.mean_mw[:, None]
    usable = np.isfinite(centred_mw).all(axis=1) & ~history.past_days.untypical[rows]
    weekdays = []
    for weekday in range(7):
        pairs = np.flatnonzero(usable & (rows % 7 == weekday))
        if len(pairs) < _LEAST_WEEKS // 2:
            continue
        queries = pairs[-_LEFT_OUT_WEEKS:]
        compared = [(patterns.shape[queries], patterns.shape[pairs])]
        if temperature_c is not None:
            windows_c = sliding_window_view(temperature_c.ravel(), 24)[window_starts[pairs]]
            # A query has the forecast of its time, so the width allows for that forecast's error.
            days = history.first_day + rows[queries]
            as_of = history.midnights(days + 1) - lead_hours * 60
            forecast_c = history.weather.hourly("temperature_c", days, as_of)
            compared += [(windows_c[-len(queries) :], windows_c), (forecast_c, temperature_c[rows[pairs]])]
        distances = np.array([squared_distances(*both) for both in compared], dtype=np.float32)
        np.fill_diagonal(distances[0, :, -len(queries) :], 1e9)
        factors = rescaling(patterns.dispersion_mw[queries, None], patterns.dispersion_mw[pairs])
        weekdays.append(_Weekday(distances, factors.astype(np.float32), centred_mw[pairs].astype(np.float32)))
    return weekdays
