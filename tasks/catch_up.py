"""Makes up for outages and crashes. `slf serve` does it in a loop, and workers in a scheduled flow.

The catalog says what is missing, so Prefect's record only has to say what is under way.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

import pandas as pd
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import DeploymentFilter
from prefect.client.schemas.objects import FlowRun, State, StateType
from prefect.client.schemas.responses import DeploymentResponse
from prefect.states import Cancelled, Scheduled

from slfcore import timeline
from slfcore.home import Home
from slfcore.operations import due
from tasks.areas import areas_with_load, name_areas
from tasks.crashes import note_crashes
from tasks.runs import CATCH_UP_TAG, UNDER_WAY, mark_crashed, read_runs, silent_runs

FLOW_OF_SCHEDULE = {"midday": "midday", "cdcp": "intraday", "monthly": "monthly", "annual": "annual"}
_STALE_AFTER = timedelta(minutes=3)
_RESUMED_TAG = "resumed-{}"
_MOST_RESUMPTIONS = 3
_ENDED = (StateType.COMPLETED, StateType.FAILED, StateType.CRASHED)


class CatchUp:
    """One look at the catalog and at Prefect's runs. What its methods yield is for the log."""

    def __init__(self, client: SyncPrefectClient, home: Home, now: datetime) -> None:
        self._client, self._home, self._now = client, home, now
        own = DeploymentFilter.model_validate({"name": {"any_": [home.settings.deployment_name]}})
        self._deployments: dict[str, DeploymentResponse] = {
            str(each.entrypoint).rpartition(".")[2]: each
            for each in client.read_deployments(deployment_filter=own)
        }
        self.deployment_ids = {each.id for each in self._deployments.values()}

    def everything(self) -> Iterator[str]:
        yield from self.end_dead_runs()
        for schedule, flow in FLOW_OF_SCHEDULE.items():
            yield from note_crashes(self._home, schedule, self._runs(flow, _ENDED, limit=5), self._now)
        yield from self.resume_backfills()
        yield from self.start_missing_plans()

    def end_orphans(self) -> None:
        """End the deployments' runs that are under way. Only for a runner that has started none yet."""
        for flow in self._deployments:
            for run in self._runs(flow, UNDER_WAY):
                mark_crashed(self._client, run, "Its runner was killed.")

    def end_dead_runs(self) -> Iterator[str]:
        """End the runs whose process is gone, and those that waited through an outage."""
        for run in silent_runs(self._client, self._home, self._now):
            mark_crashed(self._client, run, "Its process stopped sending heartbeats.")
            yield f"{run.name} has crashed: its process is gone."
        overdue = {"before_": self._now - _STALE_AFTER}
        waiting = read_runs(
            self._client, self._home, (StateType.SCHEDULED,), next_scheduled_start_time=overdue
        )
        ticks = [run for run in waiting if run.auto_scheduled]
        # Plans are made up for from the catalog, but nothing else would make up for upkeep.
        upkeep = [run for run in ticks if run.deployment_id == self._deployments["upkeep"].id][:1]
        if stale := [run for run in ticks if run not in upkeep]:
            missed: State[Any] = Cancelled(
                name="Missed", message="Its time passed. Catch-up issues what is still due."
            )
            for run in stale:
                self._client.set_flow_run_state(run.id, missed)
            yield f"Dropped {len(stale)} scheduled runs whose time had passed."

    def resume_backfills(self) -> Iterator[str]:
        """Start crashed backfills again; they skip what is stored. A forced one would store it twice."""
        recent = {"after_": self._now - timedelta(days=self._home.settings.catch_up_days)}
        for run in self._runs("backfill", (StateType.CRASHED,), expected_start_time=recent):
            tags = [_RESUMED_TAG.format(count) for count in range(1, _MOST_RESUMPTIONS + 1)]
            earlier = next((place + 1 for place, tag in enumerate(tags) if tag in run.tags), 0)
            if not run.parameters.get("force") and earlier < len(tags):
                # The key makes a second request for the same crash return the first one's run.
                again = self._start("backfill", run.parameters, tags[earlier], key=f"resume-{run.id}")
                if again.created and again.created >= self._now:
                    yield f"Resuming {run.name}."

    def start_missing_plans(self) -> Iterator[str]:
        """Start one run for each schedule that lacks plans and has none under way: the current plan first."""
        # Asked before the catalog, or a run that finishes in between would look missing.
        begun = {"before_": self._now}
        active = read_runs(
            self._client, self._home, (StateType.SCHEDULED, *UNDER_WAY), expected_start_time=begun
        )
        busy = {run.deployment_id for run in active}
        fetches = [run for run in active if run.deployment_id == self._deployments["fetch"].id]
        # A plan is stored once, so it waits for the rest of a history that is on its way.
        filling = {area for run in fetches if CATCH_UP_TAG in run.tags for area in run.parameters["areas"]}
        lacking: dict[tuple[str, pd.Timestamp], list[str]] = defaultdict(list)
        for each in due.missing(self._home, self._now):
            if each.area not in filling:
                lacking[each.schedule, each.issued_at_utc].append(each.area)
        for (schedule, issued_at), areas in lacking.items():
            flow, moment = FLOW_OF_SCHEDULE[schedule], timeline.utc_text(issued_at)
            deployment = self._deployments[flow]
            if deployment.id not in busy and not deployment.paused:
                busy.add(deployment.id)
                self._start(flow, {"issue_time": moment, "areas": areas}, CATCH_UP_TAG)
                yield f"Catching up on {schedule} of {moment} for {name_areas(areas)}."

    def fetch_history(self, tried: set[str]) -> Iterator[str]:
        """Start a fetch for the areas that have no load, once each, and add them to ``tried``."""
        empty = {area.name for area in self._home.store.areas()} - set(areas_with_load(self._home))
        if areas := sorted(empty - tried):
            if self._home.settings.fetch or any(self._home.inbox.iterdir()):
                self._start("fetch", {"areas": areas}, CATCH_UP_TAG)
                yield f"Looking for the history of {name_areas(areas)} in the inbox and the sources."
            else:
                yield f"No load is stored for {name_areas(areas)}. Plans start after `slf ingest load FILE`."
            tried.update(areas)

    def _runs(self, flow: str, states: tuple[StateType, ...], **conditions: Any) -> list[FlowRun]:
        deployment = {"any_": [self._deployments[flow].id]}
        return read_runs(self._client, self._home, states, deployment_id=deployment, **conditions)

    def _start(self, flow: str, parameters: dict[str, Any], tag: str, key: str | None = None) -> FlowRun:
        return self._client.create_flow_run_from_deployment(
            self._deployments[flow].id,
            parameters=parameters,
            state=Scheduled(),
            tags=[tag],
            idempotency_key=key,
        )
