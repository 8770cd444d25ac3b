"""How long a file's intervals are, and the way to the lengths that are stored."""

import numpy as np
import pandas as pd

from slfcore.arrays import Bools, Floats, Ints
from slfcore.errors import InputError
from slfcore.sources.files.zones import HOUR_S, wall_text

_LEAST_RUN = 12  # so many equal steps in a row are a resolution, not gaps
_QUARTER_S = 900


def infer_lengths_s(stamp_s: Ints, valued: Bools, *, at_end: bool) -> Ints | None:
    """Return each interval's length from the stamps' spacing, which may change; None for one stamp."""
    signed_s = -stamp_s if at_end else stamp_s
    # Some files list every quarter-hour and fill every second one, so rows with values speak first.
    for known_s in (signed_s[valued], signed_s):
        points = np.sort(known_s)
        points = points[np.diff(points, prepend=points[:1] - 1) > 0]
        steps = np.diff(points)
        firsts = np.flatnonzero(np.diff(steps, prepend=-1))
        runs = np.diff(firsts, append=len(steps))
        steady = (runs >= _LEAST_RUN) & (steps[firsts] <= HOUR_S)
        if steady.any():
            break
    if not len(steps):
        return None
    if not steady.any():
        sizes, counts = np.unique(steps[steps <= max(HOUR_S, steps.min())], return_counts=True)
        fitting = sizes[(sizes[counts.argmax()] % sizes == 0) & (sizes % 300 == 0)]
        return np.full(len(stamp_s), fitting[0] if len(fitting) else sizes[counts.argmax()])
    lengths = pd.Series(np.r_[np.repeat(np.where(steady, steps[firsts], np.nan), runs), np.nan])
    earlier, later = (each.to_numpy(np.int64) for each in (lengths.ffill().bfill(), lengths.bfill().ffill()))
    room = np.r_[steps, HOUR_S]
    # Between two runs a row is as long as the earlier ones, unless the next row or its own stamp says no.
    shorter = (room < earlier) | ((points - points[0]) % earlier != 0)
    finest = np.where(shorter, np.minimum(earlier, later), earlier)
    finest = np.where((room < finest) & (room % _QUARTER_S == 0), np.gcd(room, finest), finest)
    finest[-1] = min(finest[-1], finest[-2])
    return np.asarray(finest[np.maximum(points.searchsorted(signed_s, "right") - 1, 0)])


def stored_length_s(length_s: Ints) -> Ints:
    """Return the shortest of 15, 30 and 60 minutes that each length fills."""
    return np.select(
        [_QUARTER_S % length_s == 0, 1800 % length_s == 0, length_s < 600], [900, 1800, 900], HOUR_S
    )


def without_repeats(keys: pd.DataFrame, values: pd.DataFrame, rows: Ints, remedy: str) -> Bools:
    """Return which rows aren't mere repeats, and refuse two values for one time."""
    first = keys.iloc[:, 0].to_numpy()
    if (np.diff(first) > 0).all() or not (repeated := keys.duplicated(keep=False).to_numpy()).any():
        return np.ones(len(keys), dtype=bool)
    keep = ~pd.concat([keys, values], axis=1).duplicated().to_numpy()
    suspects = np.flatnonzero(keep & repeated)
    if (clash := keys.iloc[suspects].duplicated().to_numpy()).any():
        second = suspects[clash.argmax()]
        other = suspects[(keys.iloc[suspects] == keys.iloc[second]).all(axis=1).to_numpy().argmax()]
        where = f"rows {rows[other]} and {rows[second]} give" if rows[other] != rows[second] else "it gives"
        raise InputError(f"{where} different values for one time ({wall_text(first[second])} UTC). {remedy}")
    return np.asarray(keep)


def averaged(start_s: Ints, length_s: Ints, values: Floats, origin_s: int) -> tuple[Ints, Ints, Floats]:
    """Average fine intervals into stored ones, leaving out any that is no more than half measured."""
    stored_s = stored_length_s(length_s)
    fine = stored_s != length_s
    parts = pd.DataFrame(
        {
            "start_s": (start_s - (start_s - origin_s) % stored_s)[fine],
            "stored_s": stored_s[fine],
            "covered_s": length_s[fine],
            "sum": (values * length_s)[fine],
        }
    )
    sums = parts.groupby(["start_s", "stored_s"], as_index=False).sum()
    sums = sums[2 * sums["covered_s"] > sums["stored_s"]]
    return (
        np.r_[start_s[~fine], sums["start_s"]],
        np.r_[length_s[~fine], sums["stored_s"]],
        np.r_[values[~fine], sums["sum"] / sums["covered_s"]],
    )


def lengths_text(length_s: Ints) -> str:
    return " and ".join(f"{each / 60:g}" for each in sorted(pd.unique(length_s))) + " minutes"
