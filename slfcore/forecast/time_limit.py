"""Gives up on work that would make a plan late."""

import time
from collections.abc import Callable
from typing import TypeVar

from slfcore.background import run_for
from slfcore.errors import SlfError

Result = TypeVar("Result")


class OutOfTimeError(SlfError):
    """A model was still working when its share of the time to the deadline ran out."""


class TimeBudget:
    def __init__(self, seconds: float | None) -> None:
        self._end = None if seconds is None else time.monotonic() + seconds

    def spend(self, share: float, work: Callable[[], Result], *, most_s: float = float("inf")) -> Result:
        """Run ``work`` for at most a share of the time that is left."""
        if self._end is None:
            return work()
        seconds = min(max(self._end - time.monotonic(), 0) * share, most_s)
        outcome = run_for(seconds, work)
        if not outcome.done():
            raise OutOfTimeError(f"it would miss the deadline (no answer in {seconds:.0f} s)")
        return outcome.result()
