"""What the regressions on weather ask of a history, and what they say when it falls short."""

import numpy as np

from slfcore.arrays import Bools, Ints
from slfcore.errors import NotEnoughDataError
from slfcore.history import History, Origin

# These models step forward from the newest load, so their error grows with its age.
OLDEST_LOAD_DAYS = 28


def has_temperature(history: History, days: Ints, name: str = "temperature_c") -> Bools:
    """Return which days have a temperature of their own, observed or forecast."""
    if name not in history.weather.variables:
        raise NotEnoughDataError("it needs temperature, and has none (see `slf ingest weather`)")
    return np.asarray(history.weather.origin(name, days) != Origin.NORMAL)


def require_days(usable: Bools, least_days: int) -> None:
    if usable.sum() < least_days:
        raise NotEnoughDataError(
            f"it needs {least_days} days with both load and temperature, and has {usable.sum()}"
        )


def newest_whole_day(history: History) -> int:
    """Return the number of the newest day whose load is known throughout."""
    first = history.today - OLDEST_LOAD_DAYS
    whole = np.flatnonzero(np.isfinite(history.load_on(first, history.today)).all(axis=1))
    if not len(whole):
        raise NotEnoughDataError(f"it needs a whole day of load from the last {OLDEST_LOAD_DAYS} days")
    return first + int(whole[-1])
