"""The naive regression benchmark of Hong, Wang and Willis (2011)."""

import numpy as np

from slfcore.arrays import Bools, Floats, Ints
from slfcore.days import Days
from slfcore.errors import NotEnoughDataError
from slfcore.history import History
from slfcore.history.resolution import coarsen, refine
from slfcore.models.base import Fit, Model, Prediction, Refit
from slfcore.models.requirements import has_temperature
from slfcore.plans import DAILY_PLANS

_WINDOW_DAYS = 3 * 365 + 1
_LEAST_DAYS_A_MONTH = 14
# Until the seasons have come round again, a trend can't be told from them.
_TREND_SPAN_DAYS = 550
# A month's cubic is followed this far past the temperatures that it was fitted on, and is flat beyond.
_EXTRAPOLATION_C = 5.0

# Where each group of coefficients starts. Day × Hour holds the intercept, and January and the first
# hour are the reference classes of Month and of Hour × TMP.
_TREND, _DAY_HOUR, _MONTH, _MONTH_TEMPERATURE, _HOUR_TEMPERATURE, _PARAMETERS = np.cumsum(
    [0, 1, 7 * 24, 11, 12 * 3, 23 * 3]
).tolist()


class Vanilla(Model):
    """One least-squares fit of hourly load on trend, calendar and a cubic in temperature.

    Hong, Wang and Willis (2011), "A naïve multiple linear regression benchmark for short term load
    forecasting", eq. (16). It knows neither holidays nor the newest load.
    """

    name = "vanilla"
    plans = DAILY_PLANS
    needs = "a year of load and temperature, better three"
    uses_weather = True

    def refit(self, schedule: str) -> Refit:
        return Refit.HALF_MONTHLY

    def fit(self, history: History, schedule: str) -> Fit:
        from scipy.sparse import csr_array

        days = history.past_days[-_WINDOW_DAYS:]
        load_mw = coarsen(history.whole_days_mw[-_WINDOW_DAYS:])
        usable = has_temperature(history, days.number) & np.isfinite(load_mw).all(axis=1)
        days, load_mw = days[usable], load_mw[usable]
        if (thin := np.bincount(days.month - 1, minlength=12) < _LEAST_DAYS_A_MONTH).any():
            raise NotEnoughDataError(
                f"it needs {_LEAST_DAYS_A_MONTH} days with both load and temperature in each month "
                f"of the year, and lacks them in {thin.sum()} of the 12"
            )
        temperature_c = history.weather.hourly("temperature_c", days.number)
        columns, values = _terms(days, temperature_c, history.end_day)
        if np.ptp(days.number) < _TREND_SPAN_DAYS:
            values[columns == _TREND] = 0
        row_starts = np.arange(0, values.size + 1, values.shape[-1])
        design = csr_array((values.ravel(), columns.ravel(), row_starts), (load_mw.size, _PARAMETERS))
        # The speck of ridge only settles terms that the data leave open.
        gram = (design.T @ design).toarray() + 1e-8 * np.eye(_PARAMETERS)
        by_month_c = [temperature_c[days.month == month] for month in range(1, 13)]
        return {
            "coefficients": np.linalg.solve(gram, design.T @ load_mw.ravel()),
            "trend_origin": np.array(history.end_day),
            "coldest_c": np.array([each.min() for each in by_month_c]),
            "warmest_c": np.array([each.max() for each in by_month_c]),
        }

    def predict(self, fit: Fit, history: History, schedule: str, days: range) -> Prediction:
        calendar = history.calendar.days(days.start, days.stop)
        month = calendar.month[:, None] - 1
        temperature_c = history.weather.hourly("temperature_c", calendar.number).clip(
            fit["coldest_c"][month] - _EXTRAPOLATION_C, fit["warmest_c"][month] + _EXTRAPOLATION_C
        )
        columns, values = _terms(calendar, temperature_c, int(fit["trend_origin"]))
        return Prediction(refine((fit["coefficients"][columns] * values).sum(axis=2), history.minutes))


def _terms(days: Days, temperature_c: Floats, trend_origin: int) -> tuple[Ints, Floats]:
    """Return [day, hour, term]: the column and the value of the nine terms that an hour can have."""
    hour, month = np.arange(24), days.month[:, None] - 1
    scaled = (temperature_c - 10) / 10  # the same cubics, better conditioned
    terms: list[tuple[Ints | int, Floats | Bools | int]] = [
        (_TREND, (days.number[:, None] - trend_origin + hour / 24) / 365),
        (_DAY_HOUR + 24 * days.weekday[:, None] + hour, 1),
        (_MONTH + month - 1, month > 0),
    ]
    for order, power in enumerate([scaled, scaled * scaled, scaled * scaled * scaled]):
        terms.append((_MONTH_TEMPERATURE + 3 * month + order, power))
        terms.append((_HOUR_TEMPERATURE + 3 * (hour - 1) + order, power * (hour > 0)))
    shape = (*temperature_c.shape, len(terms))
    columns, values = np.empty(shape, dtype=np.int64), np.empty(shape)
    for index, (column, value) in enumerate(terms):
        columns[..., index], values[..., index] = column, value
    return columns, values
