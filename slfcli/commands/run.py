"""`slf run`."""

import click

from slfcli.options import chosen_area, chosen_home, common_options
from slfcore.errors import SlfError


@click.command("run")
@click.argument("plan")
@click.option("--at", metavar="TIME", help="The issue time, local unless it has an offset. Fetches nothing.")
@click.option("--force", is_flag=True, help="Store a new version even if the plan is stored already.")
@common_options
def command(plan: str, at: str | None, force: bool) -> None:
    """Issue PLAN: midday, dcp, idcp, tcdb, cdcp, monthly or annual.

    Without --at, fetch what is new and take the newest issue time that has passed.
    """
    from slfcli import issued
    from slfcore import plans, timeline
    from slfcore.home import Home

    plans.expand(plan)
    with Home.open(chosen_home()) as home:
        area = home.store.area(chosen_area())
        issue_time = None if at is None else timeline.parse_time(at, area.timezone)
        issued.take_inbox(home)
        if issue_time is None and home.settings.fetch:
            click.echo("Fetching what is new, and then issuing.", err=True)
        else:
            issued.check_issuable(home, area.name, plan, issue_time)
        with issued.prefect_server(home):
            from deployments.at_once import issue_now

            outcomes = issue_now(home.settings, plan, issue_time=issue_time, areas=[area.name], force=force)
        if error := next((each.error for each in outcomes if each.error), None):
            issued.check_issuable(home, area.name, plan, issue_time)  # the fetch may have brought too little
            raise SlfError(f"{plan} for {area.name} failed: {error}")
        issued.print_plans(home, outcomes)
        if not any(each.run for each in outcomes):
            click.echo("Nothing new was stored. Add --force to issue it again.", err=True)
