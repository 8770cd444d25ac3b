"""`slf models`."""

import click
from rich import box
from rich.console import Console
from rich.table import Table

from slfcli.options import chosen_area, chosen_home, common_options
from slfcore.forecast.blend import BLEND
from slfcore.models import MODEL_NAMES, find_model
from slfcore.plans import DAILY_PLANS, PLANS
from slfcore.settings import load_settings


@click.command()
@common_options
def command() -> None:
    """List the models, with the plans that each serves and what it needs."""
    settings = load_settings(chosen_home()).for_area(chosen_area())
    rows: list[tuple[str, tuple[str, ...], str]] = [
        (BLEND, DAILY_PLANS, f"any of its members: {', '.join(settings.blend_members)}")
    ]
    for model in map(find_model, MODEL_NAMES):
        rows.append(
            (model.name, model.plans, model.needs + ("" if model.gives_curve else " (gives only peaks)"))
        )
    table = Table("model", "plans", "published for", "needs", box=box.SIMPLE_HEAD)
    table.columns[0].no_wrap = True
    for name, served, needs in rows:
        published = [plan for plan in PLANS if settings.published_model(plan) == name]
        table.add_row(name, ", ".join(served), ", ".join(published), needs)
    Console().print(table)
