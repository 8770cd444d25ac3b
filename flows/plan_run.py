"""The course of a plan's run, which the midday, intraday, monthly and annual flows share.

A run is one of three kinds. A *tick* comes from the schedule, and serves the areas due at its
scheduled time. A *catch-up* is given its time and areas. Any other run was asked for by a person.
"""

import os
import time
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

import pandas as pd
from prefect import State, get_client
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.context import FlowRunContext

from flows.listening import tell
from flows.verdict import skipped, verdict
from slfcore import plans, timeline
from slfcore.home import Home
from slfcore.operations import due, issuing
from slfcore.operations.issuing import Outcome, wall_clock
from tasks.alerts import ping_heartbeat, send_alerts
from tasks.areas import areas_with_load, chosen_areas
from tasks.gather import FIRST_FETCH_SECONDS, gather
from tasks.issue import Job
from tasks.present import forgiven, summarise
from tasks.runs import CATCH_UP_TAG, UNDER_WAY, read_runs
from tasks.spread import run_jobs

Extras = Callable[[Home, Sequence[str]], None]

# The quarter-hourly run has the shortest deadline, so it goes first when the cores are busy.
_NICENESS = 5


def run_plan(
    plan: str, issue_time: datetime | None, areas: Sequence[str], force: bool, extras: Extras | None = None
) -> State[Any]:
    """Gather, issue, and only then do what can wait. ``extras`` gets the areas with a new plan."""
    context = FlowRunContext.get()
    assert context is not None and context.flow_run is not None
    run, schedule = context.flow_run, plans.schedule_of(plan)
    start = timeline.utc(run.expected_start_time or wall_clock())
    scheduled = run.auto_scheduled or CATCH_UP_TAG in run.tags
    live = scheduled or issue_time is None
    if run.deployment_id and schedule != "cdcp":
        os.nice(_NICENESS)
    with Home.open() as home:
        if run.auto_scheduled and due.is_superseded(schedule, start, wall_clock()):
            return skipped("A newer quarter-hour has come.")
        if run.auto_scheduled and schedule != "cdcp" and _has_elder_twin(home, run):
            return skipped("Another time zone's run at the same instant serves these areas too.")
        # Prefect lets a prefetched run start up to half a second early.
        time.sleep(min(max((start - wall_clock()).total_seconds(), 0), 1))

        names = chosen_areas(home, areas)
        gather(home, names, _gathering_seconds(home, schedule, names, scheduled), fetch=live)
        if run.auto_scheduled:
            times = dict.fromkeys(due.areas_at(home, schedule, start, wall_clock()), start)
        else:
            times = dict.fromkeys(names if areas else areas_with_load(home), issue_time)
        outcomes = _issue(home, plan, times, start, scheduled=scheduled, force=force)

        if outcomes:
            summarise(home, schedule, outcomes)
        if extras and (served := list(dict.fromkeys(each.area for each in outcomes if each.run))):
            extras(home, served)
        if live:
            _signal(home, good_quarter=schedule == "cdcp" and _went_well(home, outcomes))
    return verdict(outcomes) if outcomes else skipped("No area with load is due.")


def _has_elder_twin(home: Home, run: FlowRun) -> bool:
    """Say whether another zone's schedule has made a run for the same instant, which then serves both."""
    with get_client(sync_client=True) as client:
        twins = read_runs(
            client,
            home,
            (StateType.SCHEDULED, *UNDER_WAY),
            deployment_id={"any_": [run.deployment_id]},
            expected_start_time={"after_": run.expected_start_time, "before_": run.expected_start_time},
        )
    return any(twin.auto_scheduled and twin.id < run.id for twin in twins)


def _gathering_seconds(home: Home, schedule: str, areas: list[str], scheduled: bool) -> float:
    if not scheduled and not set(areas) & set(areas_with_load(home)):
        return FIRST_FETCH_SECONDS  # no plan is waiting, since none can be issued without it
    return home.settings.cdcp_fetch_seconds if schedule == "cdcp" else home.settings.fetch_seconds


def _issue(
    home: Home,
    plan: str,
    times: dict[str, datetime | None],
    start: pd.Timestamp,
    *,
    scheduled: bool,
    force: bool,
) -> list[Outcome]:
    """Issue a plan in each area at its time, or else at the newest before ``start``."""
    outcomes, jobs = [], []
    for area, given in times.items():
        try:
            if given is None:
                moment = issuing.newest_issue_time(home, area, plan, start)
            else:
                moment = timeline.parse_time(given, home.store.area(area).timezone)
        except Exception as error:
            outcomes += issuing.fail_area(home, area, plan, start, error, scheduled=False, now=wall_clock())
        else:
            jobs.append(Job(home.path, home.settings, area, plan, [moment], scheduled, force))
    for job, result in run_jobs(jobs, home.settings, urgent=True):
        if isinstance(result, Exception):
            result = issuing.fail_area(
                home, job.area, plan, job.issue_times[0], result, scheduled=scheduled, now=wall_clock()
            )
        outcomes += result
    tell(outcomes, 1, 1)
    return outcomes


def _went_well(home: Home, outcomes: list[Outcome]) -> bool:
    """A tick between an hourly area's issue times is good too; one in a home without load isn't."""
    return not any(each.error for each in outcomes) and bool(outcomes or areas_with_load(home))


def _signal(home: Home, *, good_quarter: bool) -> None:
    if good_quarter and home.settings.heartbeat_url:
        with forgiven("The heartbeat"):
            ping_heartbeat(home)
    if home.settings.alert_webhook_url:
        with forgiven("Sending alerts"):
            send_alerts(home)
