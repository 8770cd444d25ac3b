"""What every connector offers: a run of local days, read as tables."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from slfcore import timeline
from slfcore.area import Area
from slfcore.errors import SlfError
from slfcore.inputs import conform
from slfcore.store import Batch


class SourceError(SlfError):
    """A source refused, or its answer can't be understood. Asking again at once won't help."""


class OutageError(SourceError):
    """A source is down, busy or cut off, which may pass."""


@dataclass(frozen=True)
class Clock:
    """The time of one fetch, which runs on from the ``now`` that it was given."""

    start: pd.Timestamp
    limit_s: float
    started_s: float

    def now(self) -> pd.Timestamp:
        return timeline.utc(self.start + pd.Timedelta(seconds=time.monotonic() - self.started_s))

    def left_s(self) -> float:
        return self.started_s + self.limit_s - time.monotonic()


@dataclass(frozen=True)
class Piece:
    batches: list[Batch]
    whole_days: frozenset[int]  # the other days that were asked for have holes
    live_forecast: Batch | None = None  # stored only if it differs from the one before
    spared_days: dict[str, int] = field(default_factory=dict)  # by key: a day that another feed can skip


@dataclass(frozen=True)
class Feed:
    """One kind of data for one area from one source. Days are day numbers."""

    area: Area
    source: str
    kind: str
    address: str  # feeds with the same address are down together
    read: Callable[[range], Piece]
    days: range  # all that the source may have
    history_from: int  # the first day that is fetched unless others are named
    piece_days: int  # the most in one request
    patience_s: float  # `read` is abandoned after this long
    fresh_from: int | None = None  # the days from this one on still change, and are read as one piece
    refresh_minutes: int = 0  # how often runs read the fresh days
    revisit_ages_days: tuple[int, ...] = ()  # a whole day is read again at these ages, for late revisions
    quota_calls: Callable[[range], float] | None = None  # what a request counts against the source's limits

    @property
    def key(self) -> str:
        return f"{self.area.name}/{self.source}/{self.kind}"


LATE_REVISION_AGES_DAYS = (30, 120)


def local_today(area: Area, moment: pd.Timestamp) -> int:
    return timeline.day_number(timeline.local_date(moment, area.timezone))


def years_before(day: int, years: float) -> int:
    return day - round(365.25 * years)


def utc_span(area: Area, days: range) -> tuple[pd.Timestamp, pd.Timestamp]:
    return timeline.day_span(timeline.day_date(days[0]), timeline.day_date(days[-1]), area.timezone)


def load_rows(
    table: pd.DataFrame, area: Area, days: range, ended_by: pd.Timestamp | None = None
) -> pd.DataFrame:
    """Return the rows of the days asked for that have a value, each interval once."""
    rows = conform("load", table)
    start, end = utc_span(area, days)
    keep = np.isfinite(rows["load_mw"]) & (rows["start_utc"] >= start) & (rows["start_utc"] < end)
    if ended_by is not None:
        # What a source says of an interval that is still running is a placeholder, not a measurement.
        keep &= rows["start_utc"] + pd.to_timedelta(rows["minutes"], unit="min") <= ended_by
    unique = rows[keep].drop_duplicates(["start_utc", "minutes"], keep="last")
    return unique.sort_values("start_utc", ignore_index=True)


def whole_days(area: Area, days: range, starts: pd.Series, minutes: pd.Series | int) -> frozenset[int]:
    """Return the days that the intervals cover from midnight to midnight."""
    midnights = np.array([timeline.day_start_minute(day, area.timezone) for day in [*days, days.stop]])
    lengths = np.broadcast_to(minutes, len(starts))
    covered, _ = np.histogram(timeline.utc_minutes(starts) + 0.5, midnights, weights=lengths)
    return frozenset((days.start + np.flatnonzero(covered >= np.diff(midnights))).tolist())


def load_piece(batch: Batch, area: Area, days: range, *others: Batch) -> Piece:
    """Return a piece whose holes are those of its first batch."""
    return Piece([batch, *others], whole_days(area, days, batch.table["start_utc"], batch.table["minutes"]))
