"""What the parts of the page know about one area, each thing read when it is first needed."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from slfcore import plans, timeline
from slfcore.arrays import Floats, NamedArrays
from slfcore.days import Calendar, Days
from slfcore.errors import SlfError
from slfcore.history.cleaning import Flaw, find_flaws
from slfcore.home import Home
from slfcore.operations.status import AreaStatus
from slfcore.report.axes import Grid
from slfcore.report.charts import Series, decimals_for, mw_text
from slfcore.results import Forecast
from slfcore.store import Run

QUALITY_DAYS = 28
_CONTEXT_DAYS = 28  # from which cleaning learns what is usual
_BANDS = (("50 % band", "inner", "q25", "q75"), ("80 % band", "outer", "q10", "q90"))


class NothingToShowError(SlfError):
    """A part of the page has no data. The message takes its place."""


class AreaData:
    def __init__(self, home: Home, status: AreaStatus, now: datetime) -> None:
        self.home, self.status, self.area, self.now = home, status, status.area, now
        self.runs = {each.plan: each.last for each in status.plans if each.last is not None}
        issues = [run.issued_at_utc for plan, run in self.runs.items() if plan in plans.DAILY_PLANS]
        newest = max(issues, default=status.load_until_utc or now)
        self.is_current = 0 <= self._day_of(now) - self._day_of(newest) <= 1
        # A home with old plans alone is shown as of their day, not as an empty today.
        self.moment = now if self.is_current else newest - timedelta(minutes=not issues)
        self.today = self._day_of(self.moment)

    @cached_property
    def midday_runs(self) -> list[Run]:
        """The plans of the newest midday."""
        runs = [self.runs[plan] for plan in plans.MIDDAY_PLANS if plan in self.runs]
        if not runs:
            raise NothingToShowError("No midday plan is stored. Issue one with `slf run midday`.")
        return [run for run in runs if run.issued_at_utc == max(each.issued_at_utc for each in runs)]

    def newest_run(self, plan: str) -> Run:
        if plan not in self.runs:
            raise NothingToShowError(f"No {plan} plan is stored. Issue one with `slf run {plan}`.")
        return self.runs[plan]

    def forecast(self, run: Run) -> Forecast:
        span = (run.issued_at_utc, run.issued_at_utc + timedelta(seconds=1))
        return self.home.store.read_forecasts(run.area, run.plan, *span)[0]

    def days(self, first: int, stop: int) -> Days:
        return self._calendar.days(first, stop)

    def grid(self, first: int, stop: int, minutes: int) -> Grid:
        return Grid(self.days(first, stop), self.area.timezone, minutes)

    def midnight(self, day: int) -> pd.Timestamp:
        return timeline.day_start(timeline.day_date(day), self.area.timezone)

    def flagged_load(self, first: int, stop: int) -> pd.DataFrame:
        """Return the load of some days that had been measured by now, each value with its `Flaw`."""
        start = self.midnight(first - _CONTEXT_DAYS)
        load = self.home.store.current_load(self.area.name, start, min(self.midnight(stop), self.now))
        starts, flaws = timeline.utc_minutes(load["start_utc"]), np.zeros(len(load), dtype=np.int64)
        for minutes in load["minutes"].unique().tolist():
            chosen = (load["minutes"] == minutes).to_numpy()
            places = (starts[chosen] - timeline.utc_minute(start)) // minutes
            even_mw = np.full(places.max() + 1, np.nan)
            even_mw[places] = load["load_mw"][chosen]
            flaws[chosen] = find_flaws(even_mw, minutes)[places]
        return load.assign(flaw=flaws)[load["start_utc"] >= self.midnight(first)]

    def measured(self, grid: Grid) -> Floats:
        """Return the measured load on a grid, without its suspect values."""
        load = self.flagged_load(int(grid.days.number[0]), int(grid.days.number[-1]) + 1)
        return placed(grid, load[load["flaw"] == Flaw.NONE])

    def weeks_earlier(self, grid: Grid, issued_at: datetime) -> Floats:
        """Return the load at the same local time on the newest such weekday before the day of issue."""
        issue_day = self._day_of(issued_at)
        past = self.grid(issue_day - 7, issue_day, grid.minutes)
        by_clock_mw = np.full(7 * timeline.DAY_MINUTES // grid.minutes, np.nan)
        by_clock_mw[_place_in_week(past)] = self.measured(past)
        return np.asarray(by_clock_mw[_place_in_week(grid)])

    def local(self, moment: datetime) -> str:
        return f"{timeline.utc(moment).tz_convert(self.area.timezone):%a %d %b %Y, %H:%M}"

    def _day_of(self, moment: datetime) -> int:
        return timeline.day_number(timeline.local_date(moment, self.area.timezone))

    @cached_property
    def _calendar(self) -> Calendar:
        special = self.home.store.read(self.area.name, "days")
        holidays = timeline.day_numbers(special["date"][special["kind"] == "holiday"])
        return Calendar(self.area, frozenset(holidays.tolist()))


class Megawatts:
    """Writes figures with the decimals that suit the size of some values."""

    def __init__(self, values_mw: Floats) -> None:
        self.decimals = decimals_for(float(np.abs(values_mw[np.isfinite(values_mw)]).max(initial=0)))

    def __call__(self, value_mw: float, *, signed: bool = False) -> str:
        return mw_text(value_mw, self.decimals, signed=signed)


def placed(grid: Grid, load: pd.DataFrame) -> Floats:
    return grid.place(
        timeline.utc_minutes(load["start_utc"]), load["minutes"].to_numpy(), load["load_mw"].to_numpy()
    )


def curve_on(grid: Grid, forecasts: Sequence[Forecast]) -> NamedArrays:
    """Return the load and the bands of some forecasts on one grid."""
    names = ("load_mw", *(name for band in _BANDS for name in band[2:]))
    columns = {name: np.full(len(grid.starts), np.nan) for name in names}
    for each in forecasts:
        for name in columns.keys() & each.curve.keys():
            values_mw = grid.place(each.curve["start_utc"].astype(np.int64), each.minutes, each.curve[name])
            columns[name] = np.where(np.isnan(values_mw), columns[name], values_mw)
    return columns


def bands(curve: NamedArrays) -> list[Series]:
    return [Series(name, style, curve[lower], curve[upper]) for name, style, lower, upper in _BANDS]


def _place_in_week(grid: Grid) -> np.ndarray:
    return timeline.wall_minutes(grid.starts, grid.timezone) % (7 * timeline.DAY_MINUTES) // grid.minutes
