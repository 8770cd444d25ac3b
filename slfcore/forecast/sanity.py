"""Tells a forecast from nonsense."""

import numpy as np

from slfcore.arrays import Floats
from slfcore.errors import SlfError
from slfcore.history import History

_SEEN_DAYS = 400
_ROUNDING_MW = 1e-6  # the only margin that an idle feeder has


class NonsenseError(SlfError):
    """A model gave numbers that no power system would show."""


def check_plausible(values_mw: Floats, history: History, *, years_ahead: bool = False) -> None:
    """Refuse values that aren't finite, or lie far outside the load of the last year."""
    if not np.isfinite(values_mw).all():
        raise NonsenseError("it gave values that are not finite")
    seen_mw = history.load_mw[-_SEEN_DAYS * history.slots_per_day :]
    low_mw, high_mw = np.fmin.reduce(seen_mw), np.fmax.reduce(seen_mw)
    margin_mw = (0.5 * (high_mw - low_mw) + 0.2 * max(high_mw, -low_mw)) * (3 if years_ahead else 1)
    margin_mw += _ROUNDING_MW
    # Load that never came near zero won't halve.
    floor_mw = low_mw / 2 if low_mw > high_mw / 4 else low_mw - margin_mw
    for value_mw in (values_mw.min(), values_mw.max()):
        if not floor_mw <= value_mw <= high_mw + margin_mw:
            raise NonsenseError(
                f"it gave {value_mw:.6g} MW, far outside the {low_mw:.6g} to {high_mw:.6g} MW measured"
            )
