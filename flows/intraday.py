"""The quarter-hourly flow."""

from typing import Any

from prefect import State, flow

from flows.naming import plan_run_name
from flows.parameters import Areas, Force, IssueTime
from flows.plan_run import run_plan


@flow(flow_run_name=plan_run_name("cdcp"), timeout_seconds=3600)
def intraday(issue_time: IssueTime = None, areas: Areas = (), force: Force = False) -> State[Any]:
    """Issue CDCP: from this quarter-hour to the end of today, and after noon to the end of tomorrow."""
    return run_plan("cdcp", issue_time, areas, force)
