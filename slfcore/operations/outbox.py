"""The published plans as CSV files: AREA/PLAN/20250329T1100Z.csv, and AREA/PLAN/latest.csv.

The catalog notes how far each plan's files have got, so a run mends what a killed one left undone
without writing again the files that a consumer has taken away.
"""

import re
from collections.abc import Collection, Mapping
from datetime import datetime, timedelta
from typing import Any

from slfcore import timeline
from slfcore.home import Home
from slfcore.results import Forecast, Part, forecast_table
from slfcore.store import Run
from slfcore.store.folder import DataFolder
from slfcore.table_files import csv_text

_PREFIX = "outbox/"
_STAMP = "%Y%m%dT%H%MZ"
_LATEST = "latest"
_DRAFT_LIFE = timedelta(days=1)
_PARTS: dict[str, dict[Part, str]] = {
    "monthly": {"daily": "-daily.csv", "curve": ".csv"},
    "annual": {"months": ".csv"},
}


def location(home: Home, area: str, plan: str, issued_at: datetime | None = None) -> str:
    """Return the path or URL of a plan's file; without a time, of the latest."""
    return f"{_folder(home).label.rstrip('/')}/{_stem(area, plan, issued_at)}.csv"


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
    with home.store.lock(key):
        mark = home.store.get_state(key) or {"highest_run": 0, "latest_run": 0, "latest_utc": None}
        recent = home.store.runs(area, plan, _mend_from(home, area, plan, mark))
        if not recent:
            return
        runs = {run.id: run for run in recent if run.id > mark["highest_run"]}
        runs |= {run.id: run for run in writer.unwritten(issue_times)}
        for run in _worth_a_file(home, list(runs.values()), now):
            writer.write(run, run.issued_at_utc)
        latest = recent[-1]
        if latest.id != mark["latest_run"] or latest.id in runs:
            writer.write(latest, None)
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
    folder = _folder(home)
    oldest = {
        area.name: timeline.utc(_cdcp_kept_from(home, area.name, now)).strftime(_STAMP)
        for area in home.store.areas()
    }
    old = []
    for path, written_at in folder.written_at().items():
        if dated := re.fullmatch(r"([^/]+)/cdcp/(\d{8}T\d{4}Z)\.csv", path):
            if dated[2] < oldest.get(dated[1], ""):
                old.append(path)
        elif re.search(r"/\.[^/]+\.csv\.\w+\.tmp$", path) and now - written_at > _DRAFT_LIFE:
            old.append(path)
    folder.discard(old)
    return len(old)


class _Writer:
    def __init__(self, home: Home, area: str, plan: str, fresh: dict[int, Forecast]) -> None:
        self._store, self._area, self._plan, self._fresh = home.store, area, plan, fresh
        self._timezone = home.store.area(area).timezone
        self._folder = _folder(home)
        self._texts: dict[int, dict[str, str]] = {}

    def unwritten(self, issue_times: Collection[datetime]) -> list[Run]:
        """Return the runs of these times that are new, or have no file."""
        span = min(issue_times), max(issue_times) + timedelta(minutes=1)
        return [
            run
            for run in self._store.runs(self._area, self._plan, *span)
            if run.issued_at_utc in issue_times and (run.id in self._fresh or not self._has_file(run))
        ]

    def write(self, run: Run, name: datetime | None) -> None:
        if run.id not in self._texts:
            forecasts = [self._fresh[run.id]] if run.id in self._fresh else self._read(run)
            self._texts[run.id] = {
                ending: csv_text(forecast_table(forecasts, part, self._timezone))
                for part, ending in _PARTS.get(self._plan, {"curve": ".csv"}).items()
            }
        for ending, text in self._texts[run.id].items():
            self._folder.write(_stem(self._area, self._plan, name) + ending, text.encode())

    def _has_file(self, run: Run) -> bool:
        try:
            return bool(self._folder.read(_stem(self._area, self._plan, run.issued_at_utc) + ".csv"))
        except FileNotFoundError:
            return False

    def _read(self, run: Run) -> list[Forecast]:
        end = run.issued_at_utc + timedelta(minutes=1)
        return self._store.read_forecasts(self._area, self._plan, run.issued_at_utc, end)


def _folder(home: Home) -> DataFolder:
    """Workers that share the data share the outbox too, since any of them may publish."""
    data_url = home.settings.data_url
    return DataFolder(
        home.settings.outbox_url or (data_url and f"{data_url.rstrip('/')}/outbox") or home.outbox
    )


def _stem(area: str, plan: str, issued_at: datetime | None) -> str:
    return f"{area}/{plan}/{_LATEST if issued_at is None else timeline.utc(issued_at).strftime(_STAMP)}"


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
