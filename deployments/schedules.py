"""When the flows run. Cron's times follow `slfcore.plans.Timetable`, and a test holds the two together."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from prefect.schedules import Cron, Schedule

from slfcore.home import Home
from slfcore.plans import LONG_TERM_ISSUE_TIME, NOON, Timetable

_DAYS_COMPARED = 3 * 366


def timetables_of(home: Home) -> frozenset[Timetable]:
    return frozenset(
        home.settings.for_area(each.name).timetable(each.timezone) for each in home.store.areas()
    )


def schedules(timetables: Iterable[Timetable], now: datetime) -> dict[str, list[Schedule]]:
    """Return each flow's schedules, with one for all the time zones whose clocks agree."""
    zones: dict[tuple[timedelta | None, ...], str] = {}
    local: dict[str, dict[str, Schedule]] = {"midday": {}, "monthly": {}, "annual": {}}
    morning = f"0 {LONG_TERM_ISSUE_TIME.hour}"
    for timetable in sorted(timetables, key=lambda each: each.timezone):
        zone = zones.setdefault(_offsets(timetable.timezone, now), timetable.timezone)
        day, month = timetable.annual_day, timetable.annual_month
        for flow, name, cron in (
            ("midday", "noon", f"0 {NOON.hour} * * *"),
            ("monthly", "25th", f"{morning} 25 1,3-12 *"),
            ("monthly", "february", f"{morning} 23 2 *"),
            ("annual", f"{month}-{day}", f"{morning} {day} {month} *"),
        ):
            slug = f"{name}-{zone}".lower().replace("/", "-").replace("_", "-").replace("+", "-plus-")
            local[flow][slug] = Cron(cron, timezone=zone, slug=slug)
    return {flow: list(by_slug.values()) for flow, by_slug in local.items()} | {
        # In a local zone, Prefect fires the autumn's repeated hour only once.
        "intraday": [Cron("*/15 * * * *", timezone="UTC", slug="quarter-hour")],
        # The rest keep clear of the quarter-hours.
        "fetch": [Cron("35 * * * *", timezone="UTC", slug="hourly")],
        "upkeep": [Cron("20 1 * * *", timezone="UTC", slug="daily")],
        "catch-up": [Cron("2-59/5 * * * *", timezone="UTC", slug="five-minutes")],
        "backfill": [],
    }


def _offsets(timezone: str, now: datetime) -> tuple[timedelta | None, ...]:
    zone = ZoneInfo(timezone)
    days = (now.date() + timedelta(days=offset) for offset in range(_DAYS_COMPARED))
    return tuple(
        datetime.combine(day, clock, zone).utcoffset()
        for day in days
        for clock in (LONG_TERM_ISSUE_TIME, NOON)
    )
