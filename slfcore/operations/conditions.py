"""What needs a person. `slf status` shows these conditions, and alerts tell when they start and end."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd

from slfcore import plans, timeline
from slfcore.home import Home
from slfcore.operations import due
from slfcore.operations.accuracy import noted_drift
from slfcore.operations.failures import Failure, read_failures
from slfcore.operations.timetables import newest_time
from slfcore.operations.upkeep import FAILURES_STATE
from slfcore.operations.wording import counted, names_text, span_text
from slfcore.sources.live.keeping import ERROR_PREFIX
from slfcore.store import Run

# A monthly plan's fall-back stays in its rows for good, but it is news only until the next midday plan is in.
_FALLBACK_IS_NEWS = timedelta(hours=26)
_SOURCE_PATIENCE = timedelta(hours=3)

# By kind: the headline, and what to do. docs/runbook.md has a section for each.
KINDS = {
    "missed": ("plan missed", "See that `slf serve` is running: it makes up for missed plans."),
    "failed": (
        "plan failed",
        "Mend the cause; the plan is tried again by itself. The Prefect UI has the log.",
    ),
    "no-history": (
        "too little history",
        "Store older load, or take the plan out of the area's `schedules` setting.",
    ),
    "no-load": ("no load", "Store load with `slf ingest load FILE` or `slf fetch`."),
    "stale-load": (
        "stale load",
        "Check the feed. If it is always this late, raise its `*_lag_hours` setting.",
    ),
    "fallback": (
        "fall-back",
        "Mend the cause, then issue the plan again with `slf run PLAN --force`. If a model lacks history, "
        "ingest older load, set `entsoe_token` to fetch a country's, or publish another model.",
    ),
    "no-weather": ("missing weather", "Check the weather feed with `slf fetch weather`."),
    "drift": (
        "accuracy drifting",
        "Compare the models with `slf score`, and check the data in `slf report`.",
    ),
    "source": ("source failing", "Run `slf fetch` to see the error."),
    "inbox": ("file rejected", "Mend the file and drop it in again, then delete the rejected one."),
    "upkeep": ("upkeep failed", "Run `slf check`, and see that the disk has room."),
}


@dataclass(frozen=True)
class Condition:
    kind: str
    area: str  # empty if it concerns the whole home
    subject: str  # a schedule, a source or a file; with the kind and the area, it names the condition
    detail: str

    @property
    def key(self) -> str:
        return f"{self.kind}/{self.area}/{self.subject}"

    @property
    def remedy(self) -> str:
        return KINDS[self.kind][1]


def find_conditions(
    home: Home, now: datetime, newest_runs: list[Run], newest_data: pd.DataFrame
) -> list[Condition]:
    """Return what needs a person, from the catalog. A home that was never served has no duties to fail."""
    if not due.served_since(home):
        return []
    with_load = due.load_ends(newest_data)
    areas = [area for area in due.served_areas(home, with_load) if area.settings.schedules]
    runs: dict[str, dict[str, Run]] = defaultdict(dict)
    for run in newest_runs:
        runs[run.area][run.plan] = run
    load = newest_data[newest_data["kind"] == "load"].sort_values("last_utc")
    sources = dict(zip(load["area"], load["source"], strict=True))
    found = [] if with_load else [Condition("no-load", "", "", "No area has load, so nothing can be issued")]
    found += _undone(home, areas, runs, now)
    for area in areas:
        found += _stale_load(area, with_load[area.name], sources[area.name], runs[area.name], now)
        found += _fallbacks(runs[area.name], now)
    found += [
        *_drift(home, areas),
        *_failing_sources(home, now),
        *_rejected_files(home),
        *_failed_chores(home),
    ]
    return sorted({each.key: each for each in found}.values(), key=lambda each: list(KINDS).index(each.kind))


def describe(conditions: list[Condition], *, details: bool = True) -> list[tuple[str, str]]:
    """Return a line for each kind of condition and subject, however many areas have it, and its remedy."""
    groups = defaultdict(list)
    for each in conditions:
        groups[each.kind, each.subject].append(each)
    lines = []
    for (kind, subject), group in groups.items():
        first, line = group[0], KINDS[kind][0].capitalize() + (f" ({subject})" if subject else "")
        if first.area:
            line += f" in {names_text([each.area for each in group])}"
        if details:
            differs = any(each.detail != first.detail for each in group)
            line += f"{f'. In {first.area}' * differs}: {first.detail.rstrip('.')}"
        lines.append((f"{line}.", first.remedy))
    return lines


def _undone(
    home: Home, areas: list[due.Served], runs: dict[str, dict[str, Run]], now: datetime
) -> Iterator[Condition]:
    failures = read_failures(home)
    by_name = {area.name: area for area in areas}
    lacking = defaultdict(list)
    newest_runs = [run for of_area in runs.values() for run in of_area.values()]
    for each in due.not_done(home, areas, newest_runs, now):
        lacking[each.area, each.schedule].append(each.issued_at_utc)
    for (name, schedule), times in lacking.items():
        area = by_name[name]
        overdue = now - timedelta(minutes=area.settings.deadline_minutes_of(schedule))
        if schedule == "cdcp":  # until the current one is overdue, the one before speaks for it
            before, newest = newest_time(area.timetable, schedule, overdue), runs[name].get("cdcp")
            if before not in times and (newest is None or newest.issued_at_utc < before):
                times.append(before)
        failed = [
            (moment, failures[key]) for moment in times if (key := (name, schedule, moment)) in failures
        ]
        missed = [moment for moment in times if max(moment, area.since_utc) < overdue]
        if failed:
            yield _failed(area, schedule, *failed[0])
        elif missed:
            when = timeline.local_text(missed[0], area.timetable.timezone)
            more = (
                f" (and {counted(len(missed) - 1, 'earlier one')})"
                if missed[1:] and schedule != "cdcp"
                else ""
            )
            yield Condition("missed", name, schedule, f"the plan of {when}{more} is not issued")


def _failed(area: due.Served, schedule: str, issued_at: datetime, failure: Failure) -> Condition:
    if failure.lacks_history:
        return Condition("no-history", area.name, schedule, failure.error)
    when = timeline.local_text(issued_at, area.timetable.timezone)
    return Condition(
        "failed", area.name, schedule, f"{when}, {counted(failure.attempts, 'attempt')}: {failure.error}"
    )


def _stale_load(
    area: due.Served, end: pd.Timestamp, source: str, runs: dict[str, Run], now: datetime
) -> Iterator[Condition]:
    expected = area.settings.expected_lag(source)
    # The interval under way can't have been measured yet.
    if newest_time(area.timetable, "cdcp", now) - end > expected:
        detail = f"the newest is {span_text(now - end)} old, and up to {span_text(expected)} is expected"
        yield Condition("stale-load", area.name, "", detail)
    elif (run := runs.get("cdcp")) and _is_news(run, now):  # load may arrive, and be unusable
        for each in run.fallbacks:
            if each.kind == "stale-load":
                yield Condition("stale-load", area.name, "", each.reason.removeprefix("stale load: "))


def _fallbacks(runs: dict[str, Run], now: datetime) -> Iterator[Condition]:
    reasons = defaultdict(list)
    for run in runs.values():
        for each in run.fallbacks if _is_news(run, now) else ():
            if each.needs_alert and (run.plan, each.kind) != ("cdcp", "stale-load"):
                kind = "no-weather" if each.kind == "no-weather" else "fallback"
                reasons[kind, run.area, plans.schedule_of(run.plan)].append(each.reason)
    for (kind, area, schedule), texts in reasons.items():
        detail = (
            texts[0].removeprefix("missing weather: ")
            if kind == "no-weather"
            else "; ".join(dict.fromkeys(texts))
        )
        yield Condition(kind, area, schedule, detail)


def _is_news(run: Run, now: datetime) -> bool:
    return run.timing != "backfill" and now - run.stored_at_utc < _FALLBACK_IS_NEWS


def _drift(home: Home, areas: list[due.Served]) -> Iterator[Condition]:
    noted = noted_drift(home)
    for area in areas:
        drift = noted.get(area.name)
        if drift and drift.week_mape_pct > area.settings.drift_ratio * drift.usual_mape_pct:
            detail = (
                f"the last week's error is {drift.week_mape_pct:.2f}%, usually {drift.usual_mape_pct:.2f}%"
            )
            yield Condition("drift", area.name, "dcp", detail)


def _failing_sources(home: Home, now: datetime) -> Iterator[Condition]:
    for key, state in home.store.states(ERROR_PREFIX).items():
        area, source, kind = key.removeprefix(ERROR_PREFIX).split("/")
        settings = home.settings.for_area(area)
        # Where runs no longer fetch, nothing would ever clear the last error.
        asked = home.settings.fetch and settings.fetch and settings.schedules
        if asked and (span := now - datetime.fromisoformat(state["since"])) > _SOURCE_PATIENCE:
            yield Condition("source", area, f"{source} {kind}", f"for {span_text(span)}: {state['error']}")


def _failed_chores(home: Home) -> Iterator[Condition]:
    for step, error in (home.store.get_state(FAILURES_STATE) or {}).items():
        yield Condition("upkeep", "", step, error)


def _rejected_files(home: Home) -> Iterator[Condition]:
    # The names are those of slfcore.sources.inbox, whose readers would take long to import.
    reasons = sorted((home.inbox / "rejected").rglob("*.reason.txt"))
    if kept := [path for path in reasons if Path(str(path).removesuffix(".reason.txt")).exists()]:
        with suppress(OSError):  # someone is clearing the folder
            reason = " ".join(kept[0].read_text(encoding="utf-8", errors="replace").split())
            yield Condition("inbox", "", "", f"{counted(len(kept), 'file')} in inbox/rejected. {reason}")
