"""Remembers which days of a feed were asked for, and says which are due.

It is only a note: losing an entry, as when two processes write at once, costs a repeated request.
"""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from slfcore.arrays import Bools, Ints
from slfcore.timeline import DAY_MINUTES

STATE_PREFIX = "asked/"
_NEVER, _SETTLED = 0, 1  # in place of the UTC minute at which a day was last asked for
# The wait after the first, second, ... time that a day came back with a hole.
_HOLE_WAITS_MINUTES = np.array([10, 60, 4 * 60, 16 * 60, 3 * DAY_MINUTES, 10 * DAY_MINUTES, 30 * DAY_MINUTES])


@dataclass
class Ledger:
    fresh_minute: int = _NEVER  # when the fresh days were last read
    # Runs of like days: the first, the one after the last, when they were asked for, and how often in vain.
    spans: list[list[int]] = field(default_factory=list)

    def due(self, days: range, minute: int, revisit_ages_days: Collection[int], *, eager: bool) -> Bools:
        """Return which days to ask for. ``eager`` doesn't wait before it asks about a hole again."""
        asked, in_vain = self._by_day(days)
        due = asked == _NEVER
        due |= (in_vain > 0) & (eager | (minute >= asked + _HOLE_WAITS_MINUTES[in_vain - 1]))
        for age_days in revisit_ages_days:
            revisit = (np.arange(days.start, days.stop) + age_days) * DAY_MINUTES
            due |= (asked != _SETTLED) & (asked < revisit) & (revisit <= minute)
        return np.asarray(due)

    def has_asked(self, days: range) -> bool:
        return bool((self._by_day(days)[0] != _NEVER).all())

    def note(
        self,
        days: range,
        whole: Collection[int],
        minute: int,
        revisit_ages_days: Collection[int],
        *,
        fresh: bool,
    ) -> None:
        """Note that days were asked for. A hole in fresh days is expected, and earns no longer wait."""
        bounds = [days.start, days.stop, *(day for span in self.spans for day in span[:2])]
        every = np.arange(min(bounds), max(bounds))
        asked, in_vain = self._by_day(range(min(bounds), max(bounds)))
        noted, is_whole = (every >= days.start) & (every < days.stop), np.isin(every, list(whole))
        final = (every + max(revisit_ages_days)) * DAY_MINUTES <= minute if revisit_ages_days else True
        asked[noted] = np.where(is_whole & final, _SETTLED, minute)[noted]
        tries = 1 if fresh else np.minimum(in_vain + 1, len(_HOLE_WAITS_MINUTES))
        in_vain[noted] = np.where(is_whole, 0, tries)[noted]
        firsts = np.flatnonzero(np.r_[True, (np.diff(asked) != 0) | (np.diff(in_vain) != 0)])
        stops = np.r_[every[firsts[1:]], every[-1] + 1]
        self.spans = np.column_stack([every[firsts], stops, asked[firsts], in_vain[firsts]]).tolist()
        if fresh:
            self.fresh_minute = minute

    def _by_day(self, days: range) -> tuple[Ints, Ints]:
        asked, in_vain = np.zeros((2, len(days)), dtype=np.int64)
        for first, stop, minute, count in self.spans:
            within = slice(max(first - days.start, 0), max(stop - days.start, 0))
            asked[within], in_vain[within] = minute, count
        return asked, in_vain
