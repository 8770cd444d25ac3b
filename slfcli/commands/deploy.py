"""`slf deploy`."""

import click

from slfcli.options import chosen_home, common_options
from slfcore.errors import InputError


@click.command("deploy")
@click.option("--work-pool", required=True, metavar="NAME", help="Made, of the process type, if it is new.")
@common_options
def command(work_pool: str) -> None:
    """Register the schedules on the server in PREFECT_API_URL, for Prefect workers to run.

    Run it again after adding an area in a new time zone.
    """
    from deployments import connection, environment
    from slfcore.area import check_name
    from slfcore.home import Home

    check_name(work_pool, "a work pool")
    if work_pool.lower().startswith("prefect"):
        raise InputError("Prefect keeps the names that start with 'prefect' for itself. Pick another.")
    if (api_url := environment.outside_api_url()) is None:
        raise InputError(
            "Set PREFECT_API_URL to the workers' Prefect server, like http://HOST:4200/api. "
            "On one machine, `slf serve` needs no work pool."
        )
    with Home.open(chosen_home()) as home:
        environment.configure(home.path)
        connection.check_outside_server(api_url)
        from deployments.registry import deploy_to_pool

        for name in deploy_to_pool(home, work_pool):
            click.echo(name)
        if home.settings.catalog_url is None or home.settings.data_url is None:
            click.echo(f"The store is in {home.path}, so workers must have that as SLF_HOME.", err=True)
    click.echo(f"Start a worker on each machine: prefect worker start --pool {work_pool}", err=True)
