"""UTC instants, local days and the local wall clock.

Arrays count time in whole numbers: a *day number* is a local date as days since 1970-01-01, a
*UTC minute* is an instant as minutes since then, and a *slot* is an interval's place on the local
clock. Every day has the same slots; the two clock changes skip or repeat some.
"""

import re
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from slfcore.arrays import Ints
from slfcore.errors import InputError

DAY_MINUTES = 1440
RESOLUTIONS_MINUTES = (15, 30, 60)
_EPOCH_ORDINAL = date(1970, 1, 1).toordinal()
_YEARS = range(1900, 2200)


def day_number(day: date) -> int:
    return day.toordinal() - _EPOCH_ORDINAL


def day_date(number: int) -> date:
    return date.fromordinal(int(number) + _EPOCH_ORDINAL)


def day_numbers(dates: Any) -> Ints:
    """Return the day numbers of a column of dates without a zone."""
    return np.asarray(dates, dtype="datetime64[D]").astype(np.int64)


def utc(moment: datetime) -> pd.Timestamp:
    """Return an aware time as an ordinary UTC timestamp, whatever library made it."""
    return pd.Timestamp(moment).tz_convert("UTC").as_unit("us")


def utc_text(moment: datetime) -> str:
    return moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def local_text(moment: datetime, timezone: str) -> str:
    return moment.astimezone(ZoneInfo(timezone)).strftime("%Y-%m-%d %H:%M %Z")


def utc_minute(moment: datetime) -> int:
    return int(moment.timestamp() // 60)


def utc_minutes(moments: Any) -> Ints:
    """Return the UTC minutes of a column of times; times without a zone count as UTC."""
    index = pd.DatetimeIndex(moments)
    without_zone = index if index.tz is None else index.tz_convert(None)
    return np.asarray(without_zone, dtype="datetime64[m]").astype(np.int64)


def minute_timestamp(minute: int) -> pd.Timestamp:
    return pd.Timestamp(int(minute) * 60_000_000, unit="us", tz="UTC")


def local_date(moment: datetime, timezone: str) -> date:
    local = datetime.fromtimestamp(moment.timestamp(), ZoneInfo(timezone))
    return local.date()


def local_moment(day: date, clock: time, timezone: str) -> pd.Timestamp:
    """Return a local clock time in UTC: the first of a repeated one, just after a skipped one."""
    return utc(datetime.combine(day, clock, ZoneInfo(timezone)).astimezone(UTC))


def day_start(day: date, timezone: str) -> pd.Timestamp:
    return local_moment(day, time(0), timezone)


def day_span(first: date, last: date, timezone: str) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Return the start of the first local day and the end of the last."""
    return day_start(first, timezone), day_start(last + timedelta(days=1), timezone)


@lru_cache(maxsize=65536)
def day_start_minute(day: int, timezone: str) -> int:
    return utc_minute(datetime.combine(day_date(day), time(0), ZoneInfo(timezone)))


def wall_minutes(minutes_utc: Ints, timezone: str) -> Ints:
    """Return what the local clock shows at each UTC minute, as minutes since 1970-01-01 00:00."""
    moments = pd.DatetimeIndex(minutes_utc.astype("datetime64[m]").astype("datetime64[s]"), tz="UTC")
    return utc_minutes(moments.tz_convert(timezone).tz_localize(None))


@lru_cache(maxsize=4096)
def day_intervals(day: int, timezone: str, minutes: int) -> tuple[Ints, Ints]:
    """Return the start (UTC minute) and the slot of each real interval of a local day."""
    first, end = day_start_minute(day, timezone), day_start_minute(day + 1, timezone)
    starts = np.arange(first, end, minutes, dtype=np.int64)
    if end - first == DAY_MINUTES:
        return starts, np.arange(len(starts), dtype=np.int64)
    return starts, wall_minutes(starts, timezone) % DAY_MINUTES // minutes


def parse_day(text: str) -> date:
    try:
        day = date.fromisoformat(text.strip())
    except ValueError as error:
        raise InputError(f"{text!r} is not a day ({error}). Write it like 2025-03-29.") from None
    _check_year(day)
    return day


def parse_time(value: str | datetime, timezone: str) -> pd.Timestamp:
    """Return a user's time in UTC. One without an offset is local, and must exist exactly once."""
    try:
        moment = datetime.fromisoformat(value.strip() if isinstance(value, str) else value.isoformat())
    except ValueError as error:
        raise InputError(f"{value!r} is not a time ({error}). Write it like '2025-03-29 12:00'.") from None
    _check_year(moment)
    if moment.tzinfo is not None:
        return utc(moment)
    first, second = (moment.replace(tzinfo=ZoneInfo(timezone), fold=fold) for fold in (0, 1))
    if first.timestamp() > second.timestamp():
        raise InputError(f"{moment} doesn't exist in {timezone}: the clocks skip it. Pick another time.")
    if first.timestamp() < second.timestamp():
        raise InputError(
            f"{moment} happens twice in {timezone}. Add the offset: "
            f"{first.isoformat(timespec='minutes')} or {second.isoformat(timespec='minutes')}."
        )
    return utc(first.astimezone(UTC))


def parse_duration(text: str) -> timedelta:
    """Return a span written like 90min, 2h or 1d."""
    match = re.fullmatch(r"(\d{1,5}(?:\.\d+)?)\s*(m|min|h|d)|0", text.strip().lower())
    if match is None:
        raise InputError(f"{text!r} is not a duration. Write it like 30min, 2h or 1d.")
    if match[1] is None:
        return timedelta(0)
    return timedelta(minutes=float(match[1]) * {"m": 1, "min": 1, "h": 60, "d": DAY_MINUTES}[match[2]])


def _check_year(day: date) -> None:
    if day.year not in _YEARS:
        raise InputError(f"The year {day.year} is out of range. Use {_YEARS[0]} to {_YEARS[-1]}.")
