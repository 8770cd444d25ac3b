"""The fetch flow."""

from typing import Annotated, Any

from prefect import flow
from prefect.states import Completed, State
from pydantic import Field

from slfcore.home import Home
from tasks.areas import chosen_areas
from tasks.gather import HISTORY_SECONDS, gather

AnyAreas = Annotated[tuple[str, ...], Field(description="Empty, all.")]


@flow(flow_run_name="fetch", timeout_seconds=2 * HISTORY_SECONDS)
def fetch(areas: AnyAreas = ()) -> State[Any]:
    """Take the inbox and fetch, with time for what a plan's run can't wait for: history and holes."""
    with Home.open() as home:
        problems = gather(home, chosen_areas(home, areas), HISTORY_SECONDS)
    return Completed(name="Degraded", message=problems[0]) if problems else Completed()
