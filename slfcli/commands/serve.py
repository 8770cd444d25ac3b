"""`slf serve`."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import click

from slfcli.options import common_options, given_home


@click.command("serve")
@click.option("--host", default="127.0.0.1", show_default=True, help="Any but loopback needs a password.")
@click.option(
    "--port", default=4200, show_default=True, type=click.IntRange(0, 65535), help="0 picks a free one."
)
@click.option("--no-password", is_flag=True, help="Listen beyond loopback without SLF_SERVER_PASSWORD.")
@common_options
def command(host: str, port: int, no_password: bool) -> None:
    """Issue every area's plans on schedule, and serve the Prefect UI, until Ctrl-C or SIGTERM.

    With PREFECT_API_URL set, use that server in place of the embedded one.
    """
    from deployments.supervisor import serve

    # In a passing process: this one lives for months, and pandas would be most of its memory.
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as passing:
        home, password = passing.submit(_open_home, given_home()).result()
    serve(home, host, port, password, waive_password=no_password)


def _open_home(given: str | None) -> tuple[Path, str | None]:
    """Make or check the home, and return its folder and the server's password."""
    from slfcore.home import Home
    from slfcore.settings import find_home

    with Home.open(find_home(given)) as home:
        password = home.settings.server_password
        return home.path, password.get_secret_value() if password else None
