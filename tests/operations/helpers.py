from dataclasses import replace
from datetime import date
from functools import cache

from slfcore import timeline
from slfcore.area import POLAND
from slfcore.errors import SlfError
from slfcore.home import Home
from slfcore.operations import due, issuing
from slfcore.settings import Settings
from slfcore.simulation import simulate_inputs
from slfcore.store import Batch

QUICK = {
    "midday_model": "fuzzy",
    "cdcp_model": "fuzzy",
    "monthly_model": "last-year",
    "annual_model": "last-year",
    "midday_challengers": (),
    "monthly_challengers": (),
    "annual_challengers": (),
    "schedules": ("midday", "cdcp"),
}


def at(text):
    return timeline.parse_time(text, POLAND.timezone)


def open_home(path, **settings):
    return Home.open(path, settings=Settings(**QUICK | settings))


@cache
def _load(first, minutes):
    return simulate_inputs(date.fromisoformat(first), date(2025, 4, 10), minutes=minutes).load


def store_load(home, area="PL", first="2025-01-01", until="2025-04-10", minutes=15):
    """Store simulated load, adding the area if it is new."""
    home.store.add_area(replace(POLAND, name=area))
    load = _load(first, minutes)
    home.store.ingest([Batch(area, "load", load[load["start_utc"] < at(until)])])


def issue(home, plan, time, now=None, area="PL", **options):
    options = {"scheduled": False} | options
    return issuing.issue_plans(home, area, plan, [at(time)], clock=lambda: at(now or time), **options)


def catch_up(home, now):
    """Run what is missing as `slf serve` would, and return it as (area, schedule, local time)."""
    missing = due.missing(home, at(now))
    for each in missing:
        area, schedule, moment = each.area, each.schedule, each.issued_at_utc
        try:
            issuing.issue_plans(home, area, schedule, [moment], scheduled=True, clock=lambda: at(now))
        except (SlfError, OSError) as error:
            issuing.fail_area(home, area, schedule, moment, error, scheduled=True, now=at(now))
    return [
        (each.area, each.schedule, timeline.local_text(each.issued_at_utc, POLAND.timezone)[:16])
        for each in missing
    ]


def fail(*_, **__):
    raise OSError("No space left on device")
