"""Small tables and plans for the store's tests."""

from dataclasses import replace

import numpy as np
import pandas as pd

from slfcore.results import BAND_COLUMNS, Fallback, Forecast, IssuedPlan
from slfcore.store import Batch

START = pd.Timestamp("2025-03-10 00:00Z")
NOON = pd.Timestamp("2025-03-10 11:00Z")
HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)


def load(values, start=START, minutes=60, area="PL", **facts):
    starts = pd.date_range(start, periods=len(values), freq=f"{minutes}min")
    table = pd.DataFrame({"start_utc": starts, "minutes": minutes, "load_mw": values})
    return Batch(area, "load", table, **facts)


def weather(start=START, **columns):
    table = pd.DataFrame(columns)
    return Batch("PL", "weather", table.assign(time_utc=pd.date_range(start, periods=len(table), freq="h")))


def put(store, batch):
    return store.ingest([batch])[0]


def loads(store, area="PL"):
    return store.current_load(area)["load_mw"].tolist()


def forecast(level_mw=100.0, issued_at=NOON, plan="dcp", model="fuzzy", area="PL", bands=False):
    tomorrow = np.datetime64(issued_at.tz_localize(None), "D") + 1
    load_mw = level_mw + np.arange(24.0)
    curve = {"start_utc": tomorrow + np.arange(-60, 23 * 60, 60).astype("timedelta64[m]"), "load_mw": load_mw}
    if bands:
        curve |= {name: load_mw + offset for offset, name in enumerate(BAND_COLUMNS, -3)}
    daily = {"date": np.array([tomorrow]), "peak_mw": load_mw[-1:], "minimum_mw": load_mw[:1]}
    return Forecast(area, plan, model, issued_at, 60, curve, daily)


def alone(made):
    return IssuedPlan(made, {made.model: made})


def rich_plan():
    """An adjusted plan with bands and a fall-back, beside a rival, a model of peaks alone and a failure."""
    own = forecast(bands=True)
    curve = own.curve | {"load_mw": own.curve["load_mw"] + 5, "adjustment_mw": np.full(24, 5.0)}
    published = replace(own, curve=curve, fallbacks=(Fallback("model", "=blend failed"),))
    others = {
        "last-week": forecast(90, model="last-week"),
        "peak-tree": replace(forecast(95, model="peak-tree"), curve={}),
    }
    return IssuedPlan(published, {"fuzzy": own} | others, {"blend": "it took too long"})


def save(store, *plans, **options):
    return store.save_plans(plans, **{"timing": "on-time", "newest_ingest": 0, "settings": {}} | options)


def parquet_files(home):
    return sorted(home.glob("data/**/*.parquet"))
