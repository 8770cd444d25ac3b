"""Runs one model at one issue time, and checks what it says."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from slfcore import plans, timeline
from slfcore.arrays import Floats
from slfcore.errors import NotEnoughDataError
from slfcore.forecast.fits import Fits
from slfcore.forecast.memo import Memo
from slfcore.forecast.sanity import NonsenseError, check_plausible
from slfcore.history import Archive, History
from slfcore.models import find_model
from slfcore.models.base import Fit, Prediction


@dataclass(frozen=True)
class Occasion:
    """One issue time of a schedule: what was known, and the days that models are asked about."""

    schedule: str
    history: History
    days: range

    @classmethod
    def at(
        cls, archive: Archive, schedule: str, issued_at: datetime, lag: timedelta, minutes: int | None
    ) -> "Occasion":
        timezone = archive.area.timezone
        cut = issued_at
        if schedule in ("monthly", "annual"):
            cut = timeline.day_start(timeline.local_date(issued_at, timezone), timezone)
        history = archive.at(cut, lag=max(lag - (issued_at - cut), timedelta(0)), minutes=minutes)
        spans = [plans.covered_days(plan, issued_at, timezone) for plan in plans.SCHEDULES[schedule]]
        return cls(schedule, history, range(spans[0].start, spans[-1].stop))

    def rows_of(self, days: range) -> slice:
        return slice(days.start - self.days.start, days.stop - self.days.start)

    @property
    def known_slots(self) -> int:
        """How many slots of the days are measured already; negative if the load ends before them."""
        history = self.history
        return len(history.load_mw) - (self.days.start - history.first_day) * history.slots_per_day

    @cached_property
    def lead_minutes(self) -> Floats:
        """[day, slot] from the end of the known load to each slot's end; not positive where measured."""
        slots = np.arange(1.0, len(self.days) * self.history.slots_per_day + 1) - self.known_slots
        return slots.reshape(len(self.days), -1) * self.history.minutes


class Predictor:
    def __init__(self, fits: Fits) -> None:
        self._fits = fits
        self._said: Memo[Prediction] = Memo(2500, NotEnoughDataError, NonsenseError)

    def fit(self, model: str, occasion: Occasion, *, save: bool = True) -> Fit:
        method, schedule = find_model(model), occasion.schedule
        if (refit := method.refit(schedule)) is None:
            return {}
        name = f"{model} {schedule}"
        return self._fits.get(
            name, refit, occasion.history, lambda past: method.fit(past, schedule), save=save
        )

    def predict(self, model: str, occasion: Occasion, *, replayed: bool = False) -> Prediction:
        """Return a model's checked prediction. In cdcp, the measured slots hold their measurements."""
        history = occasion.history
        if occasion.schedule == "cdcp" and not replayed:
            # These are never asked for twice, and would crowd out the replayed ones.
            return self._predict(model, occasion, replayed)
        key = (model, occasion.schedule, history.issued_at, history.load_known_until, history.minutes)
        return self._said.get(key, lambda: self._predict(model, occasion, replayed))

    def _predict(self, model: str, occasion: Occasion, replayed: bool) -> Prediction:
        history = occasion.history
        if not len(history.load_mw):
            raise NotEnoughDataError("there is no load before the issue time")
        fit = self.fit(model, occasion, save=not replayed)
        said = find_model(model).predict(fit, history, occasion.schedule, occasion.days)
        if said.load_mw is not None and said.load_mw.shape != (len(occasion.days), history.slots_per_day):
            raise NonsenseError(f"it gave a curve of the shape {said.load_mw.shape}")
        if occasion.schedule == "cdcp" and said.load_mw is not None:
            said = replace(said, load_mw=_with_measured(said.load_mw, occasion))
        for values_mw in (said.load_mw, said.peak_mw, said.minimum_mw, said.months_mw):
            if values_mw is not None:
                check_plausible(values_mw, history, years_ahead=occasion.schedule == "annual")
        return said


def _with_measured(load_mw: Floats, occasion: Occasion) -> Floats:
    """Return today's curve with its past as measured, so that the day's figures are whole."""
    history, days = occasion.history, occasion.days
    measured_mw = history.load_on(days.start, days.stop)
    merged_mw = np.where(np.isnan(measured_mw), load_mw, measured_mw)
    today_mw = merged_mw[0]
    if (gap := np.isnan(today_mw)).any() and not gap.all():
        starts, slots = timeline.day_intervals(history.today, history.area.timezone, history.minutes)
        ahead = slots[starts + history.minutes > timeline.utc_minute(history.issued_at)]
        past_gaps = np.setdiff1d(np.flatnonzero(gap), ahead)
        today_mw[past_gaps] = np.interp(past_gaps, np.flatnonzero(~gap), today_mw[~gap])
    return merged_mw
