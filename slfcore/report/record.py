"""The parts on the last four weeks: how good the plans were, and how good the data."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from slfcore import plans, timeline
from slfcore.evaluation.issued import recent_accuracy, score_issued
from slfcore.history.cleaning import Flaw
from slfcore.report.area_data import QUALITY_DAYS, AreaData, NothingToShowError


@dataclass(frozen=True)
class Contest:
    """One plan's errors beside its rivals', the published plan first."""

    plan: str
    timing: str
    rows: list[dict[str, Any]]  # of `recent_accuracy`, each with its role


@dataclass(frozen=True)
class MeasuredDay:
    date: date
    missing_minutes: int
    suspect: int


@dataclass(frozen=True)
class Quality:
    days: list[MeasuredDay]
    values: int
    missing_hours: float
    flaws: dict[str, int]  # how many of each kind that occurs
    feeds: list[dict[str, Any]]  # the rows of `Store.newest_data`


def accuracy(data: AreaData) -> list[Contest]:
    score_issued(data.home, data.area.name, data.now)
    scored = recent_accuracy(data.home, data.moment, QUALITY_DAYS, data.area.name).dropna(subset="mape_pct")
    contests = []
    for (plan, timing), rows in scored.groupby(["plan", "timing"], sort=False):
        if plan != "annual" and rows["published"].any():
            in_order = rows.sort_values(["published", "mape_pct"], ascending=[False, True]).to_dict("records")
            contests.append(Contest(plan, timing, [row | {"role": _role(row)} for row in in_order]))
    if not contests:
        raise NothingToShowError(
            f"No plan for the last {QUALITY_DAYS} days has measurements to be scored by."
        )
    return contests


def quality(data: AreaData) -> Quality:
    feeds = data.home.store.newest_data(data.area.name)
    load = data.flagged_load(data.today - QUALITY_DAYS + 1, data.today + 1)
    if load.empty:
        raise NothingToShowError(f"No load was measured in the last {QUALITY_DAYS} days.")
    starts, minutes = timeline.utc_minutes(load["start_utc"]), load["minutes"].to_numpy()
    numbers = range(data.today - QUALITY_DAYS + 1, data.today + 2)
    midnights = np.array([timeline.day_start_minute(day, data.area.timezone) for day in numbers])
    day = midnights.searchsorted(starts, "right") - 1
    # Today's load that has yet to arrive is late at worst, which the feeds' table shows.
    midnights[-1] = max(starts[-1] + minutes[-1], midnights[-2])
    missing = np.diff(midnights) - np.bincount(day, minutes, QUALITY_DAYS)
    suspect = np.bincount(day, load["flaw"] != Flaw.NONE, QUALITY_DAYS)
    days = zip(map(timeline.day_date, numbers), map(int, missing), map(int, suspect), strict=False)
    counts = load["flaw"][load["flaw"] != Flaw.NONE].value_counts()
    return Quality(
        [MeasuredDay(*each) for each in days],
        len(load),
        float(missing.sum() / 60),
        {Flaw(flaw).name.lower(): count for flaw, count in counts.items()},
        feeds[feeds["kind"].isin(["load", "weather", "reference"])].to_dict("records"),
    )


def _role(row: dict[str, Any]) -> str:
    if row["published"] or row["reference"]:
        return "published" if row["published"] else "reference"
    roles = {plans.PAPER_MODELS[row["plan"]]: "the paper's", plans.BASELINES[row["plan"]]: "baseline"}
    return roles.get(row["model"], "")
