"""`slf explain`: says why a plan differs from last week."""

import json
from typing import Any

import click
import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table

from slfcli.options import chosen_area, chosen_home, common_options
from slfcli.terminal import plain_console, print_whole
from slfcore import plans, timeline
from slfcore.arrays import Floats
from slfcore.forecast.explanation import CHANGE_COLUMNS, Explanation
from slfcore.home import Home
from slfcore.operations.explaining import explain_plans


@click.command()
@click.argument("plan")
@click.option("--at", metavar="TIME", help="The issue time. Default: that of the newest stored plan.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@common_options
def command(plan: str, at: str | None, as_json: bool) -> None:
    """Say why a plan differs from the same days last week.

    A stored plan is explained from the data and the settings that its run had.
    """
    plans.expand(plan)
    with Home.open(chosen_home()) as home:
        area = home.store.area(chosen_area())
        issued_at = None if at is None else timeline.parse_time(at, area.timezone)
        explanations = explain_plans(home, area.name, plan, issued_at)
        simulated = bool(home.store.get_state("simulated"))
    if as_json:
        click.echo(json.dumps([_as_json(each) for each in explanations], indent=2, allow_nan=False))
        return
    console = plain_console()
    for explanation in explanations:
        forecast = explanation.forecast
        when = timeline.local_text(forecast.issued_at_utc, area.timezone)
        label = " (simulated data)" if simulated else ""
        console.print(
            f"{forecast.plan} of {area.name}, issued {when} by {forecast.model}{label}", style="bold"
        )
        _print(console, explanation)


def _print(console: Console, explanation: Explanation) -> None:
    days = explanation.days
    parts = [name for name in CHANGE_COLUMNS if name != "adjustment_mw" or days[name].any()]
    table = Table("day", "against", box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for heading in ("mean MW", "change", *(name.removesuffix("_mw") for name in parts)):
        table.add_column(heading, justify="right")
    decimals = 0 if days["reference_mw"].abs().max() >= 1000 else 2
    for day in days.to_dict("records"):
        shown_mw = _round_keeping_sum(np.array([day[name] for name in parts]), decimals)
        signed = (f"{value + 0:+.{decimals}f}" for value in (shown_mw.sum(), *shown_mw))
        dates = f"{day['date']:%a %d %b}", f"{day['reference_date']:%d %b}"
        table.add_row(*dates, f"{day['forecast_mw']:.{decimals}f}", *signed)
    print_whole(console, table)
    for day in days.itertuples():
        weights, analogues = (
            each[each["date"] == day.date] for each in (explanation.weights, explanation.analogues)
        )
        facts = {
            "weights": ", ".join(f"{row.model} {row.weight:.0%}" for row in weights.itertuples()),
            "fuzzy leaned on": ", ".join(
                f"{row.past_date:%Y-%m-%d} ({row.share:.0%})" for row in analogues.itertuples()
            ),
            "adjusted for": day.adjustment_reason,
        }
        said = [f"{heading}: {text}" for heading, text in facts.items() if text]
        for line, text in enumerate(said):
            console.print(f"{'' if line else format(day.date, '%a %d %b'):<12}{text}", soft_wrap=True)
    if explanation.forecast.fallback:
        console.print(f"Fall-back: {explanation.forecast.fallback}.")
    for note in explanation.notes:
        console.print(note)
    console.print()


def _round_keeping_sum(parts_mw: Floats, decimals: int) -> Floats:
    """Round the running total, so that the printed parts add up to the printed change."""
    return np.diff(np.cumsum(parts_mw).round(decimals), prepend=0)


def _as_json(explanation: Explanation) -> dict[str, Any]:
    forecast = explanation.forecast
    tables = {}
    for name in ("days", "weights", "analogues"):
        table = getattr(explanation, name)
        tables[name] = table.astype({column: "str" for column in table if column.endswith("date")}).to_dict(
            "records"
        )
    return {
        "area": forecast.area,
        "plan": forecast.plan,
        "model": forecast.model,
        "issued_at_utc": timeline.utc_text(forecast.issued_at_utc),
        "fallback": forecast.fallback,
        **tables,
        "notes": explanation.notes,
    }
