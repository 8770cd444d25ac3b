"""`slf score`: scores the plans that were issued."""

from datetime import UTC, date, datetime

import click

from slfcli.options import check_day_span, chosen_area, common_options, day_span_options, given_home
from slfcli.progress import progress_bar
from slfcli.score_tables import print_json, print_tables
from slfcore.evaluation.issued import issued_scores, score_issued
from slfcore.evaluation.splits import STORED_SPLITS
from slfcore.home import Home
from slfcore.plans import PLANS


@click.command("score")
@click.argument(
    "plan", metavar="[PLAN]", required=False, type=click.Choice(["midday", *PLANS], case_sensitive=False)
)
@day_span_options(required=False)
@click.option(
    "--by", type=click.Choice(STORED_SPLITS), multiple=True, help="Split the scores; may be repeated."
)
@click.option("--daily", is_flag=True, help="Each day's peaks, minimum and energy, in place of the curve.")
@click.option("--json", "as_json", is_flag=True, help="Print every measure as JSON.")
@common_options
def command(
    plan: str | None, first: date | None, last: date | None, by: tuple[str, ...], daily: bool, as_json: bool
) -> None:
    """Score the stored plans against the measurements so far, beside the other models and the references.

    PLAN is midday, dcp, idcp, tcdb, cdcp, monthly or annual; without it, you get a summary of all.
    --from and --to are days of issue. Plans that were on time, late and backfilled are kept apart.
    """
    check_day_span(first, last)
    with Home.open(given_home()) as home:
        area = home.store.area(chosen_area()).name
        with progress_bar("Scoring") as progress:
            score_issued(home, area, datetime.now(UTC), progress)
        scores = issued_scores(home, area, plan, first, last, by)
    if scores.scores.empty:
        click.echo(f"Nothing to score: {area} has no such stored plan whose days have begun.", err=True)
    if as_json:
        print_json(scores, {"area": area, "from": first and str(first), "to": last and str(last)})
    else:
        print_tables(scores, f", {area}", daily=daily, brief=plan is None)
