"""The state of a home at a glance, from the catalog alone."""

from dataclasses import dataclass
from datetime import datetime

import pandas as pd

from slfcore import plans, timeline
from slfcore.area import Area
from slfcore.home import Home
from slfcore.operations import due
from slfcore.operations.accuracy import Accuracy, measure_accuracy, noted_accuracy
from slfcore.operations.conditions import Condition, find_conditions
from slfcore.operations.timetables import following_time, noted_timetables
from slfcore.store import Run

# Beyond this many areas, reading their scores would take longer than a glance.
_MOST_AREAS_MEASURED = 10


@dataclass(frozen=True)
class PlanStatus:
    plan: str
    last: Run | None
    next_due_utc: pd.Timestamp | None  # None if the plan is not on the schedule
    accuracy: Accuracy | None


@dataclass(frozen=True)
class AreaStatus:
    area: Area
    served: bool
    load_until_utc: pd.Timestamp | None
    weather_received_utc: pd.Timestamp | None
    plans: list[PlanStatus]


@dataclass(frozen=True)
class Status:
    now_utc: pd.Timestamp
    simulated: bool
    areas: list[AreaStatus]
    conditions: list[Condition]

    @property
    def healthy(self) -> bool:
        return not self.conditions


def collect_status(home: Home, now: datetime, area: str | None = None) -> Status:
    """Return the state of one area or of all. It changes nothing."""
    store = home.store
    areas = store.areas() if area is None else [store.area(area)]
    newest_runs, newest_data = store.newest_runs(), store.newest_data()
    runs = {(run.area, run.plan): run for run in newest_runs}
    load_ends, since = due.load_ends(newest_data), due.served_since(home)
    weather = newest_data[newest_data["kind"] == "weather"].sort_values("received_at_utc")
    weather_received = dict(zip(weather["area"], weather["received_at_utc"], strict=True))
    timetables, accuracy = noted_timetables(home, areas), noted_accuracy(home)
    unserved = {run.area for run in newest_runs} & {each.name for each in areas} - since.keys()
    if len(unserved) <= _MOST_AREAS_MEASURED:  # no upkeep notes theirs
        accuracy |= {name: measure_accuracy(home, name, now) for name in unserved}

    def of_area(each: Area) -> AreaStatus:
        name = each.name
        schedules = home.settings.for_area(name).schedules if name in since else ()
        next_due = {schedule: following_time(timetables[name], schedule, now) for schedule in schedules}
        rows = [
            PlanStatus(
                plan,
                runs.get((name, plan)),
                next_due.get(plans.schedule_of(plan)),
                accuracy.get(name, {}).get(plan),
            )
            for plan in plans.PLANS
        ]
        return AreaStatus(each, bool(schedules), load_ends.get(name), weather_received.get(name), rows)

    conditions = find_conditions(home, now, newest_runs, newest_data)
    return Status(
        timeline.utc(now),
        bool(store.get_state("simulated")),
        [of_area(each) for each in areas],
        [each for each in conditions if area is None or each.area in ("", area)],
    )
