"""Lays a model's days out as a plan's rows, in real UTC intervals."""

from datetime import datetime

import numpy as np

from slfcore import plans, timeline
from slfcore.arrays import Floats, NamedArrays
from slfcore.extremes import daily_extremes
from slfcore.forecast.calibration import Bands
from slfcore.forecast.predictor import Occasion
from slfcore.history import History
from slfcore.models.base import Prediction
from slfcore.results import BAND_COLUMNS, PART_COLUMNS, PEAK_BAND_COLUMNS, Forecast


def lay_out(
    plan: str, model: str, issued_at: datetime, occasion: Occasion, said: Prediction, bands: Bands | None
) -> Forecast:
    """Return the part of a schedule's prediction that is one plan's."""
    history = occasion.history
    days = plans.covered_days(plan, issued_at, history.area.timezone)
    head = (history.area.name, plan, model, timeline.utc(issued_at), history.minutes)
    if said.months_mw is not None:
        return Forecast(*head, months=_month_rows(days, said.months_mw), fallbacks=said.fallbacks)
    rows = occasion.rows_of(days)
    load_mw = None if said.load_mw is None else said.load_mw[rows]
    daily = _daily_rows(history, days, load_mw)
    for name, own_mw in (("peak_mw", said.peak_mw), ("minimum_mw", said.minimum_mw)):
        if own_mw is not None:
            daily[name] = own_mw[rows]
    columns: NamedArrays = {}
    if bands is not None:
        columns = dict(zip(BAND_COLUMNS, bands.curve_mw[:, rows], strict=True))
        daily |= dict(zip(PEAK_BAND_COLUMNS, bands.peak_mw[:, rows], strict=True))
    curve = {} if load_mw is None else _curve_rows(history, days, {"load_mw": load_mw} | columns)
    return Forecast(*head, curve=curve, daily=daily, fallbacks=said.fallbacks)


def _curve_rows(history: History, days: range, columns: NamedArrays) -> NamedArrays:
    """Return columns of [day, slot] as a row for each real interval from the issue time on."""
    intervals = [timeline.day_intervals(day, history.area.timezone, history.minutes) for day in days]
    starts = np.concatenate([day_starts for day_starts, _ in intervals])
    cells = np.concatenate([row * history.slots_per_day + slots for row, (_, slots) in enumerate(intervals)])
    ahead = starts + history.minutes > timeline.utc_minute(history.issued_at)
    rows = {name: values.ravel()[cells[ahead]] for name, values in columns.items()}
    return {"start_utc": starts[ahead].astype("datetime64[m]")} | rows


def _daily_rows(history: History, days: range, load_mw: Floats | None) -> NamedArrays:
    """Return each day's date and, where there is a curve, its extremes and energy."""
    dates = {"date": np.arange(days.start, days.stop).astype("datetime64[D]")}
    if load_mw is None:
        return dates
    slots = (timeline.day_intervals(day, history.area.timezone, history.minutes)[1] for day in days)
    sums_mw = np.array([day_mw[of_day].sum() for day_mw, of_day in zip(load_mw, slots, strict=True)])
    return dates | daily_extremes(load_mw) | {"energy_mwh": sums_mw * history.minutes / 60}


def _month_rows(days: range, months_mw: Floats) -> NamedArrays:
    months = np.datetime64(days.start, "D").astype("datetime64[M]") + np.arange(len(months_mw))
    return dict(zip(PART_COLUMNS["months"], [months, *months_mw.T], strict=True))
