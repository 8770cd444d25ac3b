"""The fetch flow."""

from typing import Annotated, Any

from prefect import State, flow
from prefect.runtime import flow_run
from prefect.states import Completed
from pydantic import Field

from slfcore.home import Home
from tasks.areas import chosen_areas
from tasks.gather import FIRST_FETCH_SECONDS, gather
from tasks.runs import CATCH_UP_TAG

AnyAreas = Annotated[tuple[str, ...], Field(description="Empty, all.")]

_SECONDS = 540  # over before the next quarter-hour


@flow(flow_run_name="fetch", timeout_seconds=2 * _SECONDS)
def fetch(areas: AnyAreas = ()) -> State[Any]:
    """Take the inbox and fetch, with time for what a plan's run can't wait for: history and holes."""
    seconds = FIRST_FETCH_SECONDS if CATCH_UP_TAG in flow_run.tags else _SECONDS
    with Home.open() as home:
        problems = gather(home, chosen_areas(home, areas), seconds)
    return Completed(name="Degraded", message=problems[0]) if problems else Completed()
