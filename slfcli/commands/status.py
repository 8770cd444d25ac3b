"""`slf status`."""

import json
import sys
from datetime import UTC, datetime

import click

from slfcli.options import chosen_home, common_options, given_area
from slfcore.errors import InputError


@click.command("status")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--prometheus", is_flag=True, help="Print Prometheus text.")
@common_options
def command(as_json: bool, prometheus: bool) -> None:
    """Say whether anything needs a person, and exit with 1 if so.

    For each area and plan it shows the last issue, the next one due, the data's age and recent accuracy.
    """
    from slfcore.home import Home
    from slfcore.operations.status import collect_status
    from slfcore.operations.status_formats import prometheus_text, status_json
    from slfcore.operations.status_text import status_text

    if as_json and prometheus:
        raise InputError("--json and --prometheus are two formats. Give one.")
    with Home.open(chosen_home()) as home:
        status = collect_status(home, datetime.now(UTC), given_area())
    if as_json:
        click.echo(json.dumps(status_json(status), indent=2, allow_nan=False))
    else:
        click.echo(prometheus_text(status) if prometheus else status_text(status), nl=False)
    if not status.healthy:
        sys.exit(1)
