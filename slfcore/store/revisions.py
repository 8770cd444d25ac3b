"""Which of several values for one thing is current, and what a new table changes."""

import zlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from slfcore.arrays import Bools, Ints
from slfcore.inputs import COLUMN_TYPES
from slfcore.timeline import utc_minutes

# The columns that name a thing; the others hold its values.
KEYS = {
    "load": ("start_utc", "minutes"),
    "reference": ("start_utc", "minutes"),
    "weather": ("time_utc", "date", "issued_at_utc"),
    "outlook": ("year",),
    "days": ("date", "kind"),
    "adjustments": ("start_utc", "end_utc", "reason"),
}
# A special day has no value but its kind.
VALUES = {
    kind: [name for name in COLUMN_TYPES[kind] if name not in keys] or ["kind"] for kind, keys in KEYS.items()
}
_SAME_WITHIN = 1e-12  # relative: the rounding of a change of unit is no revision


def row_times(kind: str, rows: pd.DataFrame) -> np.ndarray:
    """Return the time under which each row is filed. A date counts as its midnight in UTC."""
    if kind == "outlook":
        return np.asarray((rows["year"].to_numpy() - 1970).astype("datetime64[Y]"), dtype="datetime64[us]")
    times = _instants(rows[KEYS[kind][0]])
    return np.where(np.isnat(times), _instants(rows["date"]), times) if kind == "weather" else times


def settle(kind: str, rows: pd.DataFrame, priority: Ints) -> tuple[pd.DataFrame, Ints]:
    """Return one row for each key, in order, and the [row, value] of ``rows`` that each value is from.

    Each value is the one of highest priority that isn't empty, so a file of temperatures leaves the
    stored wind alone. An empty value comes from row -1.
    """
    order, starts_key = _sort(kind, rows, priority)
    firsts = np.flatnonzero(starts_key)
    lasts = np.append(firsts[1:], len(rows))[: len(firsts)] - 1
    winners = order[lasts]
    columns = {name: rows[name].array.take(winners) for name in KEYS[kind]}
    origins = np.full((len(firsts), len(VALUES[kind])), -1, order="F")
    for index, name in enumerate(VALUES[kind]):
        given = rows[name].notna().to_numpy()
        if given.all():
            origins[:, index] = winners
        elif given.any():
            newest = np.maximum.accumulate(np.where(given[order], np.arange(len(rows)), -1))[lasts]
            origins[:, index] = np.where(newest >= firsts, order[newest], -1)
        columns[name] = rows[name].array.take(origins[:, index], allow_fill=True)
    return pd.DataFrame({name: columns[name] for name in COLUMN_TYPES[kind]}, copy=False), origins


@dataclass(frozen=True)
class Difference:
    new: Bools  # of the given rows
    revised: Bools
    repeated: Bools  # [stored row, value]: given again by a row that changes nothing


def compare(kind: str, stored: pd.DataFrame, given: pd.DataFrame) -> Difference:
    """Compare two settled tables."""
    both = pd.concat([stored, given], ignore_index=True)
    order, starts_key = _sort(kind, both, np.arange(len(both)))
    seconds = np.flatnonzero(~starts_key)
    in_stored, in_given = order[seconds - 1], order[seconds] - len(stored)
    offered = given[VALUES[kind]].notna().to_numpy()[in_given]
    same = np.ones(len(seconds), dtype=bool)
    if kind != "days":
        old, new = stored[VALUES[kind]].to_numpy()[in_stored], given[VALUES[kind]].to_numpy()[in_given]
        same = np.asarray((np.isclose(old, new, rtol=_SAME_WITHIN, atol=0) | ~offered).all(axis=1))
    difference = Difference(
        new=np.ones(len(given), dtype=bool),
        revised=np.zeros(len(given), dtype=bool),
        repeated=np.zeros((len(stored), len(VALUES[kind])), dtype=bool),
    )
    difference.new[in_given] = False
    difference.revised[in_given] = ~same
    difference.repeated[in_stored[same]] = offered[same]
    return difference


def pack(repeated: Bools) -> bytes | None:
    """Return a `Difference.repeated` in a few bytes. It lets an ingest outlive a retracted one under it."""
    return zlib.compress(np.packbits(repeated).tobytes()) if repeated.any() else None


def unpack(packed: bytes, shape: tuple[int, ...]) -> Bools:
    bits = np.unpackbits(np.frombuffer(zlib.decompress(packed), dtype=np.uint8), count=int(np.prod(shape)))
    return bits.reshape(shape).astype(bool)


def finest(load: pd.DataFrame) -> pd.DataFrame:
    """Return settled load with each moment once. A longer interval fills what shorter ones leave."""
    starts = utc_minutes(load["start_utc"])
    lengths = load["minutes"].to_numpy()
    if (starts[:-1] + lengths[:-1] <= starts[1:]).all():
        return load
    counts = lengths // 15
    row = np.repeat(np.arange(len(load)), counts)
    quarter = starts[row] + 15 * (np.arange(len(row)) - np.repeat(np.cumsum(counts) - counts, counts))
    order = np.lexsort((lengths[row], quarter))
    won = order[np.append(True, np.diff(quarter[order]) > 0)]
    row, quarter = row[won], quarter[won]
    whole = (np.bincount(row, minlength=len(load)) == counts)[row]
    keep = ~whole | (quarter == starts[row])
    start_utc = pd.to_datetime(quarter[keep], unit="m", utc=True).as_unit("us")
    kept = load.iloc[row[keep]].reset_index(drop=True)
    return kept.assign(start_utc=start_utc, minutes=np.where(whole, lengths[row], 15)[keep])


def _sort(kind: str, rows: pd.DataFrame, priority: Ints) -> tuple[Ints, Bools]:
    """Return the order by key and then by priority, and which sorted rows are their key's first."""
    keys = [key for name in KEYS[kind] if len(key := _sortable(rows[name])) and key.min() != key.max()]
    order = np.lexsort([priority, *reversed(keys)])
    starts_key = np.arange(len(rows)) == 0
    for key in keys:
        in_order = key[order]
        starts_key[1:] |= in_order[1:] != in_order[:-1]
    return order, starts_key


def _sortable(column: pd.Series) -> Ints:
    if column.dtype.kind == "M":
        return _instants(column).view(np.int64)
    return np.asarray(column if column.dtype.kind == "i" else pd.factorize(column, sort=True)[0])


def _instants(column: pd.Series) -> np.ndarray:
    return np.asarray(column.to_numpy(dtype="datetime64[us]"))
