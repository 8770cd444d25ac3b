"""Weather values by the moment from which each was known."""

import numpy as np

from slfcore.arrays import Floats, Ints

NEVER = -(2**62)
OBSERVED = 2**62
_ISSUE_SPAN = 2**29  # minutes: room for a thousand years around 1970


class Vintages:
    """The observations and forecasts of one variable, by period (a day number or an hour's)."""

    def __init__(self, period: Ints, end_minute: Ints, issue_minute: Ints, value: Floats) -> None:
        observed = issue_minute == OBSERVED
        known_from = np.where(observed, end_minute, issue_minute)
        # A forecast issued after its period would change the past of a history that is already cut.
        keep = np.isfinite(value) & (observed | (issue_minute < end_minute))
        keys = _keys(period[keep], known_from[keep])
        order = np.argsort(keys, kind="stable")
        self._keys = keys[order]
        self._period, self._issue, self._value = (each[keep][order] for each in (period, issue_minute, value))
        self.first_known_minute = int(known_from[keep].min(initial=OBSERVED))

    def newest(self, period: Ints, as_of_minute: Ints) -> tuple[Floats, Ints]:
        """Return each period's best value as of a moment, and its issue minute, OBSERVED or NEVER."""
        if not len(self._keys):
            return np.full(period.shape, np.nan), np.full(period.shape, NEVER)
        row = self._keys.searchsorted(_keys(period, as_of_minute), "right") - 1
        found = (row >= 0) & (self._period[row] == period)
        return np.where(found, self._value[row], np.nan), np.where(found, self._issue[row], NEVER)

    def known_by(self, minute: int) -> bytes:
        """Return all that was known at a moment, for telling two histories apart."""
        known = self._keys <= _keys(self._period, np.array(minute))
        return b"".join(each[known].tobytes() for each in (self._keys, self._value))


def _keys(period: Ints, minute: Ints) -> Ints:
    return period * _ISSUE_SPAN + (minute + _ISSUE_SPAN // 2)
