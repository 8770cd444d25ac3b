"""`slf check`: verifies the catalog against the files."""

import click

from slfcli.options import common_options, given_home
from slfcore.errors import SlfError
from slfcore.home import Home


@click.command("check")
@common_options
def command() -> None:
    """Verify that every stored file is there and unaltered, and that no ingest or run lacks rows."""
    with Home.open(given_home()) as home:
        problems = home.store.check()
    for problem in problems:
        click.echo(problem)
    if problems:
        raise SlfError("The store is damaged. Put those files back, or `slf restore` into an empty home.")
    click.echo(f"The catalog and the files of {home.path} agree.", err=True)
