"""The state that a run ends in: its name tells a clean run from a degraded one in the list of runs."""

from collections.abc import Sequence
from typing import Any

from prefect.states import Completed, Failed, State

from slfcore.operations.issuing import Outcome
from tasks.areas import name_areas


def skipped(reason: str) -> State[Any]:
    return Completed(name="Skipped", message=reason)


def verdict(outcomes: Sequence[Outcome]) -> State[Any]:
    if failed := [each for each in outcomes if each.error]:
        return Failed(message=f"{_areas(failed)}: {failed[0].error}")
    runs = [each.run for each in outcomes if each.run]
    if degraded := [each for each in outcomes if each.degraded]:
        reason = next(each.reason for run in runs for each in run.fallbacks if each.needs_alert)
        return Completed(name="Degraded", message=f"{_areas(degraded)}: {reason}")
    if not runs:
        return skipped("Everything was stored before.")
    return Completed(message=f"Issued for {_areas(outcomes)}.")


def _areas(outcomes: Sequence[Outcome]) -> str:
    return name_areas(list(dict.fromkeys(each.area for each in outcomes)))
