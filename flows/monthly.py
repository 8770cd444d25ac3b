"""The monthly flow."""

from typing import Any

from prefect import State, flow

from flows.naming import plan_run_name
from flows.parameters import Areas, Force, IssueTime
from flows.plan_run import run_plan


@flow(flow_run_name=plan_run_name("monthly"), timeout_seconds=6 * 3600)
def monthly(issue_time: IssueTime = None, areas: Areas = (), force: Force = False) -> State[Any]:
    """Issue next month's curve, with each day's peaks and minimum."""
    return run_plan("monthly", issue_time, areas, force)
