"""The backfill flow."""

import os
from datetime import date
from typing import Annotated, Any, Literal
from uuid import UUID

from prefect import State, flow
from prefect.artifacts import create_progress_artifact, update_progress_artifact
from prefect.runtime import deployment
from pydantic import Field

from flows.listening import tell
from flows.parameters import Areas, Force
from flows.verdict import skipped, verdict
from slfcore import plans
from slfcore.errors import InputError
from slfcore.home import Home
from slfcore.operations import issuing
from slfcore.operations.issuing import Outcome, wall_clock
from tasks.areas import areas_with_load, chosen_areas
from tasks.issue import Job
from tasks.present import forgiven, score, summarise
from tasks.spread import run_jobs

Plan = Annotated[
    Literal["midday", "dcp", "idcp", "tcdb", "cdcp", "monthly", "annual"],
    Field(description="midday is dcp, idcp and tcdb together."),
]
FirstDay = Annotated[date, Field(description="The first local day of issue.")]
LastDay = Annotated[date, Field(description="The last local day of issue, included.")]

BACKGROUND_NICENESS = 10
# Each batch reads the history again, so a larger one is quicker, but shows less progress.
_TIMES_PER_BATCH = {"midday": 14, "cdcp": 96, "monthly": 3, "annual": 2}


@flow(flow_run_name="backfill {plan} {first_day} to {last_day}")
def backfill(
    plan: Plan, first_day: FirstDay, last_day: LastDay, areas: Areas = (), force: Force = False
) -> State[Any]:
    """Issue a plan for past days, each from what was known then. Stored plans are skipped, so it resumes."""
    if first_day > last_day:
        raise InputError(f"The first day, {first_day}, is after the last, {last_day}. Swap them.")
    if deployment.id:  # the process is this run's own
        os.nice(BACKGROUND_NICENESS)
    with Home.open() as home:
        names = chosen_areas(home, areas) if areas else areas_with_load(home)
        jobs, outcomes = [], []
        for area in names:
            try:
                jobs += _batches(home, area, plan, first_day, last_day, force)
            except Exception as error:
                now = wall_clock()
                outcomes += issuing.fail_area(home, area, plan, now, error, scheduled=False, now=now)
        if not jobs and not outcomes:
            return skipped(f"No area with load has an issue time of {plan} on those days.")
        outcomes += _work_through(home, jobs)
        summarise(home, "backfill", outcomes)
        with forgiven("Scoring"):
            score(home, names)
    return verdict(outcomes)


def _batches(home: Home, area: str, plan: str, first: date, last: date, force: bool) -> list[Job]:
    times = issuing.past_issue_times(home, area, plan, first, last, wall_clock())
    size = _TIMES_PER_BATCH[plans.schedule_of(plan)]
    return [
        Job(home.path, home.settings, area, plan, times[start : start + size], force=force)
        for start in range(0, len(times), size)
    ]


def _work_through(home: Home, jobs: list[Job]) -> list[Outcome]:
    done, total, outcomes = 0, sum(len(job.issue_times) for job in jobs), []
    progress = create_progress_artifact(0, key="backfill-progress", description=f"{total} issue times")
    assert isinstance(progress, UUID)
    tell([], done, total)
    for job, result in run_jobs(jobs, home.settings, urgent=False):
        if isinstance(result, Exception):
            result = issuing.fail_area(
                home, job.area, job.plan, job.issue_times[0], result, scheduled=False, now=wall_clock()
            )
        outcomes += result
        done += len(job.issue_times)
        tell(result, done, total)
        with forgiven("Showing the progress"):
            update_progress_artifact(
                progress, 100 * done / total, description=f"{done} of {total} issue times"
            )
    return outcomes
