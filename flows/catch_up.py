"""The catch-up flow, for workers. `slf serve` does the same in a loop, which costs no process."""

from typing import Any

from prefect import State, flow, get_client, get_run_logger
from prefect.states import Completed

from flows.verdict import skipped
from slfcore.home import Home
from slfcore.operations.issuing import wall_clock
from tasks.alerts import send_alerts
from tasks.catch_up import CatchUp
from tasks.present import forgiven


@flow(name="catch-up", flow_run_name="catch-up", timeout_seconds=600)
def catch_up() -> State[Any]:
    """End the runs whose process has died, and start runs for the plans that the catalog lacks."""
    with Home.open() as home, get_client(sync_client=True) as client:
        actions = list(CatchUp(client, home, wall_clock()).everything())
        for action in actions:
            get_run_logger().info("%s", action)
        with forgiven("Sending alerts"):
            send_alerts(home)
    return Completed(message=" ".join(actions)) if actions else skipped("Nothing is missing.")
