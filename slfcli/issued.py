"""What `run`, `backfill` and `demo` share: the checks before a server is started, and the words after."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from datetime import date, datetime, timedelta

import click

from deployments.connection import connected
from slfcore import timeline
from slfcore.errors import InputError, NotEnoughDataError
from slfcore.home import Home
from slfcore.operations import issuing, outbox
from slfcore.operations.issuing import Outcome
from slfcore.results import Forecast
from slfcore.sources.inbox import ingest_inbox


def take_inbox(home: Home) -> None:
    """The flows take it too, but the checks before them must see its files."""
    for result in ingest_inbox(home):
        click.echo(f"Inbox: {result}", err=True)


def check_issuable(home: Home, area: str, plan: str, issued_at: datetime | None) -> None:
    """Refuse a time that no plan can be issued at; None stands for the newest."""
    now = issuing.wall_clock()
    try:
        issuing.check_issuable(
            home, area, plan, issued_at or issuing.newest_issue_time(home, area, plan, now), now
        )
    except NotEnoughDataError as error:
        raise InputError(str(error)) from None


def past_issue_times(home: Home, area: str, plan: str, first: date, last: date) -> Sequence[datetime]:
    """Return a backfill's issue times. Refuse a span that has none, or too little history before it."""
    now = issuing.wall_clock()
    try:
        times = issuing.past_issue_times(home, area, plan, first, last, now)
    except NotEnoughDataError as error:
        raise InputError(str(error)) from None
    if not times:
        timezone = home.store.area(area).timezone
        timetable = home.settings.for_area(area).timetable(timezone)
        nearest = timetable.newest(plan, min(now, timeline.day_start(first, timezone)))
        raise InputError(
            f"No issue time of {plan} has passed from {first} to {last}. "
            f"The last one before is {timeline.local_text(nearest, timezone)}."
        )
    check_issuable(home, area, plan, times[0])
    return times


def prefect_server(home: Home) -> AbstractContextManager[None]:
    password = home.settings.server_password
    return connected(home.path, password.get_secret_value() if password else None, "deployments.at_once")


def print_plans(home: Home, outcomes: Sequence[Outcome]) -> None:
    """Print each plan's peak, its fall-backs and its file."""
    label = "simulated " if home.store.get_state("simulated") else ""
    for each in outcomes:
        timezone = home.store.area(each.area).timezone
        moment = each.issued_at_utc
        (forecast,) = home.store.read_forecasts(each.area, each.plan, moment, moment + timedelta(minutes=1))
        issued = f"{each.plan} for {each.area}, issued {timeline.local_text(moment, timezone)}"
        before = "" if each.run else " (stored before)"
        click.echo(f"{issued} by {forecast.model}{before}: {label}{_peak(forecast, timezone)}")
        for fallback in forecast.fallbacks:
            click.echo(f"  fall-back: {fallback.reason}")
        click.echo(f"  {outbox.location(home, each.area, each.plan, moment)}")


def _peak(forecast: Forecast, timezone: str) -> str:
    if forecast.curve:
        values, times = forecast.curve["load_mw"], forecast.curve["start_utc"]
        start = timeline.minute_timestamp(times[values.argmax()].astype(int))
        when = f"at {timeline.local_text(start, timezone)}"
    elif forecast.daily:
        values = forecast.daily["peak_mw"]
        when = f"on {forecast.daily['date'][values.argmax()]}"
    else:
        values = forecast.months["peak_mw"]
        when = f"in {forecast.months['month'][values.argmax()]}"
    peak_mw = values.max()
    return f"peak {peak_mw:,.{0 if abs(peak_mw) >= 100 else 2}f} MW {when}"
