"""The `History` that models see, and the `Archive` that cuts it."""

import hashlib
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from slfcore import timeline
from slfcore.area import Area
from slfcore.arrays import Floats, Ints
from slfcore.days import Calendar, Days
from slfcore.history.load import LoadSeries
from slfcore.history.weather import Weather, WeatherRecord
from slfcore.inputs import AreaInputs, conform
from slfcore.timeline import DAY_MINUTES

WeatherMode = Literal["none", "forecast", "observed"]


class YearOutlook(NamedTuple):
    peak_mw: float
    energy_gwh: float


@dataclass(frozen=True)
class History:
    """All that was known about an area at one moment.

    Load is on the local clock, so every day has the same slots: the repeated autumn hour keeps its
    first pass, and the skipped spring hour copies the one before. Bad values and short gaps are
    repaired; long gaps and excluded days are NaN. Load may be zero or negative.
    """

    area: Area
    issued_at: pd.Timestamp
    today: int  # the day number of the issue time
    minutes: int  # the length of a slot
    first_day: int
    load_mw: Floats  # read-only: every slot from the first day's midnight to the newest known one
    load_known_until: pd.Timestamp | None  # the end of the newest measurement
    calendar: Calendar
    weather: Weather
    outlook: dict[int, YearOutlook] = field(default_factory=dict)

    @property
    def slots_per_day(self) -> int:
        return DAY_MINUTES // self.minutes

    @property
    def end_day(self) -> int:
        """The day after the newest whole day of load."""
        return self.first_day + len(self.load_mw) // self.slots_per_day

    @property
    def whole_days_mw(self) -> Floats:
        """[day, slot] from `first_day` up to `end_day`, as a view."""
        whole = (self.end_day - self.first_day) * self.slots_per_day
        return self.load_mw[:whole].reshape(-1, self.slots_per_day)

    @cached_property
    def past_days(self) -> Days:
        """The calendar of the rows of `whole_days_mw`."""
        return self.calendar.days(self.first_day, self.end_day)

    def load_on(self, first: int, stop: int) -> Floats:
        """Return a new [day, slot] of any run of days, NaN where nothing is known."""
        begin, end = ((day - self.first_day) * self.slots_per_day for day in (first, stop))
        known_mw = self.load_mw[max(begin, 0) : max(end, 0)]
        padded_mw = np.full(end - begin, np.nan)
        padded_mw[max(-begin, 0) :][: len(known_mw)] = known_mw
        return padded_mw.reshape(-1, self.slots_per_day)

    def fingerprint(self) -> str:
        """Return a digest of the data, which names a cached fit."""
        facts = (self.area, self.issued_at, self.minutes, self.first_day, sorted(self.outlook.items()))
        digest = hashlib.sha256(repr((*facts, sorted(self.calendar.one_off_holidays))).encode())
        digest.update(self.load_mw.tobytes())
        digest.update(self.weather.fingerprint())
        return digest.hexdigest()

    def midnights(self, days: Ints) -> Ints:
        """Return the UTC minute at which each local day starts, for the weather's ``as_of``."""
        return np.array([timeline.day_start_minute(day, self.area.timezone) for day in days.tolist()])


class Archive:
    """An area's inputs, prepared once so that a `History` at any moment is cheap."""

    def __init__(self, inputs: AreaInputs, weather: WeatherMode = "forecast") -> None:
        self.area = inputs.area
        self._ex_post = weather == "observed"
        special = {
            kind: frozenset(timeline.day_numbers(inputs.days["date"][inputs.days["kind"] == kind]).tolist())
            for kind in ("holiday", "exclude")
        }
        self.calendar = Calendar(self.area, special["holiday"])
        self.load = LoadSeries(inputs.load, self.area.timezone, special["exclude"])
        known_weather = conform("weather") if weather == "none" else inputs.weather
        self._weather = WeatherRecord(known_weather, self.area.timezone)
        self.outlook = {
            int(row.year): YearOutlook(row.peak_mw, row.energy_gwh) for row in inputs.outlook.itertuples()
        }

    def at(self, moment: datetime, *, lag: timedelta = timedelta(0), minutes: int | None = None) -> History:
        """Return what was known at a moment, with load held back by ``lag`` as a late feed would."""
        issued_at = timeline.utc(moment)
        minute = timeline.utc_minute(issued_at)
        load_minute = minute - int(lag.total_seconds() // 60)
        today = timeline.day_number(timeline.local_date(issued_at, self.area.timezone))
        minutes = minutes or self.load.finest_minutes(load_minute)
        known_until = self.load.known_until(load_minute)
        return History(
            area=self.area,
            issued_at=issued_at,
            today=today,
            minutes=minutes,
            first_day=today if known_until is None else self.load.first_day,
            load_mw=self.load.cut(load_minute, minutes),
            load_known_until=None if known_until is None else timeline.minute_timestamp(known_until),
            calendar=self.calendar,
            weather=Weather(self._weather, minute, today, self._ex_post),
            outlook=self.outlook,
        )
