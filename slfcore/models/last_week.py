"""The baseline of the daily plans."""

import numpy as np

from slfcore.errors import NotEnoughDataError
from slfcore.history import History
from slfcore.models.base import Fit, Model, Prediction
from slfcore.plans import DAILY_PLANS


class LastWeek(Model):
    """The load at the same local time on the newest known day of the same weekday, holidays ignored."""

    name = "last-week"
    plans = DAILY_PLANS
    needs = "a week of load"

    def predict(self, fit: Fit, history: History, schedule: str, days: range) -> Prediction:
        known_mw, per_day = history.load_mw, history.slots_per_day
        week = 7 * per_day
        if len(known_mw) < week:
            raise NotEnoughDataError("it needs a week of load before the issue time")
        first = (days.start - history.first_day) * per_day
        slots = np.arange(first, first + len(days) * per_day)
        slots -= np.maximum((slots - len(known_mw)) // week + 1, 0) * week
        load_mw = known_mw[slots]
        while (gap := np.isnan(load_mw) & (slots >= week)).any():
            slots[gap] -= week
            load_mw = known_mw[slots]
        if np.isnan(load_mw).any():
            raise NotEnoughDataError("it needs a week of load without long gaps before the issue time")
        return Prediction(load_mw.reshape(len(days), per_day))
