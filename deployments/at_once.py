"""Runs a flow now, in this process, for a command. See `deployments.connection.connected`."""

from collections.abc import Callable
from typing import Any

import httpx
from prefect import tags
from prefect.exceptions import Abort

from deployments.connection import explain
from deployments.registry import FLOWS
from flows.listening import listening
from slfcore import plans
from slfcore.errors import SlfError
from slfcore.operations.issuing import Outcome
from slfcore.settings import Settings, find_home
from tasks.catch_up import FLOW_OF_SCHEDULE


def issue_now(settings: Settings, plan: str, **parameters: Any) -> list[Outcome]:
    """Run the flow that issues a plan."""
    schedule = plans.schedule_of(plan)
    if schedule == "midday":
        parameters["plan"] = plan
    return run_now(settings, FLOW_OF_SCHEDULE[schedule], parameters)


def run_now(
    settings: Settings,
    flow: str,
    parameters: dict[str, Any],
    progress: Callable[[int, int], None] | None = None,
) -> list[Outcome]:
    """Return a run's outcomes, failed ones too. Raise if it failed for any other reason."""
    outcomes: list[Outcome] = []

    def hear(new: list[Outcome], done: int, total: int) -> None:
        outcomes.extend(new)
        if progress:
            progress(done, total)

    try:
        with tags(settings.deployment_name), listening(hear):
            state = FLOWS[flow](**parameters, return_state=True)
    except (httpx.HTTPError, Abort) as error:
        problem = f"The Prefect server was lost: {type(error).__name__}."
        raise SlfError(f"{explain(find_home(), problem)} Run it again: what was stored stays.") from None
    if not state.is_completed() and not any(each.error for each in outcomes):
        raise SlfError(f"The {flow} run ended as {state.name}: {state.message}")
    return outcomes
