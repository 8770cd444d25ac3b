"""Measured load, or someone else's forecast of it, ready to be looked up at any resolution."""

from datetime import timedelta

import numpy as np
import pandas as pd

from slfcore import timeline
from slfcore.arrays import Floats, Ints
from slfcore.history.cleaning import find_suspect
from slfcore.timeline import DAY_MINUTES, RESOLUTIONS_MINUTES

# How much load before the scored days the cleaning needs, to know what is usual.
CLEANING_CONTEXT = timedelta(days=42)
_LEAST_RELATIVE_COVERAGE = 0.9


class LoadLookup:
    """The values of a run of local days. Nothing is repaired or spread: what is missing is NaN."""

    def __init__(self, load: pd.DataFrame, timezone: str, days: range, *, drop_suspect: bool = False) -> None:
        self._first_day = days.start - (CLEANING_CONTEXT.days if drop_suspect else 0)
        midnights = np.array(
            [timeline.day_start_minute(day, timezone) for day in range(self._first_day, days.stop + 1)]
        )
        self._origin, span = int(midnights[0]), int(midnights[-1] - midnights[0])
        offsets = timeline.utc_minutes(load["start_utc"]) - self._origin
        lengths, load_mw = load["minutes"].to_numpy(), load["load_mw"].to_numpy(dtype=np.float64)
        self._grids_mw: dict[int, Floats] = {}
        coverage, levels_mw = np.zeros((2, len(RESOLUTIONS_MINUTES), len(midnights) - 1))
        for row, minutes in enumerate(RESOLUTIONS_MINUTES):
            given = (lengths == minutes) & (offsets >= 0) & (offsets < span) & (offsets % minutes == 0)
            grid_mw = np.full(-(-span // 60) * 60 // minutes, np.nan)
            grid_mw[offsets[given] // minutes] = load_mw[given]
            if drop_suspect and given.any():
                grid_mw[find_suspect(grid_mw, minutes)] = np.nan
            day_firsts = (midnights[:-1] - self._origin) // minutes
            counts = np.add.reduceat(np.isfinite(grid_mw), day_firsts, dtype=np.int64)
            coverage[row] = counts * minutes / DAY_MINUTES
            levels_mw[row] = np.add.reduceat(np.nan_to_num(np.abs(grid_mw)), day_firsts) / np.maximum(
                counts, 1
            )
            for finer_mw in self._grids_mw.values():  # each already holds the finer ones
                mean_mw = finer_mw.reshape(len(grid_mw), -1).mean(axis=1)
                grid_mw = np.where(np.isnan(mean_mw), grid_mw, mean_mw)
            self._grids_mw[minutes] = grid_mw
        finest = (coverage >= _LEAST_RELATIVE_COVERAGE * coverage.max(axis=0)).argmax(axis=0)
        self._day_minutes = np.take(RESOLUTIONS_MINUTES, finest)
        self._day_level_mw = levels_mw[finest, np.arange(len(finest))]

    def minutes_on(self, days: Ints) -> Ints:
        """Return each day's resolution: the finest that covers about as much of it as any."""
        return np.asarray(self._day_minutes[days - self._first_day])

    def level_mw(self, days: Ints) -> Floats:
        """Return each day's mean absolute value."""
        return np.asarray(self._day_level_mw[days - self._first_day])

    def values_mw(self, starts: Ints, minutes: Ints) -> Floats:
        """Return the mean of each interval, from the finest values that fill it."""
        values_mw = np.full(len(starts), np.nan)
        for length, grid_mw in self._grids_mw.items():
            wanted = minutes == length
            values_mw[wanted] = grid_mw[(starts[wanted] - self._origin) // length]
        return values_mw
