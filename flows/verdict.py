"""The state that a run ends in: its name tells a clean run from a degraded one in the list of runs."""

import logging
from collections.abc import Sequence
from typing import Any

from prefect import State
from prefect.exceptions import FailedRun
from prefect.states import Completed, Failed

from slfcore.operations.issuing import Outcome
from tasks.areas import name_areas


def skipped(reason: str) -> State[Any]:
    return Completed(name="Skipped", message=reason)


def failed(reason: str) -> State[Any]:
    # Prefect would log the same words again as an "unexpected exception", with a traceback of its own code.
    logging.getLogger("prefect.flow_runs").addFilter(_is_news)
    return Failed(message=reason)


def _is_news(record: logging.LogRecord) -> bool:
    return not (record.exc_info and isinstance(record.exc_info[1], FailedRun))


def verdict(outcomes: Sequence[Outcome]) -> State[Any]:
    if lacking := [each for each in outcomes if each.error]:
        return failed(f"{_areas(lacking)}: {lacking[0].error}")
    runs = [each.run for each in outcomes if each.run]
    if degraded := [each for each in outcomes if each.degraded]:
        reason = next(each.reason for run in runs for each in run.fallbacks if each.needs_alert)
        return Completed(name="Degraded", message=f"{_areas(degraded)}: {reason}")
    if not runs:
        return skipped("Everything was stored before.")
    return Completed(message=f"Issued for {_areas(outcomes)}.")


def _areas(outcomes: Sequence[Outcome]) -> str:
    return name_areas(list(dict.fromkeys(each.area for each in outcomes)))
