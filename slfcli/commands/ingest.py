"""`slf ingest`: stores inputs from files, lists what was stored, and takes it back."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from slfcli.options import Command, chosen_area, chosen_home, common_options, given_area
from slfcore.errors import InputError


def _choice(*names: str) -> click.Choice[str]:
    return click.Choice(names, case_sensitive=False)


_OPTIONS: dict[str, dict[str, Any]] = {
    "--column": {"metavar": "NAME", "help": "The column of values, by heading or number."},
    "--area-column": {
        "metavar": "NAME",
        "help": "The column that names each row's area. New areas are made like --area.",
    },
    "--timezone": {
        "metavar": "TZ",
        "help": "The zone of times without an offset: Europe/Warsaw, UTC, or a fixed UTC-5.",
    },
    "--unit": {
        "metavar": "UNIT",
        "help": "Load: MW, kW, GW, W, or MWh, kWh, GWh, Wh an interval. Weather: a list like F,mph.",
    },
    "--stamp": {"type": _choice("start", "end"), "help": "Which end of its interval a time marks."},
    "--minutes": {"type": int, "help": "The length of an interval, if the times don't show it."},
    "--date-order": {"type": _choice("dmy", "mdy", "ymd"), "help": "How to read a date like 01/02/2024."},
    "--decimal": {"type": _choice("point", "comma"), "help": "How to read a number like 1.234."},
    "--sheet": {"metavar": "NAME", "help": "Read only this sheet, or this member of an archive."},
    "--dry-run": {"is_flag": True, "help": "Print what was understood, and store nothing."},
}


def _takes_files(*, without: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    def add(command: Command) -> Command:
        command = common_options(command)
        for flag in reversed(_OPTIONS):
            if flag not in without:
                command = click.option(flag, **_OPTIONS[flag])(command)
        files = click.argument(
            "files", metavar="FILE...", nargs=-1, required=True, type=click.Path(readable=False)
        )
        return files(command)

    return add


_OF_SERIES = ("--column", "--area-column", "--unit", "--stamp", "--minutes")


def _ingest(
    kind: str,
    files: tuple[str, ...],
    dry_run: bool,
    name: str | None = None,
    area_column: str | None = None,
    **options: Any,
) -> None:
    from slfcli.ingest_summary import summary
    from slfcore.home import Home
    from slfcore.sources.files import ReadOptions
    from slfcore.sources.ingest import Request, ingest_files

    requests = [
        Request(Path(file), kind, chosen_area(), ReadOptions(**options), name, area_column) for file in files
    ]
    with Home.open(chosen_home()) as home:
        results = ingest_files(home.store, requests, dry_run=dry_run)
    click.echo(summary(results, dry_run=dry_run), err=not dry_run)


@click.group()
@common_options
def command() -> None:
    """Store load, weather and other inputs from files, as they were downloaded.

    A file may be CSV, xlsx, parquet or JSON, zipped or not. If one file is bad, none is stored.
    """


@command.command()
@_takes_files()
def load(**given: Any) -> None:
    """Store measured load."""
    _ingest("load", **given)


@command.command()
@_takes_files(without=("--area-column",))
def weather(**given: Any) -> None:
    """Store observations, or forecasts if a file has issue times."""
    _ingest("weather", **given)


@command.command()
@click.option("--name", required=True, help="Whose forecast it is, such as pse.")
@_takes_files()
def reference(**given: Any) -> None:
    """Store someone else's forecast, to be scored beside ours."""
    _ingest("reference", **given)


@command.command()
@_takes_files(without=(*_OF_SERIES, "--timezone", "--date-order"))
def outlook(**given: Any) -> None:
    """Store year,peak_mw,energy_gwh for the annual plan."""
    _ingest("outlook", **given)


@command.command()
@_takes_files(without=(*_OF_SERIES, "--timezone", "--decimal"))
def days(**given: Any) -> None:
    """Store date,kind: a one-off `holiday`, or a day to `exclude` from training."""
    _ingest("days", **given)


@command.command()
@_takes_files(without=_OF_SERIES)
def adjustments(**given: Any) -> None:
    """Store start,end,mw,reason: load that no model can know of."""
    _ingest("adjustments", **given)


@command.command("list")
@click.option(
    "--last", type=click.IntRange(min=1), default=50, show_default=True, help="How many of the newest."
)
@common_options
def list_ingests(last: int) -> None:
    """List what was ingested or fetched, for every area unless one is named."""
    import pandas as pd

    from slfcore.home import Home

    with Home.open(chosen_home()) as home:
        table = home.store.ingests(given_area(), newest=last + 1)
    if table.empty:
        click.echo("Nothing has been ingested yet.", err=True)
        return
    if len(table) > last:
        click.echo(f"These are the newest {last}; --last shows more.", err=True)
    table = table.tail(last)
    shown = table[["id", "area"]].assign(
        kind=(table["kind"] + " " + table["reference"].fillna("")).str.strip()
    )
    for name in ("received_at_utc", "first_utc", "last_utc"):
        shown[name] = pd.to_datetime(table[name]).dt.strftime("%Y-%m-%d %H:%M").fillna("")
    shown = shown.join(table[["new", "revised"]])
    origin = table["origin"].where(table["origin"] != "", table["source"])
    shown["from"] = origin + table["retracted_at_utc"].notna().map({True: " (retracted)", False: ""})
    rows = [list(shown.columns), *shown.astype(str).to_numpy().tolist()]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


@command.command()
@click.argument("ids", metavar="ID")
@common_options
def retract(ids: str) -> None:
    """Take an ingest back, so that what it replaced counts again.

    ID may be a range like 7-206, as a file of many areas gives.
    """
    from slfcore.home import Home

    match = re.fullmatch(r"([0-9]{1,18})(?:-([0-9]{1,18}))?", ids)
    if match is None or int(match[2] or match[1]) < int(match[1]):
        raise InputError(
            f"{ids!r} is not an ingest's id, or a range of them. `slf ingest list` shows the ids."
        )
    first, last = int(match[1]), int(match[2] or match[1])
    with Home.open(chosen_home()) as home:
        chosen = [first]
        if last > first:
            table = home.store.ingests()
            if not {first, last} <= set(table["id"]):
                raise InputError(
                    f"{ids} doesn't run from one ingest to another. `slf ingest list` shows the ids."
                )
            chosen = table.loc[
                table["id"].between(first, last) & table["retracted_at_utc"].isna(), "id"
            ].tolist()
        for ingest_id in reversed(chosen):
            inherited = home.store.retract(ingest_id)
            click.echo(f"Retracted ingest {ingest_id}.", err=True)
            for later, count in inherited.items():
                click.echo(f"{count:,} of its values stay, since ingest {later} gave them too.", err=True)
