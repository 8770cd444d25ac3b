"""Histories that follow a known law, for the schedule paper's models and for scoring."""

from dataclasses import replace
from datetime import date, time

import numpy as np
import pandas as pd

from slfcore import plans, timeline
from slfcore.area import POLAND
from slfcore.days import Calendar
from slfcore.history import Archive
from slfcore.inputs import AreaInputs, conform
from slfcore.models import find_model

WEEK = np.array([1.0, 1.02, 1.02, 1.02, 1.01, 0.9, 0.8])


def weekly_mw(days, hour):
    """A load with nothing but a daily and a weekly cycle."""
    return 1000 * WEEK[days.weekday] * (1 + 0.2 * np.sin((hour - 9) * np.pi / 12))


def planted(law, first, last, *, area=POLAND, minutes=60, **tables):
    """Return inputs whose load is ``law(days, hour)``, with a hair of noise so that it isn't frozen."""
    first_day, stop = (timeline.day_number(date.fromisoformat(each)) for each in (first, last))
    bounds = (timeline.day_start_minute(day, area.timezone) for day in (first_day, stop + 1))
    starts = np.arange(next(bounds), next(bounds), minutes)
    day, minute = np.divmod(timeline.wall_minutes(starts, area.timezone), timeline.DAY_MINUTES)
    load_mw = law(Calendar(area).days(first_day, stop + 1)[day - first_day], minute / 60)
    load_mw = load_mw + np.random.default_rng(0).normal(0, 0.01, len(starts))
    load = {"start_utc": pd.to_datetime(starts, unit="m", utc=True), "minutes": minutes, "load_mw": load_mw}
    return AreaInputs(area, conform("load", pd.DataFrame(load)), **tables)


def truth_mw(law, days, *, area=POLAND, minutes=60):
    slots = timeline.DAY_MINUTES // minutes
    calendar = Calendar(area).days(days.start, days.stop)[np.arange(len(days)).repeat(slots)]
    return law(calendar, np.tile(np.arange(slots) * minutes / 60, len(days))).reshape(-1, slots)


def predict(model, inputs, schedule, day, *, weather="forecast", shift_mw=0, **cut):
    """Return the days of the schedule's issue on ``day``, and the model's prediction of them."""
    archive, method, timezone = Archive(inputs, weather), find_model(model), inputs.area.timezone
    midnight = timeline.day_start(date.fromisoformat(day), timezone)
    if schedule in ("monthly", "annual"):
        history, days = archive.at(midnight), plans.covered_days(schedule, midnight, timezone)
    else:
        history = archive.at(timeline.local_moment(date.fromisoformat(day), time(12), timezone), **cut)
        first, stop = (1, 10) if schedule == "midday" else (0, 2)
        days = range(history.today + first, history.today + stop)
    history = replace(history, load_mw=history.load_mw + shift_mw)
    return days, method.predict(method.fit(archive.at(midnight), schedule), history, schedule, days)


def without(inputs, first, last):
    starts = inputs.load["start_utc"]
    return replace(inputs, load=inputs.load[(starts < first) | (starts >= last)])
