"""What commands print for people to read."""

import sys

from rich.console import Console
from rich.table import Table


def plain_console() -> Console:
    """Return a console that takes nothing in a name or a reason for markup."""
    return Console(markup=False, highlight=False, emoji=False)


def print_whole(console: Console, table: Table) -> None:
    """Print a table at its own width: squeezed into a narrow terminal, it would lose digits."""
    table.width = console.measure(table, options=console.options.update_width(sys.maxsize)).maximum
    console.print(table, crop=False)


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"
