"""Options that several commands share."""

import os
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

import click

from slfcore.errors import InputError

Command = TypeVar("Command", bound=Callable[..., Any])


def _remember(context: click.Context, option: click.Parameter, value: str | None) -> None:
    if value is not None:
        context.meta[f"slf.{option.name}"] = value


def common_options(command: Command) -> Command:
    """Add --home and --area, which may stand before or after a command's name."""
    for flag, metavar, text in (
        ("--area", "NAME", "The area. Default: SLF_AREA, else PL."),
        ("--home", "DIR", "The home folder. Default: SLF_HOME, else the user's data folder."),
    ):
        command = click.option(flag, metavar=metavar, help=text, expose_value=False, callback=_remember)(
            command
        )
    return command


def given_home() -> str | None:
    """Return the folder that --home names."""
    home: str | None = click.get_current_context().meta.get("slf.home")
    return home


def chosen_home() -> Path:
    from slfcore.settings import find_home

    return find_home(given_home())


def given_area() -> str | None:
    """Return the area that --area or SLF_AREA names, for commands that otherwise serve all."""
    return click.get_current_context().meta.get("slf.area") or os.environ.get("SLF_AREA") or None


def chosen_area() -> str:
    return given_area() or "PL"


def _parse_day(context: click.Context, option: click.Parameter, text: str | None) -> date | None:
    from slfcore.timeline import parse_day

    return None if text is None else parse_day(text)


def day_span_options(*, required: bool) -> Callable[[Command], Command]:
    """Add --from and --to, passed as the dates ``first`` and ``last``; see `check_day_span`."""

    def add(command: Command) -> Command:
        for flag, name in (("--to", "last"), ("--from", "first")):
            text = f"The {name} local day, included."
            option = click.option(
                flag, name, metavar="DAY", required=required, callback=_parse_day, help=text
            )
            command = option(command)
        return command

    return add


def check_day_span(first: date | None, last: date | None) -> None:
    if first is not None and last is not None and first > last:
        raise InputError(f"--from {first} is after --to {last}. Swap them.")
