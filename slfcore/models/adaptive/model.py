"""Puts the regression and its corrections behind the model interface."""

import numpy as np

from slfcore.arrays import Floats
from slfcore.history import History, Origin
from slfcore.history.resolution import coarsen
from slfcore.models.adaptive.annual import predict_months
from slfcore.models.adaptive.curve import corrected_curve
from slfcore.models.adaptive.scale import Scale
from slfcore.models.adaptive.structure import explained_parts, fit_structure, serves
from slfcore.models.base import Fit, Model, Prediction, Refit
from slfcore.plans import PLANS

_MONTH_DAYS = 31
_BLIND = "blind_"  # marks the arrays of a second fit, made without weather


class Adaptive(Model):
    """A drifting regression on calendar and weather for each hour, corrected from the newest load."""

    name = "adaptive"
    plans = PLANS
    needs = "ten days of load (a year for the annual plan); weather helps"
    uses_weather = True

    def refit(self, schedule: str) -> Refit | None:
        # The long plans are issued too seldom to share a fit, so they make their own from the newest load.
        return Refit.MONTHLY if schedule in ("midday", "cdcp") else None

    def fit(self, history: History, schedule: str) -> Fit:
        days = range(history.today, history.today + _MONTH_DAYS)
        fit = fit_structure(history, days)
        if _lacks_forecast(fit, history, days):
            fit |= {_BLIND + name: each for name, each in fit_structure(history, days, weather=False).items()}
        return fit

    def predict(self, fit: Fit, history: History, schedule: str, days: range) -> Prediction:
        if schedule == "annual":
            return predict_months(history, days)
        fit = _serving(fit, history, days)
        return Prediction(Scale(*fit["scale"]).to_mw(corrected_curve(fit, history, days)))

    def contributions(self, fit: Fit, history: History, days: range) -> dict[str, Floats]:
        """Return the daily-mean MW by which calendar, temperature, sun and level move each day's load.

        Each day is set against the newest whole known day of its weekday. Level is what the others
        leave: the newest residuals, less the reference day's own.
        """
        fit = _serving(fit, history, days)
        scale, asked = Scale(*fit["scale"]), np.arange(days.start, days.stop)
        reference = asked - 7 * ((asked - history.end_day) // 7 + 1)
        first = int(reference.min())
        parts = explained_parts(fit, history, first, days.stop)
        changes = {name: part[asked - first] - part[reference - first] for name, part in parts.items()}
        forecast = coarsen(corrected_curve(fit, history, days))
        before = scale.of(coarsen(history.load_on(first, days.stop))[reference - first])
        before = np.where(np.isnan(before), forecast - sum(changes.values()), before)
        changes["level"] += forecast - before - sum(changes.values())
        # One rate from the scale to MW for each hour, so that the parts add up.
        step = np.where(np.abs(forecast - before) < 1e-6, 1e-6, forecast - before)
        slope_mw = (scale.to_mw(before + step) - scale.to_mw(before)) / step
        return {name: np.mean(slope_mw * change, axis=1) for name, change in changes.items()}


def _serving(fit: Fit, history: History, days: range) -> Fit:
    """Return the fit to use: the one given if it can serve, and else a new one."""
    if fit and _lacks_forecast(fit, history, days):
        # The newest load then says more of the coming weather than the last observations do.
        blind = {name.removeprefix(_BLIND): each for name, each in fit.items() if name.startswith(_BLIND)}
        return blind if serves(blind, history, days) else fit_structure(history, days, weather=False)
    return fit if serves(fit, history, days) else fit_structure(history, days)


def _lacks_forecast(fit: Fit, history: History, days: range) -> bool:
    origins = (history.weather.origin(name, np.array([days.start]))[0] for name in fit["variables"].tolist())
    return len(fit["variables"]) > 0 and all(origin == Origin.NORMAL for origin in origins)
