"""`slf demo`."""

import os
import shlex
from datetime import timedelta

import click

from slfcli.options import common_options, given_home
from slfcore.errors import SlfError

_DAYS_SCORED = 14


@click.command("demo")
@common_options
def command() -> None:
    """Issue all six plans on simulated data, and write the report.

    The demo has a home of its own, or the one that --home names. It ignores the SLF_* and
    PREFECT_* variables, and fetches nothing.
    """
    from platformdirs import user_data_path

    from slfcli import demo_home, issued
    from slfcli.progress import progress_bar
    from slfcore import timeline
    from slfcore.area import POLAND
    from slfcore.home import Home
    from slfcore.operations.issuing import Outcome, wall_clock
    from slfcore.settings import find_home

    for name in [name for name in os.environ if name.upper().startswith(("SLF_", "PREFECT_"))]:
        del os.environ[name]
    os.environ["SLF_FETCH"] = "off"
    folder, now = find_home(given_home() or user_data_path("slf-demo")), wall_clock()
    demo_home.clear(folder)
    with Home.open(folder) as home:
        click.echo(f"Simulating {demo_home.YEARS} years of load and weather in {folder}", err=True)
        demo_home.simulate(home, now)
        timetable = home.settings.timetable(POLAND.timezone)
        last = timeline.local_date(timetable.newest("midday", now), POLAND.timezone) - timedelta(days=1)
        span = {"first_day": last - timedelta(days=_DAYS_SCORED - 1), "last_day": last}
        # Midday is the last, since it writes the report.
        schedules = ("annual", "monthly", "cdcp", "midday")
        outcomes: list[Outcome] = []
        click.echo("Issuing the plans through Prefect, which takes about a minute.", err=True)
        with progress_bar("Flows") as progress, issued.prefect_server(home):
            from deployments.at_once import issue_now, run_now

            earlier = run_now(home.settings, "backfill", {"plan": "midday", **span})
            for done, schedule in enumerate(schedules, start=1):
                progress(done, len(schedules) + 1)
                outcomes = (
                    issue_now(home.settings, schedule, issue_time=timetable.newest(schedule, now)) + outcomes
                )
        report = home.outbox / "report.html"
        if failed := next((each for each in earlier + outcomes if each.error), None):
            raise SlfError(f"{failed.plan} failed: {failed.error}")
        click.echo("These plans rest on simulated load and weather. None of it was measured.\n")
        issued.print_plans(home, outcomes)
        look = f"SLF_FETCH=off slf serve --home {shlex.quote(str(folder))}"
        if not report.exists():
            raise SlfError(f"The report wasn't written. The midday run's log says why: {look}")
        click.echo(f"\nTo see the runs in the Prefect UI: {look}")
        click.echo(f"The report (simulated): {report}")
