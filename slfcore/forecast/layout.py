"""Lays a model's days out as a plan's rows, in real UTC intervals."""

import numpy as np

from slfcore import timeline
from slfcore.arrays import Floats, NamedArrays
from slfcore.extremes import daily_extremes
from slfcore.history import History
from slfcore.results import PART_COLUMNS


def curve_rows(history: History, days: range, columns: NamedArrays) -> NamedArrays:
    """Return columns of [day, slot] as a row for each real interval from the issue time on."""
    intervals = [timeline.day_intervals(day, history.area.timezone, history.minutes) for day in days]
    starts = np.concatenate([day_starts for day_starts, _ in intervals])
    cells = np.concatenate([row * history.slots_per_day + slots for row, (_, slots) in enumerate(intervals)])
    ahead = starts + history.minutes > timeline.utc_minute(history.issued_at)
    rows = {name: values.ravel()[cells[ahead]] for name, values in columns.items()}
    return {"start_utc": starts[ahead].astype("datetime64[m]")} | rows


def daily_rows(history: History, days: range, load_mw: Floats | None) -> NamedArrays:
    """Return each day's date and, where there is a curve, its extremes and energy."""
    dates = {"date": np.arange(days.start, days.stop).astype("datetime64[D]")}
    if load_mw is None:
        return dates
    slots = (timeline.day_intervals(day, history.area.timezone, history.minutes)[1] for day in days)
    sums_mw = np.array([day_mw[of_day].sum() for day_mw, of_day in zip(load_mw, slots, strict=True)])
    return dates | daily_extremes(load_mw) | {"energy_mwh": sums_mw * history.minutes / 60}


def month_rows(days: range, months_mw: Floats) -> NamedArrays:
    months = np.datetime64(days.start, "D").astype("datetime64[M]") + np.arange(len(months_mw))
    return dict(zip(PART_COLUMNS["months"], [months, *months_mw.T], strict=True))
