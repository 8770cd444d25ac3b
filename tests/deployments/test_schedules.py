"""The instants are computed by the Prefect server's own scheduler code."""

import asyncio
from datetime import UTC, date, datetime, timedelta

import pytest
from prefect.server.schemas.schedules import CronSchedule

from deployments.schedules import schedules
from slfcore import timeline
from slfcore.plans import Timetable
from tasks.catch_up import FLOW_OF_SCHEDULE

NOW = datetime(2026, 1, 1, tzinfo=UTC)
WARSAW = Timetable("Europe/Warsaw")


def ticks(timetables, flow, first, last, timezone="Europe/Warsaw"):
    start, end = timeline.day_span(first, last, timezone)
    found = []
    for each in schedules(timetables, NOW)[flow]:
        cron = CronSchedule(cron=each.cron, timezone=each.timezone)
        span = {"start": start.to_pydatetime(), "end": end.to_pydatetime() - timedelta(seconds=1)}
        found += asyncio.run(cron.get_dates(n=1000, **span))
    return sorted(timeline.utc_text(moment) for moment in found)


@pytest.mark.parametrize(
    ("day", "count"), [(date(2026, 3, 29), 92), (date(2026, 6, 1), 96), (date(2026, 10, 25), 100)]
)
def test_every_real_quarter_hour_fires_once(day, count):
    fired = ticks([WARSAW], "intraday", day, day)
    assert len(fired) == count
    assert fired == [timeline.utc_text(moment) for moment in WARSAW.on_days("cdcp", day, day)]


def test_noon_follows_both_clock_changes():
    spring = ticks([WARSAW], "midday", date(2026, 3, 28), date(2026, 3, 29))
    autumn = ticks([WARSAW], "midday", date(2026, 10, 24), date(2026, 10, 25))
    assert spring == ["2026-03-28T11:00:00Z", "2026-03-29T10:00:00Z"]
    assert autumn == ["2026-10-24T10:00:00Z", "2026-10-25T11:00:00Z"]


def test_the_monthly_plan_comes_two_days_early_in_february():
    assert ticks([WARSAW], "monthly", date(2028, 1, 1), date(2028, 4, 30)) == [
        "2028-01-25T05:00:00Z",
        "2028-02-23T05:00:00Z",
        "2028-03-25T05:00:00Z",
        "2028-04-25T04:00:00Z",
    ]


@pytest.mark.parametrize("schedule", ["midday", "monthly", "annual"])
@pytest.mark.parametrize(
    "timetable",
    [
        WARSAW,
        Timetable("America/New_York", 10, 15),
        Timetable("Australia/Lord_Howe"),
        Timetable("Asia/Kathmandu"),
    ],
    ids=lambda timetable: timetable.timezone,
)
def test_two_years_of_ticks_are_the_timetable(timetable, schedule):
    span = date(2026, 1, 1), date(2027, 12, 31)
    fired = ticks([timetable], FLOW_OF_SCHEDULE[schedule], *span, timetable.timezone)
    assert fired == [timeline.utc_text(moment) for moment in timetable.on_days(schedule, *span)]


def test_zones_whose_clocks_agree_share_a_run_and_others_have_their_own():
    timetables = [Timetable(zone) for zone in ("Europe/Warsaw", "Europe/Berlin", "Europe/Lisbon")]
    day = date(2026, 7, 1)
    assert ticks(timetables, "midday", day, day) == ["2026-07-01T10:00:00Z", "2026-07-01T11:00:00Z"]
