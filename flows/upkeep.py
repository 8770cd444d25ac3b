"""The upkeep flow."""

from typing import Any

from prefect import State, flow
from prefect.artifacts import create_table_artifact
from prefect.runtime import flow_run
from prefect.states import Completed

from flows.verdict import failed
from slfcore.home import Home
from slfcore.operations.issuing import wall_clock
from tasks.runs import prune_history
from tasks.tidy import tidy_store


@flow(flow_run_name=lambda: f"upkeep {flow_run.scheduled_start_time:%Y-%m-%d}", timeout_seconds=6 * 3600)
def upkeep() -> State[Any]:
    """Merge small files, score the issued plans, and prune caches and Prefect's own history."""
    with Home.open() as home:
        steps = tidy_store(home, wall_clock())
        pruned = prune_history(home, wall_clock())
    rows = [{"step": each.name, "result": each.error or each.detail} for each in steps]
    rows.append({"step": "Prefect's history", "result": f"{pruned} old runs deleted"})
    create_table_artifact(rows, key="upkeep")
    errors = [f"{each.name}: {each.error}" for each in steps if each.error]
    return failed("; ".join(errors)) if errors else Completed()
