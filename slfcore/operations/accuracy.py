"""Recent accuracy in a few figures an area, noted by the upkeep so that status needn't read the scores."""

from dataclasses import asdict, dataclass
from datetime import datetime

import pandas as pd

from slfcore.home import Home

RECENT_DAYS = 28
_WEEK_DAYS, _USUAL_DAYS = 7, 91
_LEAST_WEEK_DAYS, _LEAST_USUAL_DAYS = 5, 28
_PREFIX = "accuracy/"


@dataclass(frozen=True)
class Accuracy:
    """One plan's mean absolute percentage errors, as published."""

    days: int
    mape_pct: float
    reference: str | None = None
    reference_mape_pct: float | None = None
    week_mape_pct: float | None = None
    usual_mape_pct: float | None = None


def measure_accuracy(home: Home, area: str, now: datetime) -> dict[str, Accuracy]:
    raise NotImplementedError


def note_accuracy(home: Home, area: str, now: datetime) -> None:
    by_plan = {plan: asdict(each) for plan, each in measure_accuracy(home, area, now).items()}
    home.store.set_state(_PREFIX + area, by_plan or None)


def noted_accuracy(home: Home) -> dict[str, dict[str, Accuracy]]:
    """Return the noted accuracy by area and plan."""
    return {
        key.removeprefix(_PREFIX): {plan: Accuracy(**fields) for plan, fields in by_plan.items()}
        for key, by_plan in home.store.states(_PREFIX).items()
    }
