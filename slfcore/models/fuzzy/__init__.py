"""The schedule paper's model of the daily plans."""

import numpy as np

from slfcore.arrays import Floats
from slfcore.history import History
from slfcore.models.base import Fit, Model, Prediction, Refit
from slfcore.models.fuzzy.patterns import Analogy
from slfcore.models.fuzzy.typical import LEAST_WEEKS, forecast_typical, input_window
from slfcore.models.fuzzy.untypical import forecast_untypical
from slfcore.models.fuzzy.widths import Singles, find_widths
from slfcore.plans import DAILY_PLANS

# From the end of the input window to the end of the forecast day. Widths in between are interpolated.
_FITTED_LEADS_HOURS = {"midday": (36, 108, 228), "cdcp": (12, 24, 36)}
_SHOWN_ANALOGUES = 3


class Fuzzy(Model):
    """A mean of the days that followed similar 24 hours, weighted by that similarity.

    Popławski, Dudek and Łyp (2015), "Forecasting methods for balancing energy market in Poland",
    equations 1 to 8. Equation 2 is read as its text describes it: a day is encoded with the mean
    and dispersion of the input window.
    """

    name = "fuzzy"
    plans = DAILY_PLANS
    needs = f"{LEAST_WEEKS} weeks of load, better years; uses temperature if there is any"
    uses_weather = True

    def refit(self, schedule: str) -> Refit:
        return Refit.QUARTERLY

    def fit(self, history: History, schedule: str) -> Fit:
        no_days = np.empty((0, 24), dtype=np.float32)
        temperature_c = _temperatures_c(history, no_days, history.end_day)
        widths = [find_widths(history, temperature_c, lead) for lead in _FITTED_LEADS_HOURS[schedule]]
        return {
            "widths": np.array(widths),
            "temperature_c": no_days if temperature_c is None else temperature_c,
        }

    def predict(self, fit: Fit, history: History, schedule: str, days: range) -> Prediction:
        return Prediction(np.array([each.load_mw for each in _analogies(fit, history, schedule, days)]))

    def analogues(
        self, fit: Fit, history: History, schedule: str, days: range
    ) -> list[list[tuple[int, float]]]:
        """Return, for each day, the past days that weigh most in it: (day number, share of the weight)."""
        return [
            [
                (int(each.days[at]), float(each.shares[at]))
                for at in np.argsort(-each.shares)[:_SHOWN_ANALOGUES]
            ]
            for each in _analogies(fit, history, schedule, days)
        ]


def _analogies(fit: Fit, history: History, schedule: str, days: range) -> list[Analogy]:
    window = input_window(history)
    window_end_hours = window[0] * history.minutes / 60 + 24
    leads_hours = (np.arange(days.start, days.stop) + 1 - history.first_day) * 24 - window_end_hours
    fitted_hours = _FITTED_LEADS_HOURS[schedule]
    widths = np.column_stack([np.interp(leads_hours, fitted_hours, each) for each in fit["widths"].T])
    temperature_c = _temperatures_c(history, fit["temperature_c"], days.stop)
    analogies = forecast_typical(history, window, days, widths, temperature_c)
    calendar = history.calendar.days(days.start, days.stop)
    for row in np.flatnonzero(calendar.untypical):
        analogies[row] = forecast_untypical(history, calendar[row : row + 1]) or analogies[row]
    return analogies


def _temperatures_c(history: History, fitted_c: Singles, stop: int) -> Floats | None:
    """Return [day, hour] from the history's first day up to ``stop``, or None without weather."""
    if "temperature_c" not in history.weather.variables:
        return None
    later_c = history.weather.hourly("temperature_c", np.arange(history.first_day + len(fitted_c), stop))
    if np.isnan(later_c).any():  # the record has no past day yet, so no normal to fill in
        return None
    return np.concatenate([fitted_c, later_c.astype(np.float32)])
