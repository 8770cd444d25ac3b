"""Measured load as arrays on the local clock, prepared once and cut at any moment.

A prepared value depends only on measurements that had ended by the end of its own interval, so a
cut is a view. The one exception, an hour spread over its quarters, is patched when it is cut.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from slfcore import timeline
from slfcore.arrays import Bools, Floats, Ints
from slfcore.history.cleaning import find_suspect, repair_gaps
from slfcore.history.resolution import spread_hours
from slfcore.timeline import DAY_MINUTES, RESOLUTIONS_MINUTES

_WEEK_MINUTES = 7 * DAY_MINUTES


@dataclass(frozen=True)
class _Measured:
    """The measurements of one length, on an even grid from the first local midnight."""

    repaired_mw: Floats
    good: Bools
    good_ends: Ints  # UTC minutes


@dataclass(frozen=True)
class _OnClock:
    settled_mw: Floats
    provisional_mw: Floats  # the same, with each spread hour shaped as if it were the last
    slots_ended: Ints  # for each count of UTC intervals, the count of slots that they fill


class LoadSeries:
    def __init__(self, load: pd.DataFrame, timezone: str, excluded_days: frozenset[int]) -> None:
        self._timezone = timezone
        self._excluded_days = excluded_days
        starts = timeline.utc_minutes(load["start_utc"])
        lengths, load_mw = load["minutes"].to_numpy(), load["load_mw"].to_numpy(dtype=np.float64)
        bounds = np.array([starts.min(), starts.max()] if len(starts) else [0, 0])
        first_day, last_day = timeline.wall_minutes(bounds, timezone) // DAY_MINUTES
        self.first_day = int(first_day)
        self._origin = timeline.day_start_minute(self.first_day, timezone)
        self._hours = -((self._origin - timeline.day_start_minute(int(last_day) + 2, timezone)) // 60)
        self._measured = {
            minutes: self._clean(starts[lengths == minutes], load_mw[lengths == minutes], minutes)
            for minutes in RESOLUTIONS_MINUTES
            if (lengths == minutes).any()
        }
        self._on_clock: dict[int, _OnClock] = {}

    def known_until(self, minute: int) -> int | None:
        """Return the end of the newest good measurement that had ended by a UTC minute."""
        return max(self._newest_ends(minute).values(), default=None)

    def finest_minutes(self, minute: int) -> int:
        """Return the finest resolution measured in the last week of load before a UTC minute."""
        ends = self._newest_ends(minute)
        newest = max(ends.values(), default=0)
        return min((minutes for minutes, end in ends.items() if end > newest - _WEEK_MINUTES), default=60)

    def cut(self, minute: int, minutes: int) -> Floats:
        """Return the slots from the first day's midnight to the last one known at a UTC minute."""
        end = self.known_until(minute)
        if end is None:
            return np.empty(0)
        if minutes not in self._on_clock:
            self._on_clock[minutes] = self._put_on_clock(minutes)
        clock = self._on_clock[minutes]
        load_mw = clock.settled_mw[: clock.slots_ended[(end - self._origin) // minutes]]
        per_hour = 60 // minutes
        last_hour = slice(max(len(load_mw) // per_hour - 1, 0) * per_hour, len(load_mw))
        if not np.array_equal(load_mw[last_hour], clock.provisional_mw[last_hour], equal_nan=True):
            load_mw = load_mw.copy()
            load_mw[last_hour] = clock.provisional_mw[last_hour]
        if len(load_mw) and np.isnan(load_mw[-1]):
            known = np.flatnonzero(np.isfinite(load_mw))
            load_mw = load_mw[: known[-1] + 1 if len(known) else 0]
        return load_mw

    def _newest_ends(self, minute: int) -> dict[int, int]:
        counts = {key: each.good_ends.searchsorted(minute, "right") for key, each in self._measured.items()}
        return {key: int(self._measured[key].good_ends[count - 1]) for key, count in counts.items() if count}

    def _clean(self, starts: Ints, load_mw: Floats, minutes: int) -> _Measured:
        on_grid = np.full(self._hours * 60 // minutes, np.nan)
        # Rounded up, so that a value off the local grid is never known before it has ended.
        on_grid[-((self._origin - starts) // minutes)] = load_mw
        on_grid[find_suspect(on_grid, minutes)] = np.nan
        good = np.isfinite(on_grid)
        ends = self._origin + (np.flatnonzero(good) + 1) * minutes
        return _Measured(repair_gaps(on_grid, minutes), good, ends)

    def _put_on_clock(self, minutes: int) -> _OnClock:
        settled_mw, provisional_mw = self._merge_resolutions(minutes)
        starts = self._origin + np.arange(len(settled_mw)) * minutes
        slot = (timeline.wall_minutes(starts, self._timezone) - self.first_day * DAY_MINUTES) // minutes
        reached = np.maximum.accumulate(slot)
        # A repeated hour keeps its first pass, and a skipped hour copies the hour before it.
        slots = np.arange(reached[-1] + 1)
        source = reached.searchsorted(slots)
        skipped = slot[source] > slots
        source = np.maximum(source - (slot[source] - slots), 0)
        shown_mw = np.where(skipped, provisional_mw[source], settled_mw[source])
        # The hour before a skipped one is not the last hour of any cut, so it can't wait to settle.
        shown_mw[np.flatnonzero(skipped) - 60 // minutes] = provisional_mw[source[skipped]]
        excluded = np.isin(self.first_day + slots * minutes // DAY_MINUTES, list(self._excluded_days))
        arrays = [np.where(excluded, np.nan, each) for each in (shown_mw, provisional_mw[source])]
        for each in arrays:
            each.flags.writeable = False
        return _OnClock(arrays[0], arrays[1], np.concatenate([[0], reached + 1]))

    def _merge_resolutions(self, minutes: int) -> tuple[Floats, Floats]:
        """Return the load on an even UTC grid, each hour from the finest resolution measured in it."""
        per_hour = 60 // minutes
        merged_mw = np.full((self._hours, per_hour), np.nan)
        from_hours = np.zeros(self._hours, dtype=bool)
        has_measurement = np.zeros(self._hours, dtype=bool)
        for length in sorted(self._measured, reverse=True):
            measured = self._measured[length]
            by_hour_mw = measured.repaired_mw.reshape(self._hours, -1)
            if length <= minutes:
                by_hour_mw = by_hour_mw.reshape(self._hours, per_hour, -1).mean(axis=2)
            else:
                by_hour_mw = by_hour_mw.repeat(length // minutes, axis=1)
            good = measured.good.reshape(self._hours, -1).any(axis=1)
            use = good | (~has_measurement & np.isfinite(by_hour_mw[:, 0]))
            if minutes == 60:
                use &= np.isfinite(by_hour_mw[:, 0])
            merged_mw[use], from_hours[use] = by_hour_mw[use], length == 60
            has_measurement |= good
        if per_hour == 1:
            return merged_mw.ravel(), merged_mw.ravel()
        mean_mw = merged_mw.mean(axis=1)
        before_mw, after_mw = np.r_[np.nan, mean_mw[:-1]], np.r_[mean_mw[1:], np.nan]
        settled_mw, provisional_mw = (
            np.where(from_hours[:, None], spread_hours(before_mw, mean_mw, following, per_hour), merged_mw)
            for following in (after_mw, mean_mw)
        )
        return settled_mw.ravel(), provisional_mw.ravel()
