"""The entry point. A command's module is imported only when it runs, so that `slf --help` is quick."""

import atexit
import errno
import gc
import os
import sys
from importlib import import_module

import click

from slfcli.options import common_options
from slfcore.errors import InputError, SlfError

# Each is the attribute `command` of the module of its name in slfcli.commands.
_COMMANDS = {
    "demo": "Issue all six plans on simulated data, in a home of its own.",
    "area": "Add and list areas.",
    "ingest": "Store load, weather and other inputs from files.",
    "fetch": "Fetch load and weather from the outside sources.",
    "run": "Issue a plan.",
    "backfill": "Issue a plan for a span of past days.",
    "export": "Write measurements or plans as CSV, parquet, xlsx or JSON.",
    "explain": "Say why a plan differs from last week.",
    "backtest": "Score models on the past, storing nothing.",
    "score": "Score the plans that were issued.",
    "models": "List the models, with their plans and needs.",
    "status": "Say whether anything needs a person.",
    "report": "Write the planner's page as HTML.",
    "serve": "Issue the plans on schedule, with the Prefect UI.",
    "deploy": "Register the schedules for Prefect workers.",
    "check": "Verify the catalog against the files.",
    "backup": "Take a consistent copy of the home.",
    "restore": "Unpack a backup into an empty home.",
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = import_module(f"slfcli.commands.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except (SlfError, OSError) as error:
            if isinstance(error, OSError) and error.errno == errno.EPIPE:
                raise
            click.echo(f"slf: {error}", err=True)
            sys.exit(2 if isinstance(error, InputError) else 1)


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="slf", message="slf %(version)s")
@common_options
def cli() -> None:
    """Load forecasts for a power system, issued unattended."""


def main() -> None:
    # The matrices are small: more threads only spin, and take the cores from other runs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Searching the libraries' objects for garbage, on import and at exit, is a fifth of a short command.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    cli(prog_name="slf")
