"""The deployments: each flow with its schedules, for the runners of `slf serve` or for a work pool."""

from importlib.metadata import version
from typing import Any

from prefect import Flow, get_client
from prefect.client.schemas.actions import WorkPoolCreate
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.types.entrypoint import EntrypointType

from deployments.schedules import schedules, timetables_of
from flows.annual import annual
from flows.backfill import backfill
from flows.catch_up import catch_up
from flows.fetch import fetch
from flows.intraday import intraday
from flows.midday import midday
from flows.monthly import monthly
from flows.upkeep import upkeep
from slfcore.home import Home
from slfcore.operations.issuing import wall_clock

FLOWS: dict[str, Flow[..., Any]] = {
    each.name: each for each in (intraday, midday, monthly, annual, fetch, upkeep, backfill, catch_up)
}
LIVE_QUEUE, BACKFILL_QUEUE = "live", "backfill"


def deployment(home: Home, flow: str, work_pool: str | None = None) -> RunnerDeployment:
    queue = BACKFILL_QUEUE if flow == "backfill" else LIVE_QUEUE
    made = FLOWS[flow].to_deployment(
        home.settings.deployment_name,
        schedules=schedules(timetables_of(home), wall_clock())[flow],
        tags=[home.settings.deployment_name],
        version=version("slf"),
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    assert isinstance(made, RunnerDeployment)
    # Set even when empty, so that serving takes a deployment back from a pool.
    made.work_pool_name, made.work_queue_name = work_pool, work_pool and queue
    return made


def deploy_to_pool(home: Home, work_pool: str) -> list[str]:
    """Register every flow for a pool's workers, and return the deployments' names.

    A pool that doesn't exist is made, of the process type. Its live queue is served before backfills.
    """
    with get_client(sync_client=True) as client:
        try:
            client.read_work_pool(work_pool)
        except ObjectNotFound:
            from prefect.workers.process import ProcessWorker

            template = ProcessWorker.get_default_base_job_template()
            client.create_work_pool(
                WorkPoolCreate(name=work_pool, type="process", base_job_template=template)
            )
        path = f"/work_pools/{work_pool}/queues"
        known = {each["name"] for each in client.request("POST", f"{path}/filter").json()}  # type: ignore[arg-type]
        for priority, queue in enumerate((LIVE_QUEUE, BACKFILL_QUEUE), start=1):
            if queue not in known:
                client.request("POST", path, json={"name": queue, "priority": priority})  # type: ignore[arg-type]
    for flow in FLOWS:
        deployment(home, flow, work_pool).apply()
    return [f"{flow}/{home.settings.deployment_name}" for flow in FLOWS]
