"""What follows from a crashed run, which can't speak for itself: an alert, and a pause if it recurs."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import pandas as pd
from prefect.client.schemas.objects import FlowRun

from slfcore.errors import SlfError
from slfcore.home import Home
from slfcore.operations.failures import record_failure
from tasks.alerts import notify
from tasks.runs import CATCH_UP_TAG


def note_crashes(home: Home, schedule: str, finished: Sequence[FlowRun], now: datetime) -> Iterator[str]:
    """Alert once when a schedule's runs start to crash, and once when they work again."""
    if not finished:
        return
    *earlier, last = sorted(finished, key=lambda run: run.state.timestamp if run.state else now)
    key, crashed = f"crashes/{schedule}", _has_crashed(last)
    noted: dict[str, Any] = home.store.get_state(key) or {"run": None, "alerted": False}
    again = crashed and earlier and _has_crashed(earlier[-1])
    if again and CATCH_UP_TAG in last.tags and noted["run"] != str(last.id):
        # Counted as a failure, a plan that always crashes is retried with growing pauses.
        issued_at = pd.Timestamp(last.parameters["issue_time"])
        for area in last.parameters["areas"]:
            record_failure(home, area, schedule, issued_at, SlfError("Its runs keep crashing."), now)
    alerted = noted["alerted"]
    if crashed != alerted:
        try:
            notify(home, *_message(schedule, last))
            alerted = crashed
        except SlfError as error:
            yield str(error)
    if (news := {"run": str(last.id) if crashed else None, "alerted": alerted}) != noted:
        home.store.set_state(key, news)


def _has_crashed(run: FlowRun) -> bool:
    return run.state_name in ("Crashed", "TimedOut")


def _message(schedule: str, run: FlowRun) -> tuple[str, str]:
    if not _has_crashed(run):
        return f"slf, over: {schedule} crashes", f"{run.name} ran to its end."
    reason = (run.state and run.state.message) or run.state_name
    return (
        f"slf needs you: the {schedule} run has crashed",
        f"{run.name}: {reason} Catch-up will issue its plans. If it recurs, check the machine's memory.",
    )
