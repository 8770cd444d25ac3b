"""Puts the regression and its corrections behind the model interface."""

import numpy as np

from slfcore.arrays import Floats
from slfcore.history import History
from slfcore.history.resolution import coarsen, refine
from slfcore.models.adaptive.annual import predict_months
from slfcore.models.adaptive.correction import MEMORY_DAYS, coming_residuals
from slfcore.models.adaptive.structure import covers, explained_parts, fit_structure, to_mw, to_scale
from slfcore.models.base import Fit, Model, Prediction, Refit
from slfcore.plans import PLANS

_YOUNG_DAYS = 90


class Adaptive(Model):
    """A drifting regression on calendar and weather for each hour, corrected from the newest load."""

    name = "adaptive"
    plans = PLANS
    needs = "ten days of load (a year for the annual plan); weather helps"
    uses_weather = True

    def refit(self, schedule: str) -> Refit | None:
        return Refit.MONTHLY if schedule in ("midday", "cdcp") else None

    def fit(self, history: History, schedule: str) -> Fit:
        if np.isfinite(history.whole_days_mw[-2 * _YOUNG_DAYS :].sum(axis=1)).sum() < _YOUNG_DAYS:
            return {}
        return fit_structure(history, history.today)

    def predict(self, fit: Fit, history: History, schedule: str, days: range) -> Prediction:
        if schedule == "annual":
            return predict_months(history, days)
        fit = _current(fit, history, days)
        first, stop = min(int(fit["end_day"]), days.start), days.stop
        explained = sum(explained_parts(fit, history, first, stop).values())
        residuals = (to_scale(fit, coarsen(history.load_on(first, stop))) - explained).ravel()
        cut = len(history.load_mw) * history.minutes // 60 + (history.first_day - first) * 24
        memory = np.r_[
            np.full(MEMORY_DAYS * 24, np.nan), fit["residuals"][-MEMORY_DAYS:].ravel(), residuals[:cut]
        ]
        untypical = history.calendar.days(first - MEMORY_DAYS, stop).untypical.repeat(24)[cut:][
            : MEMORY_DAYS * 24
        ]
        residuals[cut:] = coming_residuals(
            fit, memory[-MEMORY_DAYS * 24 :], untypical, cut % 24, len(residuals) - cut
        )
        load_mw = to_mw(fit, explained + np.nan_to_num(residuals).reshape(-1, 24))
        return Prediction(refine(load_mw, history.minutes)[days.start - first :])

    def contributions(self, fit: Fit, history: History, days: range) -> dict[str, Floats]:
        """Return the daily-mean MW by which each group of terms moves each day from its reference day.

        That is the newest whole known day of the same weekday.
        """
        fit = _current(fit, history, days)
        asked = np.arange(days.start, days.stop)
        reference = asked - 7 * ((asked - history.end_day) // 7 + 1)
        first = int(reference.min())
        parts = explained_parts(fit, history, first, days.stop)
        total = sum(parts.values())
        middle = (total[asked - first] + total[reference - first]) / 2
        slope_mw = (to_mw(fit, middle + 0.005) - to_mw(fit, middle - 0.005)) / 0.01
        return {
            name: np.mean(slope_mw * (part[asked - first] - part[reference - first]), axis=1)
            for name, part in parts.items()
        }


def _current(fit: Fit, history: History, days: range) -> Fit:
    if covers(fit, days.stop) and fit["end_day"] <= history.end_day:
        return fit
    return fit_structure(history, days.stop)
