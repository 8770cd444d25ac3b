"""The tables that `slf export` gives, or why there is none."""

from datetime import date, datetime, timedelta

import pandas as pd

from slfcore import plans, timeline
from slfcore.area import Area
from slfcore.errors import InputError
from slfcore.inputs import WEATHER_VARIABLES
from slfcore.results import Part, forecast_table
from slfcore.store import Run, Store
from slfcore.store.revisions import row_times

MEASUREMENTS = ("load", "weather")
_INSTANT = timedelta(microseconds=1)


def measurement_table(
    store: Store, area: Area, kind: str, first: date | None, last: date | None
) -> pd.DataFrame:
    """Return the load or the weather of some local days; without them, all of it."""
    span = _span(first, last, area.timezone)
    if kind == "load":
        table = store.current_load(area.name, *span)[["start_utc", "load_mw", "minutes"]]
    else:
        table = store.read(area.name, kind, *span)
        table = table.assign(filed=row_times(kind, table))
        table = table.sort_values(["issued_at_utc", "filed"], na_position="first", ignore_index=True)
        table = table[["time_utc", "date", "issued_at_utc", *WEATHER_VARIABLES]].dropna(axis=1, how="all")
    if not table.empty:
        return table
    stored = store.read(area.name, kind)
    if stored.empty:
        raise InputError(f"No {kind} of {area.name} is stored. Add some with `slf ingest {kind} FILE`.")
    times = pd.DatetimeIndex(row_times(kind, stored), tz="UTC")
    days = times.tz_convert(area.timezone).tz_localize(None)
    if "date" in stored:
        days = days.where(stored["date"].isna(), stored["date"])
    raise InputError(
        f"No {kind} of {area.name} is stored for those days. "
        f"What is stored runs from {days.min():%Y-%m-%d} to {days.max():%Y-%m-%d}."
    )


def plan_table(
    store: Store,
    area: Area,
    name: str,
    *,
    at: datetime | None = None,
    first: date | None = None,
    last: date | None = None,
    model: str | None = None,
    daily: bool = False,
) -> pd.DataFrame:
    """Return a plan, or the three of midday: issued at a time, on some local days, or else the newest."""
    members = plans.expand(name)
    if daily and name == "annual":
        raise InputError("The annual plan has months, not days. Leave --daily out.")
    newest = [run.issued_at_utc for run in store.newest_runs(area.name) if run.plan in members]
    if not newest:
        raise InputError(f"No {name} plan of {area.name} is stored. Issue one with `slf run {name}`.")
    span = _span(first, last, area.timezone)
    if span == (None, None):
        at = at or max(newest)
        span = (at, at + _INSTANT)
    forecasts = [
        each for plan in members for each in store.read_forecasts(area.name, plan, *span, model=model)
    ]
    if not forecasts:
        if runs := _runs(store, area, members, span):
            raise InputError(_lacking_model(runs, str(model)))
        raise InputError(_lacking_runs(_runs(store, area, members, (None, None)), name, area, at))
    part: Part = "months" if name == "annual" else "daily" if daily else "curve"
    table = forecast_table(forecasts, part, area.timezone)
    if table.empty:
        raise InputError(f"{forecasts[0].model} gives each day's peak, and no curve. Add --daily.")
    return table


def _span(first: date | None, last: date | None, timezone: str) -> tuple[datetime | None, datetime | None]:
    return (
        None if first is None else timeline.day_start(first, timezone),
        None if last is None else timeline.day_start(last + timedelta(days=1), timezone),
    )


def _runs(
    store: Store, area: Area, members: tuple[str, ...], span: tuple[datetime | None, datetime | None]
) -> list[Run]:
    return [run for plan in members for run in store.runs(area.name, plan, *span)]


def _lacking_model(runs: list[Run], model: str) -> str:
    stored = ", ".join(sorted({name for run in runs for name in run.models}))
    reason = next((f" ({run.failures[model].rstrip('.')})" for run in runs if model in run.failures), "")
    return f"No forecast of {model!r} is stored with that plan{reason}. Its models are {stored}."


def _lacking_runs(runs: list[Run], name: str, area: Area, at: datetime | None) -> str:
    times = [run.issued_at_utc for run in runs]
    oldest, newest = (timeline.local_text(each, area.timezone) for each in (min(times), max(times)))
    if at is None:
        stored = f"The only one is of {oldest}" if oldest == newest else f"They run from {oldest} to {newest}"
        return f"No {name} plan of {area.name} is stored for those days of issue. {stored}."
    nearest = timeline.local_text(min(times, key=lambda each: abs(each - at)), area.timezone)
    return (
        f"No {name} plan of {area.name} is stored for {timeline.local_text(at, area.timezone)}. "
        f"The nearest is of {nearest}."
    )
