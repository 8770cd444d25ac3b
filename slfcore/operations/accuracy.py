"""Recent accuracy in a few figures an area, noted by the upkeep so that status needn't read the scores."""

from dataclasses import asdict, dataclass
from datetime import datetime, timedelta

import pandas as pd

from slfcore.home import Home

_RECENT_DAYS = 28
_WEEK_DAYS, _USUAL_DAYS = 7, 84
_LEAST_WEEK_DAYS, _LEAST_USUAL_DAYS = 5, 28
_PREFIX, _DRIFT_PREFIX = "accuracy/", "drift/"


@dataclass(frozen=True)
class Accuracy:
    """One plan's mean absolute percentage error as published, and a reference's on the same intervals."""

    days: int
    mape_pct: float
    reference: str | None = None
    reference_mape_pct: float | None = None


@dataclass(frozen=True)
class Drift:
    """The dcp's error in the last week, and in the twelve weeks before it."""

    week_mape_pct: float
    usual_mape_pct: float


def measure_accuracy(home: Home, area: str, now: datetime) -> dict[str, Accuracy]:
    """Return the accuracy by plan: of the plans issued live, or of backfills where there are no others."""
    from slfcore.evaluation.issued import recent_accuracy

    found = {}
    scored = recent_accuracy(home, now, _RECENT_DAYS, area).dropna(subset="mape_pct")
    for plan, rows in scored.groupby("plan"):
        live = rows[rows["timing"] != "backfill"]
        rows = rows if live.empty else live
        ours, rivals = rows[rows["published"]], rows[rows["reference"]].dropna(subset="published_mape_pct")
        if not rivals.empty:
            name = rivals.groupby("model")["days"].sum().idxmax()
            rival = rivals[rivals["model"] == name]
            days_scored = min(int(rival["days"].sum()), _RECENT_DAYS)
            found[plan] = Accuracy(
                days_scored, _mean(rival, "published_mape_pct"), name, _mean(rival, "mape_pct")
            )
        elif not ours.empty:
            found[plan] = Accuracy(min(int(ours["days"].sum()), _RECENT_DAYS), _mean(ours, "mape_pct"))
    return found


def note_accuracy(home: Home, area: str, now: datetime) -> None:
    by_plan = {plan: asdict(each) for plan, each in measure_accuracy(home, area, now).items()}
    home.store.set_state(_PREFIX + area, by_plan or None)
    drift = _measure_drift(home, area, now)
    home.store.set_state(_DRIFT_PREFIX + area, drift and asdict(drift))


def noted_accuracy(home: Home) -> dict[str, dict[str, Accuracy]]:
    """Return the noted accuracy by area and plan."""
    return {
        key.removeprefix(_PREFIX): {plan: Accuracy(**fields) for plan, fields in by_plan.items()}
        for key, by_plan in home.store.states(_PREFIX).items()
    }


def noted_drift(home: Home) -> dict[str, Drift]:
    states = home.store.states(_DRIFT_PREFIX)
    return {key.removeprefix(_DRIFT_PREFIX): Drift(**fields) for key, fields in states.items()}


def _measure_drift(home: Home, area: str, now: datetime) -> Drift | None:
    from slfcore.evaluation.issued import recent_accuracy

    def published_dcp(until: datetime, days: int) -> pd.DataFrame:
        rows = recent_accuracy(home, until, days, area).dropna(subset="mape_pct")
        return rows[rows["published"] & (rows["plan"] == "dcp")]

    week = published_dcp(now, _WEEK_DAYS)
    if week["days"].sum() < _LEAST_WEEK_DAYS:
        return None
    usual = published_dcp(now - timedelta(days=_WEEK_DAYS), _USUAL_DAYS)
    if usual["days"].sum() < _LEAST_USUAL_DAYS:
        return None
    return Drift(_mean(week, "mape_pct"), _mean(usual, "mape_pct"))


def _mean(rows: pd.DataFrame, column: str) -> float:
    return float((rows[column] * rows["days"]).sum() / rows["days"].sum())
