"""Turns the times that a file writes into intervals in UTC."""

from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from slfcore.arrays import Bools, Ints
from slfcore.errors import InputError
from slfcore.sources.files import zones
from slfcore.sources.files.periods import place_periods
from slfcore.sources.files.reading import Notes, ReadOptions, listed
from slfcore.sources.files.resolution import infer_lengths_s
from slfcore.sources.files.stamps import Stamps
from slfcore.sources.files.time_columns import Times
from slfcore.sources.files.zones import DAY_S, HOUR_S, wall_text


@dataclass(frozen=True)
class Intervals:
    start_s: Ints  # UTC
    length_s: Ints
    exists: Bools  # false for a row of an hour that the clocks skip


def choose_zone(times: Times, about: str, area_zone: str, options: ReadOptions, notes: Notes) -> tzinfo:
    """Return the zone of the stamps without an offset."""
    given = options.timezone and zones.find_zone(options.timezone)
    in_heading = zones.zone_named_in(times.headings, any_case=True)
    named = in_heading or zones.zone_named_in(about, any_case=False)
    if np.isfinite(times.stamps.offset_s).all() or (given and _heading_says_utc(times)):
        notes.facts["zone"] = "UTC" if not np.nansum(times.stamps.offset_s) else "each time's own offset"
        if given and str(given) != "UTC":
            notes.warnings.append("The file states its times' zone, so --timezone was not used.")
        return zones.find_zone("UTC")
    zone = given or zones.find_zone(named or area_zone)
    if not given and named == "Europe/Brussels" and _same_clock(zone, area_zone, times):
        zone = zones.find_zone(area_zone)
    notes.facts["zone"] = str(zone)
    if not given and not in_heading:
        whose = "which the file names elsewhere" if named else "the area's zone"
        notes.assumptions.append(f"Times are in {zone}, {whose}. If not, say --timezone.")
    return zone


def _heading_says_utc(times: Times) -> bool:
    return zones.zone_named_in(times.headings, any_case=True) == "UTC"


def _same_clock(zone: tzinfo, other: str, times: Times) -> bool:
    noons = np.unique(times.stamps.day).astype(np.int64) * DAY_S + DAY_S // 2
    return np.array_equal(
        zones.both_passes(noons, zone)[0], zones.both_passes(noons, zones.find_zone(other))[0]
    )


@dataclass(frozen=True)
class Placer:
    """Places the rows of one area. ``series`` parts rows that may share a time, as forecasts do."""

    times: Times
    valued: Bools
    series: Ints
    zone: tzinfo
    options: ReadOptions
    notes: Notes

    def place(self, length_s: Ints | None, lone_minutes: int | None, *, instants: bool = False) -> Intervals:
        """``lone_minutes`` is the length of a file's only interval; ``instants`` are readings, not means."""
        times = self.times
        if times.period is not None:
            start_s, exists, step_s = place_periods(
                times, times.period, self.valued, self.series, self.zone, self.options, self.notes
            )
            return Intervals(start_s, np.full(len(start_s), step_s), exists)
        if times.ends is not None:
            return self._from_spans(times.ends)
        wall_s, shows_end = _tidied(times.stamps, instants)
        at_end = self._is_at_end(wall_s, shows_end, instants)
        if self.options.minutes:
            length_s = np.full(len(wall_s), self.options.minutes * 60)
        if length_s is None:
            rough_s = wall_s - np.nan_to_num(times.stamps.offset_s).astype(np.int64)
            length_s = infer_lengths_s(rough_s, self.valued, at_end=at_end)
        if length_s is None and times.span_minutes:
            length_s = np.full(len(wall_s), times.span_minutes * 60)
        if length_s is None:
            if lone_minutes is None:
                raise InputError("one time doesn't show how long an interval is. Say --minutes 15, 30 or 60.")
            self.notes.assumptions.append(
                f"The interval lasts {lone_minutes} minutes. If not, say --minutes."
            )
            length_s = np.full(len(wall_s), lone_minutes * 60)
        if not at_end:
            return self._checked(wall_s, length_s, *self._to_utc(wall_s))
        # An end is written either as its start plus the length, or as the clock shows it then.
        start_s, skipped = self._to_utc(wall_s - length_s)
        end_s, end_skipped = self._to_utc(wall_s)
        if self._faults(end_s - length_s, end_skipped) < self._faults(start_s, skipped):
            start_s, skipped = end_s - length_s, end_skipped
        return self._checked(wall_s, length_s, start_s, skipped)

    def _is_at_end(self, wall_s: Ints, shows_end: bool, instants: bool) -> bool:
        stamp = self.options.stamp or self.times.stamp or ("end" if shows_end else None)
        if stamp is None and not instants:
            ordered_s = np.unique(np.partition(wall_s, min(2, len(wall_s) - 1))[:3])
            first_s, step_s = ordered_s[0] % DAY_S, np.diff(ordered_s[:2]).sum()
            if len(wall_s) >= 23 and 0 < first_s == step_s <= HOUR_S and wall_s.max() % DAY_S == 0:
                stamp, why = (
                    "end",
                    ", as they run from just after midnight to midnight. If not, say --stamp start.",
                )
            else:
                stamp, why = "start", ". If not, say --stamp end."
            self.notes.assumptions.append(f"Times mark each interval's {stamp}{why}")
        if stamp:
            self.notes.facts["stamps"] = f"interval {stamp}s"
        return stamp == "end"

    def _from_spans(self, ends: Stamps) -> Intervals:
        starts = self.times.stamps
        wall_s = starts.wall_s
        end_s = replace(ends, day=np.where(np.isnan(ends.day), starts.day, ends.day)).wall_s
        end_s[np.isnan(ends.day) & (end_s < wall_s - 2 * HOUR_S)] += DAY_S
        written_s = end_s - wall_s
        # An end may be written as the last minute or second inside the interval.
        written_s += np.where(written_s % 60 == 59, 1, np.where(written_s % 300 == 240, 60, 0))
        length_s = written_s - np.nan_to_num(ends.offset_s - starts.offset_s).astype(np.int64)
        # Across a clock change a span looks an hour too long or too short, and its start may be wrong.
        odd = np.flatnonzero(
            ((length_s <= 0) | (length_s > HOUR_S)) & (np.abs(length_s - 1800) <= 1.5 * HOUR_S)
        )
        near = [zones.both_passes(wall_s[odd] + shift, self.zone) for shift in (-HOUR_S, 0, HOUR_S)]
        changing = np.logical_or.reduce([first != second for first, second in near])
        length_s[odd[changing]] = (length_s[odd[changing]] - 1) % HOUR_S + 1
        first, second = near[1]
        trust_end = changing & np.where(written_s[odd] > HOUR_S, first > second, first == second)
        wall_s[odd[trust_end]] = (end_s - length_s)[odd[trust_end]]
        if (wrong := length_s <= 0).any():
            raise InputError(
                f"row {self.times.rows[wrong.argmax()]}: its interval doesn't end after it starts."
            )
        self.notes.facts["stamps"] = "from and to"
        unmarked = replace(
            self, times=replace(self.times, stamps=replace(starts, marked=starts.marked & False))
        )
        return self._checked(wall_s, length_s, *unmarked._to_utc(wall_s))

    def _to_utc(self, wall_s: Ints) -> tuple[Ints, Bools]:
        stamps = self.times.stamps
        stated = np.isfinite(stamps.offset_s)
        own_s = wall_s - np.nan_to_num(stamps.offset_s).astype(np.int64)
        if stated.all():
            return own_s, ~stated
        utc_s, skipped = zones.to_utc(wall_s, stamps.marked, self.series, self.zone)
        return np.where(stated, own_s, utc_s), skipped & ~stated

    def _faults(self, start_s: Ints, skipped: Bools) -> int:
        return int(
            (skipped & self.valued).sum() + (np.diff(np.sort(start_s[self.valued & ~skipped])) == 0).sum()
        )

    def _checked(self, wall_s: Ints, length_s: Ints, start_s: Ints, skipped: Bools) -> Intervals:
        if (wrong := np.flatnonzero(skipped & self.valued)).size:
            fixed = zones.standard_offset_name(self.zone, int(wall_s[wrong[0]]))
            if not self.options.timezone and "in the headings" not in self.times.headings:
                raise InputError(
                    f"row {self.times.rows[wrong[0]]}: it has a value at {wall_text(wall_s[wrong[0]])}, "
                    f"which the clocks of {self.zone} skip. Say the file's --timezone: {self.zone} if "
                    f"its clock keeps summer time (such rows are left out), {fixed} if it doesn't, or UTC."
                )
            rows = listed([str(row) for row in np.unique(self.times.rows[wrong])], 3)
            self.notes.warnings.append(
                f"Left out {len(wrong)} values at times that the clocks of {self.zone} skip (rows {rows}). "
                f"If this clock has no summer time, say --timezone {fixed}."
            )
        return Intervals(start_s, length_s, ~skipped)


def _tidied(stamps: Stamps, instants: bool) -> tuple[Ints, bool]:
    """Return the clock times without a logger's stray seconds, and whether they are written as ends.

    Ends show in 24:00, in a day that closes with 00:00, and in last minutes like 00:14 or 23:59.
    """
    wall_s = stamps.wall_s
    last_minute = wall_s % 900 >= 840
    closes_days = (stamps.clock_s[last_minute] == DAY_S - 60).all() and not (wall_s[~last_minute] % 900).any()
    if not instants and last_minute.any() and (closes_days or (len(wall_s) > 3 and last_minute.all())):
        return -(-wall_s // 900) * 900, True
    if (wall_s % 60).any() and (len(wall_s) < 2 or np.median(np.abs(np.diff(wall_s))) > 90):
        wall_s = (wall_s + 30) // 60 * 60
    same_day = np.diff(stamps.day) == 0
    before, after = np.r_[False, same_day], np.r_[same_day, False]
    neighbour_s = np.where(before, np.roll(stamps.clock_s, 1), np.roll(stamps.clock_s, -1))
    far_side_s = np.where(before, np.roll(stamps.clock_s, 2), np.roll(stamps.clock_s, -2))
    closing = (
        (stamps.clock_s == 0) & (before != after) & (neighbour_s >= 23 * HOUR_S) & (far_side_s >= 22 * HOUR_S)
    )
    return np.where(closing, wall_s + DAY_S, wall_s), bool((closing | (stamps.clock_s == DAY_S)).any())
