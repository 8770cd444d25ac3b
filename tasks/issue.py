"""Forecasts, stores and publishes one area's plans."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from prefect import State, get_run_logger
from prefect.states import Failed

from slfcore import timeline
from slfcore.errors import SlfError
from slfcore.home import Home
from slfcore.operations.failures import error_text
from slfcore.operations.issuing import Outcome, issue_plans
from slfcore.settings import Settings
from tasks.step import step


@dataclass(frozen=True)
class Job:
    """The work of one task. It brings its flow's settings, since it may run on another machine."""

    home: Path
    settings: Settings
    area: str
    plan: str
    issue_times: Sequence[datetime]
    scheduled: bool = False
    force: bool = False

    @property
    def name(self) -> str:
        first, *later = self.issue_times
        return f"{self.plan} for {self.area}" + (f" from {timeline.utc_text(first)}" if later else "")


@step("{job.name}")
def issue(job: Job) -> list[Outcome] | State[Any]:
    try:
        with Home.open(job.home, job.settings) as home:
            outcomes = issue_plans(
                home, job.area, job.plan, job.issue_times, scheduled=job.scheduled, force=job.force
            )
    except (SlfError, OSError) as error:  # raised, it would be logged with a traceback
        return Failed(message=error_text(error), data=error)
    runs = [outcome.run for outcome in outcomes if outcome.run]
    for reason in dict.fromkeys(fallback.reason for run in runs for fallback in run.fallbacks):
        get_run_logger().warning("Fall-back: %s", reason)
    return outcomes
