"""The peak and hourly regressions of Papalexopoulos and Hesterberg (1990)."""

import numpy as np

from slfcore.arrays import Floats, Ints
from slfcore.errors import NotEnoughDataError
from slfcore.history import History
from slfcore.history.resolution import refine
from slfcore.models.base import Fit, Model, Prediction, Refit
from slfcore.models.requirements import newest_whole_day
from slfcore.models.robust_regression import terms
from slfcore.models.robust_regression.estimation import estimate
from slfcore.models.robust_regression.holidays import holiday_variables
from slfcore.models.robust_regression.terms import FEEDBACK_DAYS, LONGEST_LAG_DAYS, Record
from slfcore.plans import MIDDAY_PLANS


class RobustRegression(Model):
    """An initial peak, hourly loads built on it, and an adjusted peak that caps them.

    Papalexopoulos and Hesterberg (1990), "A regression-based approach to short-term system load
    forecasting", eqs. (1) to (8). The one-day model is iterated from the newest whole day, as the
    paper proposes. The errors that it feeds back are worked out afresh from the history.
    """

    name = "robust-regression"
    plans = MIDDAY_PLANS
    needs = "four months of load and temperature, better six years"
    uses_weather = True

    def refit(self, schedule: str) -> Refit:
        return Refit.MONTHLY

    def fit(self, history: History, schedule: str) -> Fit:
        return estimate(history)

    def predict(self, fit: Fit, history: History, schedule: str, days: range) -> Prediction:
        span = range(newest_whole_day(history) - FEEDBACK_DAYS - LONGEST_LAG_DAYS, days.stop)
        record = Record.read(history, span, fit)
        _forecast_unknown_days(record, holiday_variables(history.calendar, span, fit["holiday_names"]), fit)
        peak_mw, hourly_mw = (each[-len(days) :] * fit["scale_mw"] for each in (record.peak, record.hourly))
        return Prediction(np.minimum(refine(hourly_mw, history.minutes), peak_mw[:, None]), peak_mw)


def _forecast_unknown_days(record: Record, holidays: Floats, fit: Fit) -> None:
    """Write a forecast over each day after the newest whole week that isn't known throughout."""
    degrees, holiday = record.degrees(fit["thresholds_c"]), holidays @ fit["holiday_effects"]

    def initial_peak(rows: Ints) -> Floats:
        day_terms = np.column_stack([terms.peak_terms(record, rows, degrees, degrees), holiday[rows]])
        return np.asarray(day_terms @ fit["peak"])

    known = np.isfinite(record.peak)
    week_starts = np.flatnonzero(np.convolve(known, np.ones(LONGEST_LAG_DAYS), "valid") == LONGEST_LAG_DAYS)
    if not len(week_starts):
        raise NotEnoughDataError(f"it needs a week of load without gaps in the last {FEEDBACK_DAYS} days")
    start = week_starts[-1] + LONGEST_LAG_DAYS
    errors = np.zeros(len(known))
    past = np.arange(LONGEST_LAG_DAYS, start)
    errors[past] = initial_peak(past) - record.peak[past]
    for day in range(start, len(known)):
        row = np.array([day])
        initial = initial_peak(row)
        if not known[day]:
            given = np.column_stack([holiday[row], initial, terms.feedback(errors[:day])[-1:]])
            hourly = (terms.hourly_terms(record, row, degrees, degrees, given)[:, 0] * fit["hourly"]).sum(
                axis=1
            )
            record.peak[row] = terms.adjustment_terms(given, hourly[None]) @ fit["adjustment"]
            record.hourly[day] = np.minimum(hourly, record.peak[day])
        errors[row] = initial - record.peak[row]
