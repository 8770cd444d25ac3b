"""`slf report`: writes the planner's page."""

from datetime import UTC, datetime
from pathlib import Path

import click

from slfcli.options import common_options, given_area, given_home
from slfcore.errors import InputError
from slfcore.home import Home
from slfcore.report.page import write_report


@click.command("report")
@click.option(
    "--out", metavar="FILE", type=click.Path(path_type=Path), help="Default: report.html in the outbox."
)
@common_options
def command(out: Path | None) -> None:
    """Write the planner's page as one HTML file, and print its path.

    It covers all areas, or the one that --area names. If that is one of several, the default file is
    report-NAME.html.
    """
    if out is not None and (out.suffix.lower() not in (".html", ".htm") or out.is_dir()):
        raise InputError(
            f"The report is a web page, and {out} can't hold it. Name a file that ends in .html."
        )
    with Home.open(given_home()) as home:
        names = [area.name for area in home.store.areas()]
        if (name := given_area()) is not None and names != [name]:
            names = [home.store.area(name).name]
            out = out or home.outbox / f"report-{name}.html"
        click.echo(write_report(home, names, datetime.now(UTC), out))
