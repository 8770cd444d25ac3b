"""Lays the planners' adjustments over a published plan."""

from dataclasses import replace

import numpy as np
import pandas as pd

from slfcore import timeline
from slfcore.arrays import Bools, Floats, NamedArrays
from slfcore.extremes import daily_extremes
from slfcore.results import BAND_COLUMNS, PEAK_BAND_COLUMNS, Forecast
from slfcore.timeline import DAY_MINUTES


class Adjustments:
    def __init__(self, table: pd.DataFrame, timezone: str) -> None:
        self._starts, self._ends = (timeline.utc_minutes(table[name]) for name in ("start_utc", "end_utc"))
        self._mw = table["adjustment_mw"].to_numpy()
        self._reasons = table["reason"].to_numpy()
        self._timezone = timezone

    def apply(self, forecast: Forecast, days_mw: Floats | None) -> Forecast:
        """Return a forecast, whose whole days are [day, slot], with the adjustments added.

        A span that covers part of an interval counts by that part.
        """
        if days_mw is None or not len(self._mw):
            return forecast
        starts, minutes = forecast.curve["start_utc"].astype(np.int64), forecast.minutes
        applying = self._within(starts[0], starts[-1] + minutes)
        if not applying.any():
            return forecast
        ends = np.minimum(starts[:, None] + minutes, self._ends[applying])
        overlap_minutes = np.maximum(ends - np.maximum(starts[:, None], self._starts[applying]), 0)
        added_mw = overlap_minutes @ self._mw[applying] / minutes
        moved = [name for name in ("load_mw", *BAND_COLUMNS) if name in forecast.curve]
        curve = forecast.curve | {name: forecast.curve[name] + added_mw for name in moved}
        daily = self._adjusted_days(forecast, days_mw, added_mw)
        return replace(forecast, curve=curve | {"adjustment_mw": added_mw}, daily=daily)

    def reasons_on(self, day: int) -> list[str]:
        start, end = (timeline.day_start_minute(each, self._timezone) for each in (day, day + 1))
        return list(self._reasons[self._within(start, end)])

    def _within(self, start_minute: int, end_minute: int) -> Bools:
        return (self._starts < end_minute) & (self._ends > start_minute)

    def _adjusted_days(self, forecast: Forecast, days_mw: Floats, added_mw: Floats) -> NamedArrays:
        """Move each day's figures by as much as the adjustments move those of its curve."""
        wall = timeline.wall_minutes(forecast.curve["start_utc"].astype(np.int64), self._timezone)
        row = wall // DAY_MINUTES - forecast.daily["date"][0].astype(np.int64)
        by_slot_mw = np.zeros_like(days_mw)
        by_slot_mw[row, wall % DAY_MINUTES // forecast.minutes] = added_mw
        before, after = daily_extremes(days_mw), daily_extremes(days_mw + by_slot_mw)
        moves = {name: after[name] - before[name] for name in before}
        moves["energy_mwh"] = np.bincount(row, added_mw, len(days_mw)) * forecast.minutes / 60
        moves |= dict.fromkeys(PEAK_BAND_COLUMNS, moves["peak_mw"])
        moved = {name: forecast.daily[name] + moves[name] for name in moves.keys() & forecast.daily.keys()}
        shown = {"peak_adjustment_mw": moves["peak_mw"], "adjustment_mwh": moves["energy_mwh"]}
        return forecast.daily | moved | shown
