"""The scheduled runs that failed, kept in the catalog so that retries back off and status can say why."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import pandas as pd

from slfcore import timeline
from slfcore.errors import NotEnoughDataError, SlfError
from slfcore.home import Home

_PREFIX = "failures/"
_INGESTS_LOOKED_AT = 50
_DAY_OF_ROWS = 96
_FIRST_WAIT = timedelta(minutes=2)
_LONGEST_WAIT = timedelta(hours=1)
_FIRST_WAIT_FOR_HISTORY = timedelta(hours=1)
_LONGEST_WAIT_FOR_HISTORY = timedelta(hours=24)


@dataclass(frozen=True)
class Failure:
    error: str
    lacks_history: bool
    attempts: int
    failed_at_utc: pd.Timestamp
    newest_ingest: int  # what the last attempt saw

    @property
    def retry_at_utc(self) -> pd.Timestamp:
        """When the wait, which doubles with each attempt, is over."""
        first, longest = _FIRST_WAIT, _LONGEST_WAIT
        if self.lacks_history:
            first, longest = _FIRST_WAIT_FOR_HISTORY, _LONGEST_WAIT_FOR_HISTORY
        return self.failed_at_utc + min(first * 2 ** min(self.attempts - 1, 10), longest)


def error_text(error: Exception) -> str:
    """Return an error as one line, with its type where the message wasn't written for users."""
    text = " ".join(str(error).split())
    return text if isinstance(error, SlfError | OSError) and text else f"{type(error).__name__}: {text}"


def read_failures(home: Home) -> dict[tuple[str, str, pd.Timestamp], Failure]:
    """Return the failures by area, schedule and issue time."""
    found = {}
    for key, by_time in home.store.states(_PREFIX).items():
        area, schedule = key.removeprefix(_PREFIX).split("/")
        for issued_at, fields in by_time.items():
            failure = Failure(**fields | {"failed_at_utc": pd.Timestamp(fields["failed_at_utc"])})
            found[area, schedule, pd.Timestamp(issued_at)] = failure
    return found


def may_retry(home: Home, area: str, issued_at: datetime, failure: Failure, now: datetime) -> bool:
    """Say whether the wait is over, or load has come from before a plan that lacked history."""
    if now >= failure.retry_at_utc:
        return True
    if not failure.lacks_history:
        return False
    ingests = home.store.ingests(area, newest=_INGESTS_LOOKED_AT)
    since = ingests[(ingests["id"] > failure.newest_ingest) & (ingests["kind"] == "load")]
    # A feed that repeats its past with each new interval brings no history.
    adds = (since["new"] >= _DAY_OF_ROWS) | (since["new"] > since["unchanged"])
    return bool((adds & (since["first_utc"] < issued_at)).any())


def record_failure(
    home: Home, area: str, schedule: str, issued_at: datetime, error: Exception, now: datetime
) -> None:
    key, moment = f"{_PREFIX}{area}/{schedule}", timeline.utc_text(issued_at)
    earlier: dict[str, Any] = home.store.get_state(key) or {}
    # An older quarter-hour is never run again, nor is any plan beyond the look-back.
    look_back = timedelta(days=0 if schedule == "cdcp" else home.settings.for_area(area).catch_up_days)
    oldest = timeline.utc_text(issued_at - look_back)
    kept = {time: fields for time, fields in earlier.items() if time >= oldest}
    kept[moment] = {
        "error": error_text(error),
        "lacks_history": isinstance(error, NotEnoughDataError),
        "attempts": earlier.get(moment, {}).get("attempts", 0) + 1,
        "failed_at_utc": timeline.utc_text(now),
        "newest_ingest": int(max(home.store.ingests(area, newest=1)["id"], default=0)),
    }
    home.store.set_state(key, kept)


def forget_failures(home: Home, area: str, schedule: str, issue_times: Collection[datetime]) -> None:
    key = f"{_PREFIX}{area}/{schedule}"
    if earlier := home.store.get_state(key):
        done = {timeline.utc_text(moment) for moment in issue_times}
        if done & set(earlier):
            left = {time: each for time, each in earlier.items() if time not in done}
            home.store.set_state(key, left or None)
