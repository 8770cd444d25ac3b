"""An area's weather as it was known at a moment: observed, else the newest forecast, else normal."""

import hashlib
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
import pandas as pd

from slfcore import timeline
from slfcore.arrays import Bools, Floats, Ints
from slfcore.history.normals import day_course_c, seasonal_normals
from slfcore.history.vintages import NEVER, OBSERVED, Vintages
from slfcore.inputs import WEATHER_VARIABLES
from slfcore.timeline import DAY_MINUTES

_HOURS = np.arange(24)
_LEAST_HOURS_A_DAY = 20
_NORMAL_DAYS = 15 * 365
_FROM_HOURLY_TEMPERATURE = {"temperature_min_c": np.fmin, "temperature_max_c": np.fmax}


class Origin(IntEnum):
    NORMAL = 0  # nothing is known of that day
    FORECAST = 1
    OBSERVED = 2


class WeatherRecord:
    """Every observation and forecast, prepared once."""

    def __init__(self, weather: pd.DataFrame, timezone: str) -> None:
        self.timezone = timezone
        self.daily: dict[str, Vintages] = {}
        self.hourly: dict[str, Vintages] = {}
        self.normals: dict[tuple[str, int, bool], Floats] = {}
        hourly = weather["time_utc"].notna().to_numpy()
        issued = weather["issued_at_utc"]
        issue = np.where(issued.isna(), OBSERVED, timeline.utc_minutes(issued.dt.ceil("min")))
        starts = timeline.utc_minutes(weather["time_utc"][hourly])
        hours = timeline.wall_minutes(starts, timezone) // 60
        # Of a repeated hour only the first pass is kept, as for load.
        first_pass = timeline.wall_minutes(starts - 60, timezone) // 60 != hours
        days = timeline.day_numbers(weather["date"][~hourly])
        for name in WEATHER_VARIABLES:
            values = weather[name].to_numpy(dtype=np.float64)
            if np.isfinite(values[hourly]).any():
                kept = np.where(first_pass, values[hourly], np.nan)
                self.hourly[name] = Vintages(hours, starts + 60, issue[hourly], kept)
            if np.isfinite(values[~hourly]).any():
                self.daily[name] = Vintages(days, self.midnights(days + 1), issue[~hourly], values[~hourly])

    def midnights(self, days: Ints) -> Ints:
        """Return the UTC minute at which each local day starts."""
        if not len(days):
            return days
        first = int(days.min())
        span = range(first, int(days.max()) + 1)
        return np.array([timeline.day_start_minute(day, self.timezone) for day in span])[days - first]


@dataclass(frozen=True)
class Weather:
    """The weather as known at one moment. Methods take an array of day numbers.

    ``as_of`` (UTC minutes, one for each day) asks what was known at earlier moments, which lets a
    model learn from past forecasts. It never reaches past this view's own moment.
    """

    _record: WeatherRecord
    _minute: int
    _today: int
    ex_post: bool = False

    @cached_property
    def hourly_variables(self) -> frozenset[str]:
        """The variables that have had hourly values; `hourly` spreads the others from daily ones."""
        return self._known(self._record.hourly)

    @cached_property
    def variables(self) -> frozenset[str]:
        """The variables that have had any value; the others are NaN throughout."""
        derived = _FROM_HOURLY_TEMPERATURE.keys() if "temperature_c" in self.hourly_variables else ()
        return self._known(self._record.daily).union(self.hourly_variables, derived)

    def daily(self, name: str, days: Ints, as_of: Ints | None = None) -> Floats:
        """Return each day's mean (its extreme, for the minimum and maximum temperature)."""
        values, _ = self._known_daily(name, days, self._moments(days, as_of))
        if (unknown := np.isnan(values)).any():
            values[unknown] = self.normal(name, days[unknown])
        return values

    def origin(self, name: str, days: Ints, as_of: Ints | None = None) -> Ints:
        """Return the `Origin` of each value that `daily` gives."""
        _, issue = self._known_daily(name, days, self._moments(days, as_of))
        return np.where(issue == OBSERVED, Origin.OBSERVED, (issue != NEVER) * Origin.FORECAST)

    def known_since(self, name: str, days: Ints, earliest: Ints, as_of: Ints | None = None) -> Bools:
        """Return whether each day was observed, or forecast no earlier than a UTC minute."""
        return self._known_daily(name, days, self._moments(days, as_of))[1] >= earliest

    def fingerprint(self) -> bytes:
        """Return a digest that changes with anything that this view can tell."""
        digest = hashlib.sha256(bytes([self.ex_post]))
        minute = self._minute + self.ex_post * _NORMAL_DAYS * DAY_MINUTES
        for kind, series in (("daily", self._record.daily), ("hourly", self._record.hourly)):
            for name in sorted(self._known(series)):
                digest.update(f"{kind} {name}".encode() + series[name].known_by(minute))
        return digest.digest()

    def hourly(self, name: str, days: Ints, as_of: Ints | None = None) -> Floats:
        """Return [day, hour of the local clock].

        An hour without a value of its own takes the day's: temperature along a usual daily course
        between the minimum and the maximum, the other variables flat.
        """
        values, issue = self._known_hourly(name, days, self._moments(days, as_of))
        _, day_issue = self._known_rows(name, days, self._moments(days, as_of))
        spread: Bools = np.isnan(values) | (issue < day_issue[:, None])
        if not spread.any():
            return values
        from_day = np.repeat(self.daily(name, days, as_of)[:, None], 24, axis=1)
        if name == "temperature_c":
            low_c, high_c = (self.daily(extreme, days, as_of) for extreme in _FROM_HOURLY_TEMPERATURE)
            from_day += day_course_c(high_c - low_c)
        return np.where(spread, from_day, values)

    def normal(self, name: str, days: Ints) -> Floats:
        """Return the usual daily value for the season, from what was known when this month began."""
        if name not in self.variables:
            return np.full(len(days), np.nan)
        # In the record's first month there is no earlier one, so its past days serve.
        for until in (self._today + 1 - timeline.day_date(self._today).day, self._today):
            normals = self._normals_before(name, until)
            if np.isfinite(normals[0]):
                break
        return np.take(normals, (days % 365.2425).astype(np.int64))

    def _normals_before(self, name: str, until: int) -> Floats:
        minute = min(self._minute, timeline.day_start_minute(until, self._record.timezone))
        key = (name, minute, self.ex_post)
        if key not in self._record.normals:
            past = np.arange(until - _NORMAL_DAYS, until)
            values, _ = self._known_daily(name, past, np.full(len(past), minute))
            self._record.normals[key] = seasonal_normals(past, values)
        return self._record.normals[key]

    def _known(self, series: dict[str, Vintages]) -> frozenset[str]:
        return frozenset(name for name, each in series.items() if each.first_known_minute <= self._minute)

    def _moments(self, days: Ints, as_of: Ints | None) -> Ints:
        if self.ex_post:
            return (days + 2) * DAY_MINUTES
        return np.full(len(days), self._minute) if as_of is None else np.minimum(as_of, self._minute)

    def _known_rows(self, name: str, days: Ints, moments: Ints) -> tuple[Floats, Ints]:
        if name not in self._record.daily:
            return np.full(len(days), np.nan), np.full(len(days), NEVER)
        return self._record.daily[name].newest(days, moments)

    def _known_hourly(self, name: str, days: Ints, moments: Ints) -> tuple[Floats, Ints]:
        if name not in self._record.hourly:
            return np.full((len(days), 24), np.nan), np.full((len(days), 24), NEVER)
        return self._record.hourly[name].newest(days[:, None] * 24 + _HOURS, moments[:, None])

    def _known_daily(self, name: str, days: Ints, moments: Ints) -> tuple[Floats, Ints]:
        """Return each day's row or the sum-up of its hours, whichever is newer, and its issue."""
        values, issue = self._known_rows(name, days, moments)
        source = "temperature_c" if name in _FROM_HOURLY_TEMPERATURE else name
        if source not in self._record.hourly:
            return values, issue
        hours, hour_issue = self._known_hourly(source, days, moments)
        known = np.isfinite(hours)
        count = known.sum(axis=1)
        if name in _FROM_HOURLY_TEMPERATURE:
            summed_up = _FROM_HOURLY_TEMPERATURE[name].reduce(hours, axis=1)
        else:
            summed_up = np.where(known, hours, 0).sum(axis=1) / np.maximum(count, 1)
        hours_issue = np.where(known, hour_issue, OBSERVED).min(axis=1)
        use_hours = (count >= _LEAST_HOURS_A_DAY) & (hours_issue >= issue)
        return np.where(use_hours, summed_up, values), np.where(use_hours, hours_issue, issue)
