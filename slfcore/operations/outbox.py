"""The published plans as CSV files: AREA/PLAN/20250329T1100Z.csv, and AREA/PLAN/latest.csv.

The catalog notes how far each plan's files have got, so a run mends what a killed one left undone
without writing again the files that a consumer has taken away.
"""

import re
from collections.abc import Collection, Mapping
from datetime import datetime, timedelta
from typing import Any

from filelock import FileLock

from slfcore import timeline
from slfcore.home import Home
from slfcore.operations.outbox_folder import OutboxFolder
from slfcore.results import Forecast, Part, forecast_table
from slfcore.store import Run
from slfcore.table_files import csv_text

_PREFIX = "outbox/"
_STAMP = "%Y%m%dT%H%MZ"
_LATEST = "latest"
_PARTS: dict[str, dict[Part, str]] = {
    "monthly": {"daily": "-daily.csv", "curve": ".csv"},
    "annual": {"months": ".csv"},
}


def location(home: Home, area: str, plan: str, issued_at: datetime | None = None) -> str:
    """Return the path or URL of a plan's file; without a time, of the latest."""
    return OutboxFolder(home).address(_stem(area, plan, issued_at) + ".csv")


def publish(
    home: Home,
    area: str,
    plan: str,
    issue_times: Collection[datetime],
    now: datetime,
    fresh: Mapping[int, Forecast] | None = None,
) -> None:
    """Write the files of these issue times, and of the recent runs that a kill kept from the outbox.

    ``fresh`` holds, by run, the forecasts that were stored just now, and saves reading them back.
    """
    writer = _Writer(home, area, plan, dict(fresh or {}))
    key = f"{_PREFIX}{area}/{plan}"
    (home.path / "locks").mkdir(exist_ok=True)
    with FileLock(home.path / "locks" / f"outbox-{area}.lock"):
        mark = home.store.get_state(key) or {"highest_run": 0, "latest_run": 0, "latest_utc": None}
        recent = home.store.runs(area, plan, _mend_from(home, area, plan, mark))
        if not recent:
            return
        runs = {run.id: run for run in recent if run.id > mark["highest_run"]}
        runs |= {run.id: run for run in writer.unwritten(issue_times)}
        for run in _worth_a_file(home, list(runs.values()), now):
            writer.write(run, run.issued_at_utc)
        latest = _newest(recent)
        if latest.id != mark["latest_run"] or latest.id in runs:
            latest = writer.write_latest(latest)
        highest = max([mark["highest_run"], *runs])
        latest_utc = timeline.utc_text(latest.issued_at_utc)
        home.store.set_state(key, {"highest_run": highest, "latest_run": latest.id, "latest_utc": latest_utc})


def unpublished(home: Home, newest_runs: Collection[Run]) -> list[Run]:
    """Return those of the plans' newest runs that are not the latest file."""
    marks = home.store.states(_PREFIX)
    return [
        run
        for run in newest_runs
        if marks.get(f"{_PREFIX}{run.area}/{run.plan}", {}).get("latest_run") != run.id
    ]


def prune(home: Home, now: datetime) -> int:
    """Remove old cdcp files and what killed writers left, and return how many. The store keeps the plans."""
    folder, removed = OutboxFolder(home), 0
    for area in home.store.areas():
        oldest = timeline.utc(_cdcp_kept_from(home, area.name, now)).strftime(_STAMP)
        names = folder.names(f"{area.name}/cdcp")
        old = [name for name in names if re.fullmatch(r"\d{8}T\d{4}Z\.csv", name) and name < oldest]
        folder.remove([f"{area.name}/cdcp/{name}" for name in old])
        removed += len(old)
    return removed + folder.remove_leftovers()


class _Writer:
    def __init__(self, home: Home, area: str, plan: str, fresh: dict[int, Forecast]) -> None:
        self._store, self._area, self._plan, self._fresh = home.store, area, plan, fresh
        self._timezone = home.store.area(area).timezone
        self._folder = OutboxFolder(home)
        self._texts: dict[int, dict[str, str]] = {}

    def unwritten(self, issue_times: Collection[datetime]) -> list[Run]:
        """Return the runs of these times that are new, or have no file."""
        span = min(issue_times), max(issue_times) + timedelta(minutes=1)
        return [
            run
            for run in self._store.runs(self._area, self._plan, *span)
            if run.issued_at_utc in issue_times
            and (
                run.id in self._fresh
                or not self._folder.exists(_stem(self._area, self._plan, run.issued_at_utc) + ".csv")
            )
        ]

    def write(self, run: Run, name: datetime | None) -> None:
        if run.id not in self._texts:
            forecasts = [self._fresh[run.id]] if run.id in self._fresh else self._read(run)
            self._texts[run.id] = {
                ending: csv_text(forecast_table(forecasts, part, self._timezone))
                for part, ending in _PARTS.get(self._plan, {"curve": ".csv"}).items()
            }
        for ending, text in self._texts[run.id].items():
            self._folder.write(_stem(self._area, self._plan, name) + ending, text)

    def write_latest(self, run: Run) -> Run:
        """Write the latest file, and again if a newer plan came meanwhile: the lock binds one machine."""
        while True:
            self.write(run, None)
            newest = _newest(self._store.runs(self._area, self._plan, run.issued_at_utc))
            if newest.id == run.id:
                return run
            run = newest

    def _read(self, run: Run) -> list[Forecast]:
        end = run.issued_at_utc + timedelta(minutes=1)
        return self._store.read_forecasts(self._area, self._plan, run.issued_at_utc, end)


def _stem(area: str, plan: str, issued_at: datetime | None) -> str:
    return f"{area}/{plan}/{_LATEST if issued_at is None else timeline.utc(issued_at).strftime(_STAMP)}"


def _newest(runs: list[Run]) -> Run:
    return max(runs, key=lambda run: run.issued_at_utc)


def _mend_from(home: Home, area: str, plan: str, mark: dict[str, Any]) -> datetime | None:
    """Return the oldest issue time that a scheduled run may have stored since the mark was made."""
    if mark["latest_utc"] is None:
        return None
    days = 0 if plan == "cdcp" else home.settings.for_area(area).catch_up_days
    return datetime.fromisoformat(mark["latest_utc"]) - timedelta(days=days)


def _cdcp_kept_from(home: Home, area: str, now: datetime) -> datetime:
    return now - timedelta(days=home.settings.for_area(area).outbox_cdcp_days)


def _worth_a_file(home: Home, runs: list[Run], now: datetime) -> list[Run]:
    """Leave out a backfill's old quarter-hours, which the next upkeep would remove by the thousand."""
    if len(runs) < 2 or runs[0].plan != "cdcp":
        return runs
    kept_from = _cdcp_kept_from(home, runs[0].area, now)
    return [run for run in runs if run.issued_at_utc >= kept_from]
