"""The annual flow."""

from typing import Any

from prefect import State, flow

from flows.naming import plan_run_name
from flows.parameters import Areas, Force, IssueTime
from flows.plan_run import run_plan


@flow(flow_run_name=plan_run_name("annual"), timeout_seconds=6 * 3600)
def annual(issue_time: IssueTime = None, areas: Areas = (), force: Force = False) -> State[Any]:
    """Issue the peaks and minima of the 36 months from next January."""
    return run_plan("annual", issue_time, areas, force)
