"""The daily chores. None deletes a measurement or a plan."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from slfcore.errors import SlfError
from slfcore.home import Home
from slfcore.operations import outbox
from slfcore.operations.accuracy import note_accuracy
from slfcore.operations.failures import error_text
from slfcore.operations.wording import counted, names_text

FAILURES_STATE = "upkeep-failures"
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class StepResult:
    name: str
    detail: str
    error: str | None = None


def run_upkeep(home: Home, now: datetime) -> list[StepResult]:
    """Do each chore, whatever became of the others."""
    steps: dict[str, Callable[[], str]] = {
        # Pruning comes first, as it makes room on a full disk.
        "prune outbox": lambda: f"{counted(outbox.prune(home, now), 'file')} removed",
        "prune caches": lambda: f"{counted(home.store.prune(now), 'file')} removed",
        "merge": lambda: f"{counted(home.store.compact(), 'small file')} merged",
        "score": lambda: _score(home, now),
    }
    results = [_attempt(name, step) for name, step in steps.items()]
    with suppress(SlfError):  # the results tell of it too
        home.store.set_state(
            FAILURES_STATE, {each.name: each.error for each in results if each.error} or None
        )
    return results


def _attempt(name: str, step: Callable[[], str]) -> StepResult:
    try:
        return StepResult(name, step())
    except Exception as error:
        if not isinstance(error, SlfError | OSError):
            _log.exception("Upkeep failed to %s", name)
        return StepResult(name, "failed", error_text(error))


def _score(home: Home, now: datetime) -> str:
    from slfcore.evaluation.issued import score_issued

    rows, errors = 0, {}
    for area in dict.fromkeys(run.area for run in home.store.newest_runs()):
        try:
            rows += score_issued(home, area, now)
            note_accuracy(home, area, now)
        except Exception as error:
            errors[area] = error_text(error)
    if errors:
        raise SlfError(f"{names_text(list(errors))} could not be scored: {next(iter(errors.values()))}")
    return f"{counted(rows, 'score')} stored"
