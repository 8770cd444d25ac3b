"""Which zone a file's clock is in, and the way from that clock to UTC."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from slfcore.arrays import Bools, Ints
from slfcore.errors import InputError

HOUR_S, DAY_S = 3600, 86400
OFFSETS_H = {
    "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2,
    "EEST": 3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
    "AEST": 10, "AEDT": 11,
}  # fmt: skip
_OFFSET = r"([-+])(\d\d?)(?::?(\d\d))?"
# As a heading or a title names them. "CET" nearly always includes its summer time.
_NAMED = {
    "CES?T|MES?Z": "Europe/Brussels",
    "EES?T": "Europe/Athens",
    "WET": "Europe/Lisbon",
    "BST": "Europe/London",
    "EPT|EDT": "America/New_York",
    "CPT|CDT": "America/Chicago",
    "PPT|PDT": "America/Los_Angeles",
    "EST": "UTC-05:00",
    "CST": "UTC-06:00",
    "PST": "UTC-08:00",
    "AEST": "UTC+10:00",
    "UTC|GMT": "UTC",
}
_EPOCH = datetime(1970, 1, 1)


def find_zone(name: str) -> tzinfo:
    """Return the zone of a name like Europe/Warsaw, or of a fixed offset like UTC-5 or +01:00."""
    if (match := re.fullmatch(rf"(?:UTC|GMT)? ?{_OFFSET}", name, re.IGNORECASE)) and int(match[2]) <= 14:
        return timezone(int(f"{match[1]}1") * timedelta(hours=int(match[2]), minutes=int(match[3] or 0)))
    try:
        return ZoneInfo(name.upper() if name.upper() in ("UTC", "GMT") else name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"{name!r} is not a time zone. Use one like Europe/Warsaw, UTC or UTC-5.") from None


def zone_named_in(text: str, *, any_case: bool) -> str | None:
    """Return the zone that a heading or a title names."""
    if match := re.search(r"utc_offset_seconds (-?\d{1,5})\b", text, re.IGNORECASE):
        return offset_name(int(match[1]))
    if match := re.search(r"\b(?:Europe|America|Asia|Africa|Australia|Pacific)/[A-Za-z_]+", text):
        return match[0]
    for names, zone in _NAMED.items():
        if zone == "UTC" and (match := re.search(rf"(?:UTC|GMT) ?{_OFFSET}", text, re.IGNORECASE)):
            return f"UTC{match[1]}{int(match[2]):02}:{match[3] or '00'}"
        if re.search(rf"(?<![A-Z])(?:{names})(?![A-Za-z])", text) or (
            any_case and re.search(rf"(?<![a-z])(?:{names})(?![a-z])", text, re.IGNORECASE)
        ):
            return zone
    return None


def offset_name(offset_s: int) -> str:
    return str(timezone(timedelta(seconds=offset_s % DAY_S if offset_s > 0 else -(-offset_s % DAY_S))))


def standard_offset_name(zone: tzinfo, wall_s: int) -> str:
    """Return the fixed offset of a zone's winter time, for a clock that never changes."""
    return offset_name(min(_offset_s(zone, wall_s + days * DAY_S, 0) for days in (0, 180)))


def both_passes(wall_s: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    """Return each clock time in UTC, read with the offset before a nearby change, and after it.

    The first is less than the second in a repeated hour, and greater in a skipped one.
    """
    which, days = pd.factorize(wall_s // DAY_S)
    at_start = np.array([_offset_s(zone, day * DAY_S, 0) for day in days.tolist()], dtype=np.int64)
    at_end = np.array([_offset_s(zone, (day + 1) * DAY_S - 1, 1) for day in days.tolist()], dtype=np.int64)
    first = wall_s - at_start[which]
    second = first.copy()
    changing = np.flatnonzero((at_start != at_end)[which])
    walls, back = np.unique(wall_s[changing], return_inverse=True)
    for fold, utc_s in enumerate((first, second)):
        utc_s[changing] = (walls - np.array([_offset_s(zone, wall, fold) for wall in walls.tolist()]))[back]
    return first, second


def to_utc(wall_s: Ints, marked: Bools, series: Ints, zone: tzinfo) -> tuple[Ints, Bools]:
    """Return clock times in UTC, and which of them the clocks skip.

    The order of the rows of a series tells the two passes through a repeated hour apart.
    """
    first, second = both_passes(wall_s, zone)
    utc_s = first.copy()
    repeated = np.flatnonzero(first < second)
    for rows in groups_of(repeated, wall_s[repeated] // DAY_S + series[repeated] * 10**6):
        around = wall_s[[max(rows[0] - 1, 0), min(rows[-1] + 1, len(wall_s) - 1)]] - wall_s[rows[0]]
        before, after = np.where(np.abs(around) <= 2 * HOUR_S, around, 0)
        if before > after or (before == after and wall_s[0] > wall_s[-1]):
            rows = rows[::-1]
        again = marked[rows] if 0 < marked[rows].sum() < len(rows) else _second_pass(wall_s[rows])
        if marked[rows].all():  # as 2A and 2B, or the first pass is missing
            again |= not again.any()
        utc_s[rows[again]] = second[rows[again]]
    return utc_s, first > second


def groups_of(rows: Ints, keys: Ints) -> list[Ints]:
    """Return the rows that share each key, in their order."""
    order = np.argsort(keys, kind="stable")
    return np.split(rows[order], np.flatnonzero(np.diff(keys[order])) + 1) if len(rows) else []


def wall_text(wall_s: int) -> str:
    return f"{_EPOCH + timedelta(seconds=int(wall_s)):%Y-%m-%d %H:%M}"


def _second_pass(wall_s: Ints) -> Bools:
    seen = np.array([(wall_s[:row] == wall).sum() for row, wall in enumerate(wall_s)])
    alone = np.array([(wall_s == wall).sum() == 1 for wall in wall_s])
    went_back = np.logical_or.accumulate(np.diff(wall_s, prepend=wall_s[0]) < 0)
    return np.where(alone, went_back, seen % 2 == 1)


def _offset_s(zone: tzinfo, wall_s: int, fold: int) -> int:
    offset = zone.utcoffset((_EPOCH + timedelta(seconds=wall_s)).replace(fold=fold))
    return int(offset.total_seconds()) if offset else 0
