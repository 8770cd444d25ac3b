"""`slf restore`: unpacks a backup into an empty home."""

from pathlib import Path

import click

from slfcli.options import common_options, given_home
from slfcore.home import Home
from slfcore.store.backup import restore_backup


@click.command("restore")
@click.argument("file", type=click.Path(path_type=Path))
@common_options
def command(file: Path) -> None:
    """Unpack a FILE from `slf backup` into an empty home.

    The data goes where this home's catalog_url and data_url point, so this also moves a store to
    PostgreSQL and S3, or back.
    """
    with Home.open(given_home()) as home:
        settings = restore_backup(home.store, home.path, file)
    click.echo(f"Restored {file} into {home.path}. Its settings are in {settings.name}.", err=True)
