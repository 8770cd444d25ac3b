"""The annual plan."""

import numpy as np

from slfcore.errors import NotEnoughDataError
from slfcore.extremes import monthly_extremes
from slfcore.history import History
from slfcore.models.base import Prediction
from slfcore.results import Fallback
from slfcore.timeline import day_date


def predict_months(history: History, days: range) -> Prediction:
    past = monthly_extremes(history.whole_days_mw, history.past_days)
    figures = np.column_stack([past[name] for name in ("peak_mw", "minimum_mw", "workday_peak_mw")])
    month = past["month"].astype(np.int64) % 12
    known = np.isfinite(past["mean_mw"])
    if len(set(month[known])) < 12:
        raise NotEnoughDataError("it needs a whole year of load")
    recent_mw = past["mean_mw"][known][-12:].mean()
    usual_mw = past["mean_mw"][known][-60:].mean()
    shares = np.array([figures[known & (month == each)][-5:].mean(axis=0) for each in range(12)]) / usual_mw
    years = range(day_date(days.start).year, day_date(days.stop).year)
    means = [history.outlook[y].energy_gwh / 8.766 if y in history.outlook else recent_mw for y in years]
    estimated = any(year not in history.outlook for year in years)
    fallbacks = (Fallback("estimated-outlook", "the outlook is estimated from history"),) * estimated
    return Prediction(months_mw=np.concatenate([shares * mean for mean in means]), fallbacks=fallbacks)
