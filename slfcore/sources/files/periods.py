"""A date and an interval's number, on days of 23, 24 and 25 hours.

On the day of a clock change the numbers can't be trusted: some count from midnight, some follow the
clock, and some are plain wrong. A whole day's rows are therefore taken in their order.
"""

from datetime import tzinfo

import numpy as np

from slfcore.arrays import Bools, Ints
from slfcore.errors import InputError
from slfcore.sources.files import headings
from slfcore.sources.files.reading import Notes, ReadOptions, listed
from slfcore.sources.files.time_columns import Times
from slfcore.sources.files.zones import DAY_S, both_passes, groups_of, to_utc, wall_text

_LEFT_OUT = np.iinfo(np.int64).min


def place_periods(
    times: Times, period: Ints, valued: Bools, series: Ints, zone: tzinfo, options: ReadOptions, notes: Notes
) -> tuple[Ints, Bools, int]:
    """Return each row's start in UTC, which rows to keep, and the intervals' length in seconds."""
    step_s = 60 * (options.minutes or _step_minutes(times, period))
    per_day = DAY_S // step_s
    stamp = options.stamp or times.stamp
    from_zero = period.min() == 0 or (stamp == "start" and period.max() < per_day)
    if not from_zero and period.max() < per_day and stamp is None:
        notes.assumptions.append("Interval 1 starts at midnight. If interval 0 does, say --stamp start.")
    notes.facts["stamps"] = f"interval numbers, from {int(not from_zero)} at midnight"
    slot = period - (not from_zero)
    days = times.stamps.day.astype(np.int64)
    midnight, next_midnight = (both_passes((days + ahead) * DAY_S, zone)[0] for ahead in (0, 1))
    count = (next_midnight - midnight) // step_s
    start_s = midnight + slot * step_s
    changing = np.flatnonzero(count != per_day)
    change_days = groups_of(changing, days[changing] + series[changing] * 10**6)
    # A table that gives even the long day 24 hours follows the clock, and pads the short day's gap.
    by_clock = from_zero or "in the headings" in times.headings
    by_clock |= any(count[rows[0]] > per_day == len(rows) for rows in change_days)
    padded = []
    for rows in change_days:
        rows = _in_order(rows, slot)
        wall_s = days[rows] * DAY_S + slot[rows] * step_s
        on_clock_s, skipped = to_utc(wall_s, times.stamps.marked[rows], series[rows], zone)
        real, beyond = int(count[rows[0]]), slot[rows] >= per_day
        spare = _spare_rows(valued[rows], skipped, slot[rows] >= real, len(rows) - real, by_clock)
        if len(rows) - spare.sum() == real:
            start_s[rows] = midnight[rows] + (np.cumsum(~spare) - 1) * step_s
            start_s[rows[spare]] = _LEFT_OUT
            padded += [
                f"{wall_text(wall_s[0])[:10]} (row {row})"
                for row in times.rows[rows[spare & valued[rows]]][:1]
            ]
        elif _follows_clock(slot[rows][valued[rows]], skipped[valued[rows]], real, per_day):
            start_s[rows] = np.where(skipped | beyond, _LEFT_OUT, on_clock_s)
    outside = start_s >= next_midnight
    if (wrong := outside & valued).any():
        row = int(wrong.argmax())
        raise InputError(
            f"row {times.rows[row]}: {wall_text(days[row] * DAY_S)[:10]} has {count[row]} intervals of "
            f"{step_s // 60} minutes in {zone}, and none is number {period[row]}. "
            "Check --timezone and --minutes."
        )
    if padded:
        which = (
            "the hour that the clocks skip"
            if by_clock
            else "the last hour; nothing shows which is the filler"
        )
        notes.warnings.append(
            f"A 23-hour day has values for 24 hours: {listed(padded, 3)}. Left out {which}. "
            "If this clock has no summer time, give --timezone a fixed offset, like UTC+1."
        )
    return start_s, (start_s != _LEFT_OUT) & ~outside, step_s


def _step_minutes(times: Times, period: Ints) -> int:
    # A mistyped number must not change the length of all intervals.
    top = int(np.sort(period)[-1 - len(period) // 1500])
    column = times.columns[-1]
    if column.says(headings.HOUR) and not column.says(headings.PERIOD) and top not in (48, 50, 96, 100):
        return 60
    several_days = np.ptp(times.stamps.day) > 0
    for minutes in (60, 30, 15, 10, 5):
        per_hour = 60 // minutes
        if 23 * per_hour - 1 <= top <= 25 * per_hour and (several_days or top >= 23 * per_hour):
            return minutes
    raise InputError(
        f"{column.heading!r} counts to {top}, which doesn't show how long an interval is. "
        "Say --minutes 15, 30 or 60."
    )


def _in_order(rows: Ints, slot: Ints) -> Ints:
    steps = np.sign(np.diff(slot[rows]))
    if abs(steps.sum()) < 0.6 * len(steps):
        return rows[np.argsort(slot[rows], kind="stable")]
    return rows if steps.sum() >= 0 else rows[::-1]


def _spare_rows(valued: Bools, skipped: Bools, late: Bools, excess: int, by_clock: bool) -> Bools:
    """Return the rows of a day that stand for no real interval, if it has too many."""
    empty = ~valued & (skipped | late)
    if excess <= 0:
        return np.zeros(len(valued), dtype=bool)
    fillers = skipped if by_clock else late
    choices = (~valued & skipped, empty, ~valued, skipped | empty if by_clock else late, fillers)
    return next((each for each in choices if each.sum() == excess), np.zeros(len(valued), dtype=bool))


def _follows_clock(slot: Ints, skipped: Bools, real: int, per_day: int) -> bool:
    """Return whether the numbers of an incomplete day follow the clock, or else count from midnight."""
    if real < per_day:
        return not skipped.any()
    last = slot.max(initial=0)
    return bool(last < per_day and (len(np.unique(slot)) < len(slot) or last == per_day - 1))
