"""`slf backup`: takes a consistent copy of the home."""

from pathlib import Path

import click

from slfcli.options import chosen_home, common_options
from slfcore.errors import InputError
from slfcore.home import Home
from slfcore.store.backup import write_backup


@click.command("backup")
@click.argument("file", type=click.Path(path_type=Path))
@common_options
def command(file: Path) -> None:
    """Write the catalog, the data and the settings to one zip FILE. It is safe while serving.

    This works with PostgreSQL and S3 too. The inbox, the outbox and Prefect's state are left out.
    """
    if not chosen_home().is_dir():
        raise InputError(f"There is no home at {chosen_home()} to back up. Name it with --home.")
    with Home.open(chosen_home()) as home:
        count = write_backup(home.store, home.path, file)
    size_mb = file.stat().st_size / 1e6
    click.echo(f"Wrote {file} ({size_mb:,.1f} MB). Data files in it: {count:,}.", err=True)
