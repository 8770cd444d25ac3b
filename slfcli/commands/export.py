"""`slf export`: writes measurements or plans."""

from datetime import date
from pathlib import Path

import click

from slfcli.options import check_day_span, chosen_area, common_options, day_span_options, given_home
from slfcore.errors import InputError
from slfcore.home import Home
from slfcore.plans import PLANS
from slfcore.store.exports import MEASUREMENTS, measurement_table, plan_table
from slfcore.table_files import check_table_path, write_table
from slfcore.timeline import parse_time


@click.command("export")
@click.argument(
    "what",
    metavar="load|weather|PLAN",
    type=click.Choice([*MEASUREMENTS, "midday", *PLANS], case_sensitive=False),
)
@click.option("--at", metavar="TIME", help="The plan's issue time; local unless it has an offset.")
@day_span_options(required=False)
@click.option("--model", metavar="NAME", help="A model's own numbers, in place of the published plan.")
@click.option("--daily", is_flag=True, help="Each day's peaks, minimum and energy, in place of the curve.")
@click.option(
    "--out", metavar="FILE", type=click.Path(path_type=Path), help="A .csv, .parquet, .xlsx or .json."
)
@common_options
def command(
    what: str,
    at: str | None,
    first: date | None,
    last: date | None,
    model: str | None,
    daily: bool,
    out: Path | None,
) -> None:
    """Write measurements or plans, as CSV to standard output unless --out names a file.

    PLAN is midday, dcp, idcp, tcdb, cdcp, monthly or annual. --from and --to are the days measured, or
    a plan's days of issue. Without them or --at, you get all measurements, or the newest plan.
    """
    check_day_span(first, last)
    check_table_path(out)
    if at is not None and (first or last):
        raise InputError("Give --at, or --from and --to, but not both.")
    if what in MEASUREMENTS and (at is not None or model is not None or daily):
        raise InputError(
            f"--at, --model and --daily are for plans. Pick days of {what} with --from and --to."
        )
    with Home.open(given_home()) as home:
        area = home.store.area(chosen_area())
        if what in MEASUREMENTS:
            table = measurement_table(home.store, area, what, first, last)
        else:
            moment = None if at is None else parse_time(at, area.timezone)
            table = plan_table(
                home.store, area, what, at=moment, first=first, last=last, model=model, daily=daily
            )
    write_table(table, out)
    if out is not None:
        click.echo(f"Wrote {len(table):,} rows to {out}.", err=True)
