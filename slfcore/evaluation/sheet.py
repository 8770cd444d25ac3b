"""Many forecasts of one plan side by side: a row for each issue time and interval."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slfcore import timeline
from slfcore.arrays import Bools, Floats, Ints, NamedArrays
from slfcore.results import BAND_COLUMNS, PEAK_BAND_COLUMNS, Forecast
from slfcore.timeline import DAY_MINUTES

_CURVE_COLUMNS = ("load_mw", *BAND_COLUMNS)
_OWN_DAILY_COLUMNS = ("peak_mw", "minimum_mw", *PEAK_BAND_COLUMNS)


@dataclass(frozen=True)
class Sheet:
    """Rows are sorted by issue time, then by start. The rows of one issue and local day are a *case*.

    A name's values are NaN where it has no forecast, and it lacks the columns that it never has.
    """

    timezone: str
    issue: Ints  # UTC minutes, like `start`
    start: Ints
    minutes: Ints
    wall: Ints  # the start on the local clock
    curves: dict[str, NamedArrays]  # by name, a value for each row
    dailies: dict[str, NamedArrays]  # by name, a value for each case

    @cached_property
    def day(self) -> Ints:
        return self.wall // DAY_MINUTES

    @cached_property
    def case_firsts(self) -> Ints:
        """The first row of each case."""
        return _run_firsts(self.issue, self.day)

    @cached_property
    def case(self) -> Ints:
        """The case of each row."""
        return np.repeat(np.arange(len(self.case_firsts)), np.diff(self.case_firsts, append=len(self.start)))

    def on_days(self, days: range) -> "Sheet":
        rows = (self.day >= days.start) & (self.day < days.stop)
        return self if rows.all() else self._take(rows, rows[self.case_firsts])

    def no_finer_than(self, least_minutes: Ints) -> "Sheet":
        """Return the means over longer intervals, where a row's day asks for them.

        An interval that a forecast fills only in part has no value.
        """
        minutes = np.maximum(self.minutes, least_minutes)
        if (minutes == self.minutes).all():
            return self
        firsts = _run_firsts(self.issue, self.start - self.wall % minutes)
        counts = np.diff(firsts, append=len(minutes))
        divisors = np.where(counts * self.minutes[firsts] == minutes[firsts], counts, np.nan)
        curves = {
            name: {column: np.add.reduceat(values, firsts) / divisors for column, values in columns.items()}
            for name, columns in self.curves.items()
        }
        # A model's own peak is that of its own intervals, so the coarser curve's maximum takes its place.
        unchanged = (minutes == self.minutes)[self.case_firsts]
        dailies = {
            name: {
                column: np.where(unchanged | (not self.curves[name]), values, np.nan)
                for column, values in columns.items()
            }
            for name, columns in self.dailies.items()
        }
        into = (self.wall % minutes)[firsts]
        start, wall = self.start[firsts] - into, self.wall[firsts] - into
        return Sheet(self.timezone, self.issue[firsts], start, minutes[firsts], wall, curves, dailies)

    def with_curve(self, name: str, load_mw: Floats) -> "Sheet":
        return replace(
            self, curves=self.curves | {name: {"load_mw": load_mw}}, dailies=self.dailies | {name: {}}
        )

    def _take(self, rows: Bools, cases: Bools) -> "Sheet":
        curves, dailies = (
            {
                name: {column: values[kept] for column, values in columns.items()}
                for name, columns in part.items()
            }
            for part, kept in ((self.curves, rows), (self.dailies, cases))
        )
        keys = (self.issue[rows], self.start[rows], self.minutes[rows], self.wall[rows])
        return Sheet(self.timezone, *keys, curves, dailies)


def lay_side_by_side(forecasts: Mapping[str, Sequence[Forecast]], timezone: str) -> Sheet:
    """Return the sheet of each name's forecasts. Those of one issue time share their intervals."""
    by_issue = {
        name: {timeline.utc_minute(each.issued_at_utc): each for each in of_name}
        for name, of_name in forecasts.items()
    }
    layouts = dict(
        sorted({issue: each for of_name in by_issue.values() for issue, each in of_name.items()}.items())
    )
    starts = [_starts(each, timezone) for each in layouts.values()]
    row_counts, day_counts = (
        [len(each) for each in starts],
        [len(each.daily["date"]) for each in layouts.values()],
    )
    curves, dailies = {}, {}
    for name, of_name in by_issue.items():
        found = [of_name.get(issue) for issue in layouts]
        curves[name] = _joined([each.curve if each else {} for each in found], row_counts, _CURVE_COLUMNS)
        dailies[name] = _joined(
            [each.daily if each else {} for each in found], day_counts, _OWN_DAILY_COLUMNS
        )
    start = np.concatenate(starts)
    issue, minutes = (
        np.repeat(each, row_counts) for each in (list(layouts), [each.minutes for each in layouts.values()])
    )
    return Sheet(timezone, issue, start, minutes, timeline.wall_minutes(start, timezone), curves, dailies)


def _starts(forecast: Forecast, timezone: str) -> Ints:
    if forecast.curve:
        return np.asarray(forecast.curve["start_utc"].astype(np.int64))
    days = timeline.day_numbers(forecast.daily["date"]).tolist()
    starts = np.concatenate([timeline.day_intervals(day, timezone, forecast.minutes)[0] for day in days])
    return starts[starts + forecast.minutes > timeline.utc_minute(forecast.issued_at_utc)]


def _joined(parts: list[NamedArrays], lengths: list[int], columns: tuple[str, ...]) -> NamedArrays:
    return {
        column: np.concatenate(
            [
                part[column] if column in part else np.full(length, np.nan)
                for part, length in zip(parts, lengths, strict=True)
            ]
        )
        for column in columns
        if any(column in part for part in parts)
    }


def _run_firsts(one: Ints, other: Ints) -> Ints:
    """Return the first index of each run over which both arrays stay the same."""
    return np.flatnonzero(np.r_[True, (one[1:] != one[:-1]) | (other[1:] != other[:-1])][: len(one)])
