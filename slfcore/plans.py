"""The six plans: when each is issued, and which days it covers."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import pandas as pd

from slfcore import timeline
from slfcore.errors import InputError

MIDDAY_PLANS = ("dcp", "idcp", "tcdb")
DAILY_PLANS = (*MIDDAY_PLANS, "cdcp")
PLANS = (*DAILY_PLANS, "monthly", "annual")
# A schedule is a set of plans that are issued together, and share a model's fit.
SCHEDULES = {"midday": MIDDAY_PLANS, "cdcp": ("cdcp",), "monthly": ("monthly",), "annual": ("annual",)}
PAPER_MODELS = dict.fromkeys(DAILY_PLANS, "fuzzy") | {"monthly": "slc-rbf", "annual": "hybrid"}
BASELINES = dict.fromkeys(DAILY_PLANS, "last-week") | {"monthly": "last-year", "annual": "last-year"}
HORIZONS_DAYS = {"dcp": range(1, 2), "idcp": range(2, 3), "tcdb": range(3, 10)}
NOON = time(12)
LONG_TERM_ISSUE_TIME = time(6)
ANNUAL_PLAN_YEARS = 3


def expand(name: str) -> tuple[str, ...]:
    """Return the plans that a name stands for: itself, or the three of ``midday``."""
    if name in PLANS:
        return (name,)
    if name in SCHEDULES:
        return SCHEDULES[name]
    raise InputError(f"{name!r} is not a plan. Use midday, {', '.join(PLANS)}.")


def schedule_of(plan: str) -> str:
    return "midday" if expand(plan)[0] in MIDDAY_PLANS else plan


def covered_days(plan: str, issued_at: datetime, timezone: str) -> range:
    """Return the day numbers that a plan covers."""
    day = timeline.local_date(issued_at, timezone)
    today = timeline.day_number(day)
    if plan in HORIZONS_DAYS:
        return range(today + HORIZONS_DAYS[plan].start, today + HORIZONS_DAYS[plan].stop)
    if plan == "cdcp":
        after_noon = issued_at > timeline.local_moment(day, NOON, timezone)
        return range(today, today + 1 + after_noon)
    if plan == "monthly":
        first = _next_month(day)
        return range(timeline.day_number(first), timeline.day_number(_next_month(first)))
    first, end = date(day.year + 1, 1, 1), date(day.year + 1 + ANNUAL_PLAN_YEARS, 1, 1)
    return range(timeline.day_number(first), timeline.day_number(end))


def _next_month(day: date) -> date:
    return (day.replace(day=1) + timedelta(days=31)).replace(day=1)


@dataclass(frozen=True)
class Timetable:
    """The issue times of one area. Each method takes a plan's name or a schedule's."""

    timezone: str
    annual_month: int = 11
    annual_day: int = 30
    cdcp_minutes: int = 15

    def on_days(self, plan: str, first: date, last: date) -> list[pd.Timestamp]:
        """Return the issue times on the local days from ``first`` to ``last``, both included."""
        schedule = schedule_of(plan)
        days = (first + timedelta(days=offset) for offset in range((last - first).days + 1))
        return [moment for day in days for moment in self._on_day(schedule, day)]

    def between(self, plan: str, after: datetime, until: datetime) -> list[pd.Timestamp]:
        """Return the issue times later than ``after`` and no later than ``until``."""
        moments = self.on_days(plan, self._date(after), self._date(until))
        return [moment for moment in moments if after < moment <= until]

    def newest(self, plan: str, now: datetime) -> pd.Timestamp:
        """Return the newest issue time that is not after ``now``."""
        day = self._date(now)
        while not (passed := [moment for moment in self.on_days(plan, day, day) if moment <= now]):
            day -= timedelta(days=1)
        return passed[-1]

    def following(self, plan: str, now: datetime) -> pd.Timestamp:
        """Return the first issue time after ``now``."""
        day = self._date(now)
        while not (coming := [moment for moment in self.on_days(plan, day, day) if moment > now]):
            day += timedelta(days=1)
        return coming[0]

    def check(self, plan: str, moment: datetime) -> pd.Timestamp:
        """Return ``moment`` if the plan is issued then, and name the nearest issue times if not."""
        before = self.newest(plan, moment)
        if before != moment:
            given, earlier, later = (
                timeline.local_text(each, self.timezone)
                for each in (moment, before, self.following(plan, moment))
            )
            raise InputError(f"{plan} is not issued at {given}. The nearest times are {earlier} and {later}.")
        return before

    def _date(self, moment: datetime) -> date:
        return timeline.local_date(moment, self.timezone)

    def _on_day(self, schedule: str, day: date) -> list[pd.Timestamp]:
        if schedule == "cdcp":
            starts, _ = timeline.day_intervals(timeline.day_number(day), self.timezone, self.cdcp_minutes)
            return [timeline.minute_timestamp(start) for start in starts]
        if schedule == "midday":
            return [timeline.local_moment(day, NOON, self.timezone)]
        if schedule == "monthly":
            due = day.day == (23 if day.month == 2 else 25)
        else:
            due = (day.month, day.day) == (self.annual_month, self.annual_day)
        return [timeline.local_moment(day, LONG_TERM_ISSUE_TIME, self.timezone)] if due else []
