"""What is due against what is done: the list that decides what runs, at a tick and after an outage."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import pandas as pd

from slfcore import plans, timeline
from slfcore.home import Home
from slfcore.operations import outbox
from slfcore.operations.failures import may_retry, read_failures
from slfcore.operations.timetables import newest_time, note_first_resolutions, noted_timetables
from slfcore.settings import Settings
from slfcore.store import Run

_SINCE_PREFIX = "served-since/"
_SKIPPED_UNTIL = "skipped-until"
_LONGEST_INTERVAL = timedelta(minutes=max(timeline.RESOLUTIONS_MINUTES))
_SHORTEST_INTERVAL = timedelta(minutes=min(timeline.RESOLUTIONS_MINUTES))


@dataclass(frozen=True)
class Due:
    area: str
    schedule: str
    issued_at_utc: pd.Timestamp


@dataclass(frozen=True)
class Served:
    """An area that is on the schedule and has load."""

    name: str
    since_utc: pd.Timestamp
    settings: Settings
    timetable: plans.Timetable

    def due_times(self, schedule: str, now: datetime) -> list[pd.Timestamp]:
        """Return the issue times that should have a plan by now, the current one first.

        The current one is due however old it is, or a home started in March would have no annual plan.
        """
        if schedule not in self.settings.schedules:
            return []
        current = newest_time(self.timetable, schedule, now)
        if schedule == "cdcp":
            return [current]
        earlier = self.timetable.between(schedule, self.look_back_utc(now), now)
        return sorted({current, *earlier}, reverse=True)

    def look_back_utc(self, now: datetime) -> pd.Timestamp:
        return max(self.since_utc, timeline.utc(now) - timedelta(days=self.settings.catch_up_days))


def start_schedule(home: Home, area: str, now: datetime) -> None:
    """Make an area's plans due from now on, unless they are already."""
    if home.store.get_state(_SINCE_PREFIX + area) is None:
        home.store.set_state(_SINCE_PREFIX + area, timeline.utc_text(now))


def served_since(home: Home) -> dict[str, pd.Timestamp]:
    """Return when each area was first served."""
    states = home.store.states(_SINCE_PREFIX)
    return {key.removeprefix(_SINCE_PREFIX): timeline.utc(pd.Timestamp(text)) for key, text in states.items()}


def load_ends(newest_data: pd.DataFrame) -> dict[str, pd.Timestamp]:
    """Return the end of the newest load of each area that has any."""
    load = newest_data[newest_data["kind"] == "load"].sort_values("last_utc")
    return dict(zip(load["area"], load["last_utc"], strict=True))


def served_areas(home: Home, with_load: dict[str, pd.Timestamp]) -> list[Served]:
    since = served_since(home)
    areas = [area for area in home.store.areas() if area.name in since and area.name in with_load]
    timetables = noted_timetables(home, areas)
    return [
        Served(area.name, since[area.name], home.settings.for_area(area.name), timetables[area.name])
        for area in areas
    ]


def is_superseded(schedule: str, tick: datetime, now: datetime) -> bool:
    """Say whether a tick is so old that every area has a newer quarter-hour to run."""
    return schedule == "cdcp" and now >= tick + _LONGEST_INTERVAL


def areas_at(home: Home, schedule: str, tick: datetime, now: datetime) -> list[str]:
    """Return the areas that have a plan to issue at a tick."""
    moment = max(tick, now) if schedule == "cdcp" else tick
    return [
        area.name
        for area in _start_all(home, now)
        if schedule in area.settings.schedules and newest_time(area.timetable, schedule, moment) == tick
    ]


def missing(home: Home, now: datetime) -> list[Due]:
    """Return what to run now, current plans first, and record the missed quarter-hours as skipped."""
    areas = _start_all(home, now)
    _record_skipped(home, areas, now)
    failures = read_failures(home)
    undone = not_done(home, areas, home.store.newest_runs(), now)
    timetables = {area.name: area.timetable for area in areas}

    def urgency(due: Due) -> tuple[bool, int, float]:
        current = due.issued_at_utc == newest_time(timetables[due.area], due.schedule, now)
        order = ("cdcp", "midday", "monthly", "annual").index(due.schedule)
        return not current, order, -due.issued_at_utc.timestamp()

    def is_ready(due: Due) -> bool:
        failure = failures.get((due.area, due.schedule, due.issued_at_utc))
        return failure is None or may_retry(home, due.area, due.issued_at_utc, failure, now)

    return sorted(filter(is_ready, undone), key=urgency)


def not_done(home: Home, areas: list[Served], newest_runs: list[Run], now: datetime) -> list[Due]:
    """Return the due plans that the catalog lacks, or that never reached the outbox. It changes nothing."""
    unpublished = {(run.area, run.plan, run.issued_at_utc) for run in outbox.unpublished(home, newest_runs)}
    undone = []
    for schedule, names in plans.SCHEDULES.items():
        dues = [
            Due(area.name, schedule, moment) for area in areas for moment in area.due_times(schedule, now)
        ]
        if dues:
            first = min(due.issued_at_utc for due in dues)
            stored = home.store.issue_times(names, first) - unpublished
            undone += [
                due
                for due in dues
                if any((due.area, plan, due.issued_at_utc) not in stored for plan in names)
            ]
    return undone


def _start_all(home: Home, now: datetime) -> list[Served]:
    since = served_since(home)
    for area in home.store.areas():
        if area.name not in since and home.settings.for_area(area.name).schedules:
            start_schedule(home, area.name, now)
    with_load = load_ends(home.store.newest_data())
    note_first_resolutions(home, with_load)
    return served_areas(home, with_load)


def _record_skipped(home: Home, areas: list[Served], now: datetime) -> None:
    """Record, once a quarter-hour, the cdcp times that were passed over since the last look."""
    quarter = timeline.utc(now).floor(_SHORTEST_INTERVAL)
    looked = home.store.get_state(_SKIPPED_UNTIL)
    if looked == timeline.utc_text(quarter):
        return
    # What was current at the last look may have been passed over since.
    after = quarter if looked is None else pd.Timestamp(looked)
    after -= _LONGEST_INTERVAL
    passed = {
        area.name: area.timetable.between("cdcp", max(after, area.look_back_utc(now)), now)
        for area in areas
        if "cdcp" in area.settings.schedules
    }
    if first := min((times[0] for times in passed.values() if times), default=None):
        stored = home.store.issue_times(["cdcp"], first)
        for area, times in passed.items():
            if skipped := [moment for moment in times[:-1] if (area, "cdcp", moment) not in stored]:
                home.store.mark_skipped(area, "cdcp", skipped)
    home.store.set_state(_SKIPPED_UNTIL, timeline.utc_text(quarter))
