"""The binary variables of holidays and of the days around them."""

import numpy as np
from numpy.typing import NDArray

from slfcore.arrays import Floats
from slfcore.days import Calendar

# Days after a holiday: those next to it, and those that have its peak among their lags.
_NAMED_OFFSETS = (-1, 0, 1, 2)
_SHARED_OFFSETS = (-1, 0, 1, 2, 3, 7)


def holiday_variables(calendar: Calendar, days: range, names: NDArray[np.str_]) -> Floats:
    """Return [day, variable], the ``k`` of eq. (1).

    The paper's holidays mostly keep their weekday. Since most countries' don't, one set of variables
    serves all holidays by the kind of day they fall on, and each name's own variables add to it.
    """
    before, after = max(_SHARED_OFFSETS) + 1, 2
    around = calendar.days(days.start - before, days.stop + after)
    on_weekday, on_weekend = around.untypical & ~around.weekend, around.untypical & around.weekend
    before_weekend, after_weekend = np.roll(around.weekend, -1), np.roll(around.weekend, 1)
    bridge = around.working & ~around.untypical & ~np.roll(around.working, 1) & ~np.roll(around.working, -1)
    kinds = np.column_stack(
        [
            on_weekday & around.holiday,
            on_weekday & before_weekend,
            on_weekday & after_weekend,
            on_weekend & before_weekend,
            on_weekend & ~before_weekend,
            bridge,
        ]
    )
    named = around.name[:, None] == names
    named = np.hstack([named & on_weekday[:, None], named & on_weekend[:, None]])
    shifts = [(kinds, offset) for offset in _SHARED_OFFSETS] + [(named, offset) for offset in _NAMED_OFFSETS]
    return np.hstack([flags[before - offset :][: len(days)] for flags, offset in shifts], dtype=np.float64)
