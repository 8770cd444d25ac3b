"""Prefect's own record of this home's runs: reading it, correcting it and pruning it."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import ArtifactFilter, FlowRunFilter
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound
from prefect.states import Crashed

from slfcore.home import Home
from tasks.step import step

CATCH_UP_TAG = "catch-up"
UNDER_WAY = (StateType.PENDING, StateType.RUNNING, StateType.CANCELLING)
FINISHED = (StateType.COMPLETED, StateType.FAILED, StateType.CRASHED, StateType.CANCELLED)
_PAGE = 200
_LONGEST_SILENCE = timedelta(minutes=3)
_LONGEST_START = timedelta(minutes=10)


def read_runs(
    client: SyncPrefectClient,
    home: Home,
    states: tuple[StateType, ...],
    limit: int = _PAGE,
    **conditions: Any,
) -> list[FlowRun]:
    """Return the home's runs in some states, newest first. ``conditions`` are `FlowRunFilter`'s."""
    own = {"tags": {"all_": [home.settings.deployment_name]}, "state": {"type": {"any_": states}}}
    return client.read_flow_runs(
        flow_run_filter=FlowRunFilter.model_validate(own | conditions),
        sort=FlowRunSort.EXPECTED_START_TIME_DESC,
        limit=limit,
    )


def mark_crashed(client: SyncPrefectClient, run: FlowRun, reason: str) -> None:
    # Not forced: the server refuses if the run has finished meanwhile.
    client.set_flow_run_state(run.id, Crashed(message=reason))


def silent_runs(client: SyncPrefectClient, home: Home, now: datetime) -> Iterator[FlowRun]:
    """Yield the runs that seem to be under way, but whose process sends no heartbeats."""
    for run in read_runs(client, home, UNDER_WAY):
        assert run.state is not None
        patience = _LONGEST_START if run.state.is_pending() else _LONGEST_SILENCE
        if now - run.state.timestamp < patience:
            continue
        heartbeats = {
            "occurred": {"since": (now - patience).isoformat()},
            "event": {"name": ["prefect.flow-run.heartbeat"]},
            "resource": {"id": [f"prefect.flow-run.{run.id}"]},
        }
        if not client.request("POST", "/events/filter", json={"filter": heartbeats, "limit": 1}).json()[
            "events"
        ]:
            yield run


@step("prune Prefect's history")
def prune_history(home: Home, now: datetime) -> int:
    """Delete the old finished runs with their logs and artifacts, and return how many."""
    before = {"before_": now - timedelta(days=home.settings.prefect_history_days)}
    deleted = 0
    with get_client(sync_client=True) as client:
        while runs := read_runs(client, home, FINISHED, expected_start_time=before):
            theirs = ArtifactFilter.model_validate({"flow_run_id": {"any_": [run.id for run in runs]}})
            while artifacts := client.read_artifacts(artifact_filter=theirs, limit=20):
                for artifact in artifacts:
                    with suppress(ObjectNotFound):
                        client.delete_artifact(artifact.id)
            for run in runs:
                with suppress(ObjectNotFound):
                    client.delete_flow_run(run.id)
            deleted += len(runs)
    return deleted
