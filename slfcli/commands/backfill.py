"""`slf backfill`."""

import os
from collections import Counter
from datetime import date

import click

from slfcli.options import check_day_span, chosen_area, chosen_home, common_options, day_span_options
from slfcore.errors import SlfError


@click.command("backfill")
@click.argument("plan")
@day_span_options(required=True)
@click.option("--force", is_flag=True, help="Store new versions of the plans that are stored already.")
@common_options
def command(plan: str, first: date, last: date, force: bool) -> None:
    """Issue PLAN at each of its issue times on past days, from what was known then.

    Stored plans are skipped, so the same command resumes one that was stopped.
    """
    from slfcli import issued
    from slfcli.progress import progress_bar
    from slfcore import plans
    from slfcore.home import Home
    from slfcore.operations.wording import counted

    names = plans.expand(plan)
    check_day_span(first, last)
    with Home.open(chosen_home()) as home:
        area = home.store.area(chosen_area()).name
        issued.take_inbox(home)
        times = issued.past_issue_times(home, area, plan, first, last)
        with progress_bar(f"Backfilling {plan}") as progress, issued.prefect_server(home):
            from deployments.at_once import run_now
            from flows.backfill import BACKGROUND_NICENESS

            os.nice(BACKGROUND_NICENESS)
            span = {"first_day": first, "last_day": last}
            parameters = {"plan": plan, **span, "areas": [area], "force": force}
            outcomes = run_now(home.settings, "backfill", parameters, progress)

        runs = [each.run for each in outcomes if each.run]
        errors = [each.error for each in outcomes if each.error]
        before = len(outcomes) - len(runs) - len(errors)
        click.echo(
            f"{plan} for {area}, {first} to {last}: {counted(len(times), 'issue time')}, "
            f"{counted(len(runs), 'plan')} issued, {before:,} stored before."
        )
        for kind, count in Counter(each.kind for run in runs for each in run.fallbacks).most_common():
            example = next(each.reason for run in runs for each in run.fallbacks if each.kind == kind)
            click.echo(f"  fall-back in {counted(count, 'plan')}, such as: {example}")
        if errors:
            raise SlfError(f"The backfill is incomplete: {errors[0]} Run it again to resume.")
        click.echo(f"  Read them with: slf export {names[0]} --area {area} --from {first} --to {last}")
