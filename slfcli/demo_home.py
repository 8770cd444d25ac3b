"""The demo's home: made anew each time, and never one that holds anything real."""

import shutil
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd

from deployments.connection import announced_api_url
from slfcore import timeline
from slfcore.area import POLAND
from slfcore.errors import InputError
from slfcore.home import Home
from slfcore.settings import load_settings
from slfcore.simulation import simulate_inputs
from slfcore.store import Batch

YEARS = 6
_ORIGIN = "simulation"
_REMEDY = "Name an empty or new folder with --home."


def clear(folder: Path) -> None:
    """Remove an earlier demo's data and plans. Refuse a folder that holds anything else."""
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return
    if not (folder / "inbox").is_dir():
        raise InputError(f"{folder} is not empty, and is not a home. {_REMEDY}")
    settings = load_settings(folder)
    if settings.catalog_url or settings.data_url or settings.outbox_url or settings.alert_webhook_url:
        raise InputError(f"{folder} is set up for real use, which the demo must not mix with. {_REMEDY}")
    if announced_api_url(folder):
        raise InputError(f"`slf serve` is running on {folder}. Stop it first. Or: {_REMEDY.lower()}")
    with Home.open(folder) as home:
        simulated = home.store.get_state("simulated")
        origins = set(home.store.ingests()["origin"]) - ({_ORIGIN} if simulated else set())
        if origins or any(path.is_file() for path in home.inbox.rglob("[!.]*")):
            raise InputError(f"{folder} holds real data, which the demo must not mix with. {_REMEDY}")
    if simulated:
        for path in folder.glob("catalog.db*"):
            path.unlink()
        for name in ("data", "outbox"):
            shutil.rmtree(folder / name, ignore_errors=True)


def simulate(home: Home, now: datetime) -> None:
    """Store simulated load and weather, as far as they would be known by now."""
    today = timeline.local_date(now, POLAND.timezone)
    inputs = simulate_inputs(today.replace(year=today.year - YEARS, month=1, day=1), today, minutes=15)
    load = inputs.load[inputs.load["start_utc"] <= now - timedelta(minutes=15)]
    weather = inputs.weather
    observed = weather["issued_at_utc"].isna() & (weather["date"] < pd.Timestamp(today))
    weather = weather[observed | (weather["issued_at_utc"] <= now)]
    home.store.set_state("simulated", True)
    tables = {"load": load, "weather": weather}
    home.store.ingest([Batch(POLAND.name, kind, table, origin=_ORIGIN) for kind, table in tables.items()])
