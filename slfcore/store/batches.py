"""What is handed to the store, what it answers, and what it refuses."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from slfcore import timeline
from slfcore.area import Area, check_name
from slfcore.errors import InputError
from slfcore.inputs import COLUMN_TYPES, conform
from slfcore.settings.storage import SOURCES
from slfcore.store.revisions import KEYS, VALUES, row_times, settle

_EARLIEST, _LATEST = np.datetime64("1900-01-01"), np.datetime64("2200-01-01")


@dataclass(frozen=True)
class Batch:
    """One table for one area, in the columns that slfcore.inputs gives its kind."""

    area: str
    kind: str
    table: pd.DataFrame
    source: str = "file"
    origin: str = ""  # a file's name
    reference: str | None = None  # the name of someone else's forecast


@dataclass(frozen=True)
class Receipt:
    """How a batch compares with what its source gave before."""

    ingest_id: int | None  # None if nothing was recorded
    new: int
    revised: int
    unchanged: int


def checked_rows(batch: Batch, area: Area) -> pd.DataFrame:
    """Return a batch's rows that hold a value, one for each key and in order, or refuse the batch."""
    check_kind(batch.kind, batch.reference)
    if batch.source not in SOURCES:
        raise InputError(f"{batch.source!r} is not a source. Use {', '.join(SOURCES)}.")
    where = batch.origin or f"{batch.kind} of {area.name}"
    if batch.table.empty:
        return conform(batch.kind)
    if not set(VALUES[batch.kind]) & set(batch.table.columns):
        raise InputError(f"{where} has no values. Give it a column {' or '.join(VALUES[batch.kind])}.")
    try:
        rows = conform(batch.kind, batch.table)
    except (TypeError, ValueError) as error:
        columns = ", ".join(f"{name} ({dtype})" for name, dtype in COLUMN_TYPES[batch.kind].items())
        raise InputError(f"{where} needs the columns {columns}: {error}") from None
    if batch.kind == "adjustments":
        rows["reason"] = rows["reason"].fillna("")
    rows = rows[rows[VALUES[batch.kind]].notna().any(axis=1)]
    for wrong, problem in _problems(batch.kind, rows, area):
        if wrong.any():
            row = rows[wrong].iloc[0]
            named = ", ".join(f"{name} {row[name]}" for name in KEYS[batch.kind] if pd.notna(row[name]))
            raise InputError(f"{where}: the row with {named or 'no time'} {problem}")
    return settle(batch.kind, rows, np.arange(len(rows)))[0]


def check_kind(kind: str, reference: str | None) -> None:
    if kind not in COLUMN_TYPES:
        raise InputError(f"{kind!r} is not a kind of input. Use {', '.join(COLUMN_TYPES)}.")
    if (kind == "reference") != (reference is not None):
        raise InputError("A reference forecast needs a name, and other inputs take none.")
    if reference is not None:
        check_name(reference, "a reference")


def _problems(kind: str, rows: pd.DataFrame, area: Area) -> list[tuple[np.ndarray, str]]:
    times = row_times(kind, rows)
    in_range = (times >= _EARLIEST) & (times < _LATEST)
    if not in_range.all():
        return [(~in_range, "needs a time from the years 1900 to 2199.")]
    infinite = np.isinf(rows.select_dtypes("float").to_numpy()).any(axis=1)
    problems = [(infinite, "has an infinite value. Leave it empty.")]
    if kind in ("load", "reference"):
        minutes, starts = rows["minutes"].to_numpy(), timeline.utc_minutes(times)
        if (odd := ~np.isin(minutes, timeline.RESOLUTIONS_MINUTES)).any():
            return [(odd, "can't be stored. Average it to intervals of 15, 30 or 60 minutes.")]
        off_grid = timeline.wall_minutes(starts, area.timezone) % minutes != 0
        off_grid |= times != starts.astype("datetime64[m]")
        problems += [(off_grid, f"doesn't start such an interval in {area.timezone}. Check its time zone.")]
    elif kind == "weather":
        problems += [(rows["time_utc"].notna() & rows["date"].notna(), "has a time and a date. Keep one.")]
    elif kind == "days":
        problems += [(~rows["kind"].isin(["holiday", "exclude"]), "must be of kind holiday or exclude.")]
    elif kind == "adjustments":
        problems += [(~(rows["end_utc"] > rows["start_utc"]), "must end after it starts.")]
    return problems
