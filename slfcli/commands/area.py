"""`slf area`: adds and lists areas."""

from dataclasses import asdict

import click
import pandas as pd

from slfcli.options import common_options, given_home
from slfcore.area import Area
from slfcore.days import check_country
from slfcore.home import Home
from slfcore.table_files import write_table


@click.group("area")
@common_options
def command() -> None:
    """Add and list areas. PL exists from the start."""


@command.command()
@click.argument("name")
@click.option("--timezone", metavar="TZ", required=True, help="Its time zone, like Europe/Berlin.")
@click.option("--country", metavar="CC", required=True, help="The country whose holidays it keeps, like DE.")
@click.option("--subdivision", metavar="CODE", help="The state or region, if it has holidays of its own.")
@click.option("--latitude", type=float, help="Degrees north, for fetching weather.")
@click.option("--longitude", type=float, help="Degrees east.")
@common_options
def add(
    name: str,
    timezone: str,
    country: str,
    subdivision: str | None,
    latitude: float | None,
    longitude: float | None,
) -> None:
    """Add an area. Its details can't be changed later."""
    area = Area(name, timezone, country.upper(), subdivision, latitude, longitude)
    check_country(area.country, subdivision)
    with Home.open(given_home()) as home:
        home.store.add_area(area)
    click.echo(f"The area {name} is ready. Give it load with: slf ingest load FILE --area {name}", err=True)


@command.command("list")
@common_options
def list_areas() -> None:
    """Print the areas as CSV."""
    with Home.open(given_home()) as home:
        write_table(pd.DataFrame(map(asdict, home.store.areas())), None)
