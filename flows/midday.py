"""The midday flow."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

from prefect import State, flow
from pydantic import Field

from flows.naming import plan_run_name
from flows.parameters import Areas, Force, IssueTime
from flows.plan_run import run_plan
from slfcore.home import Home
from tasks.present import forgiven, refresh_report, score

MiddayPlan = Annotated[Literal["midday", "dcp", "idcp", "tcdb"], Field(description="midday is all three.")]


@flow(flow_run_name=plan_run_name("midday"), timeout_seconds=6 * 3600)
def midday(
    issue_time: IssueTime = None, areas: Areas = (), force: Force = False, plan: MiddayPlan = "midday"
) -> State[Any]:
    """Issue DCP, IDCP and TCDB for the next nine days, and then refresh the scores and the report."""
    return run_plan(plan, issue_time, areas, force, _refresh)


def _refresh(home: Home, areas: Sequence[str]) -> None:
    with forgiven("Scoring"):
        score(home, areas)
    with forgiven("The report"):
        refresh_report(home)
