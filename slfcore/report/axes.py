"""Time axes on an area's local clock."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from slfcore import timeline
from slfcore.arrays import Floats, Ints
from slfcore.days import Days
from slfcore.report.charts import Axis, Tick

_QUARTER_MINUTES = 15
_FEW_DAYS = 10


@dataclass(frozen=True)
class Grid:
    """The real intervals of some local days."""

    days: Days
    timezone: str
    minutes: int

    @cached_property
    def midnights(self) -> Ints:
        """The place of each day's first interval, and the count of all."""
        numbers = [*self.days.number.tolist(), int(self.days.number[-1]) + 1]
        starts = np.array([timeline.day_start_minute(day, self.timezone) for day in numbers])
        return np.asarray((starts - starts[0]) // self.minutes)

    @cached_property
    def starts(self) -> Ints:
        first = timeline.day_start_minute(int(self.days.number[0]), self.timezone)
        return np.asarray(first + self.minutes * np.arange(self.midnights[-1]))

    @cached_property
    def local_times(self) -> pd.DatetimeIndex:
        return pd.to_datetime(self.starts, unit="m", utc=True).tz_convert(self.timezone)

    def place(self, starts: Ints, minutes: Ints | int, values_mw: Floats) -> Floats:
        """Return values of any resolution on this grid; an interval that they don't fill is NaN."""
        quarters_mw = np.full(len(self.starts) * self.minutes // _QUARTER_MINUTES, np.nan)
        for offset in range(60 // _QUARTER_MINUTES):
            quarter = (starts - self.starts[0]) // _QUARTER_MINUTES + offset
            inside = (offset * _QUARTER_MINUTES < minutes) & (quarter >= 0) & (quarter < len(quarters_mw))
            quarters_mw[quarter[inside]] = values_mw[inside]
        return np.asarray(quarters_mw.reshape(len(self.starts), -1).mean(axis=1))

    def axis(self) -> Axis:
        title, labels = f"Local time ({self.timezone})", list(self.local_times.strftime("%a %d %b %H:%M %Z"))
        if len(self.days) > 1:
            return _days_axis(title, labels, self.days, self.midnights)
        times = self.local_times
        hours = np.flatnonzero((times.minute == 0) & (times.hour % 3 == 0)).tolist()
        ticks = [Tick(each + 0.5, f"{times[each]:%H:%M}", minor=times[each].hour % 6 > 0) for each in hours]
        return Axis(title, labels, ticks)


def day_axis(days: Days) -> Axis:
    labels = [f"{timeline.day_date(day):%a %d %b %Y}" for day in days.number]
    return _days_axis("Local day", labels, days, np.arange(len(days) + 1))


def month_axis(months: np.ndarray) -> Axis:
    dates = months.astype("datetime64[D]").tolist()
    ticks = [Tick(place + 0.5, f"{day:%Y}") for place, day in enumerate(dates) if day.month == 7]
    rules = [place for place, day in enumerate(dates) if day.month == 1 and place]
    return Axis("Month", [f"{day:%B %Y}" for day in dates], ticks, rules)


def _days_axis(title: str, labels: list[str], days: Days, midnights: Ints) -> Axis:
    spans = list(zip(midnights[:-1].tolist(), midnights[1:].tolist(), strict=True))
    dated = [(timeline.day_date(day), sum(span) / 2) for day, span in zip(days.number, spans, strict=True)]
    days_off = [span for span, working in zip(spans, days.working, strict=True) if not working]
    if len(days) <= _FEW_DAYS:
        ticks = [Tick(place, f"{day:%a}", str(day.day)) for day, place in dated]
        return Axis(title, labels, ticks, midnights[1:-1].tolist(), days_off)
    mondays = [Tick(place, f"{day.day} {day:%b}") for day, place in dated[:-1] if day.weekday() == 0]
    return Axis(title, labels, mondays, days_off=days_off)
