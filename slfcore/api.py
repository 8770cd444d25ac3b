"""The Python API: pandas in, pandas out."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Self

import numpy as np
import pandas as pd

from slfcore import plans, timeline
from slfcore.area import POLAND, Area
from slfcore.days import check_country
from slfcore.errors import InputError
from slfcore.evaluation.backtesting import Backtester
from slfcore.forecast.forecaster import Forecaster
from slfcore.history import WeatherMode
from slfcore.home import Home
from slfcore.inputs import AreaInputs, conform
from slfcore.results import Part, forecast_table
from slfcore.settings import find_home, validated_settings
from slfcore.sources import files
from slfcore.store import Batch, exports
from slfcore.store.batches import checked_rows

Path = str | os.PathLike[str]
Day = date | str


def read_load(path: Path, *, area: Area = POLAND, forecast: bool = False, **options: Any) -> pd.DataFrame:
    """Read a file as `slf ingest load` does, with the same options; ``forecast`` takes its forecast column.

    ``attrs["understood"]`` says what was found in the file, and what was assumed.
    """
    return _with_notes(files.read_load(path, area=area, forecast=forecast, **options))


def read_weather(path: Path, *, area: Area = POLAND, **options: Any) -> pd.DataFrame:
    """Read a file as `slf ingest weather` does, with the same options."""
    return _with_notes(files.read_weather(path, area=area, **options))


def issue_plan(
    plan: str,
    at: datetime | str,
    load: pd.DataFrame,
    *,
    weather: pd.DataFrame | None = None,
    outlook: pd.DataFrame | None = None,
    area: Area = POLAND,
    model: str | None = None,
    daily: bool = False,
    settings: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """Return the plan that a run would publish at ``at``, in the columns of `slf export`."""
    names, moment = plans.expand(plan), timeline.parse_time(at, area.timezone)
    forecaster = Forecaster(
        _inputs(area, load, weather, outlook), validated_settings(settings or {}, "settings")
    )
    forecaster.timetable(moment).check(plan, moment)
    issued = [forecaster.issue(name, moment, model=model, challengers=False).published for name in names]
    part: Part = "months" if plan == "annual" else "curve" if issued[0].curve and not daily else "daily"
    return forecast_table(issued, part, area.timezone)


@dataclass(frozen=True)
class BacktestResult:
    scores: pd.DataFrame
    splits: pd.DataFrame
    tests: pd.DataFrame
    forecasts: pd.DataFrame
    notes: tuple[str, ...]


def backtest(
    plan: str,
    first: Day,
    last: Day,
    load: pd.DataFrame,
    *,
    weather: pd.DataFrame | None = None,
    outlook: pd.DataFrame | None = None,
    references: Mapping[str, pd.DataFrame] | None = None,
    area: Area = POLAND,
    models: Sequence[str] = (),
    weather_mode: WeatherMode = "forecast",
    lag: str = "0",
    by: Sequence[str] = (),
    daily: bool = False,
    settings: Mapping[str, Any] | None = None,
) -> BacktestResult:
    """Issue a plan on the local days from ``first`` to ``last``, and score it as `slf backtest` does."""
    tester = Backtester(
        _inputs(area, load, weather, outlook),
        validated_settings(settings or {}, "settings"),
        weather=weather_mode,
        lag=timeline.parse_duration(lag),
    )
    rivals = {name: _checked("load", table, area, name) for name, table in (references or {}).items()}
    result = tester.run(
        plan, _day(first), _day(last), models=_names(models), references=rivals, by=_names(by)
    )
    notes = (*(f"Ex post: made with {what}." for what in result.ex_post), *result.notes)
    return BacktestResult(result.scores, result.splits, result.tests, result.forecasts(daily=daily), notes)


class StoreReader:
    """Reads what a home holds. Days are local and both included, as in `slf export`."""

    def __init__(self, home: Home) -> None:
        self._home = home

    def areas(self) -> list[Area]:
        return self._home.store.areas()

    def load(self, area: str = "PL", *, first: Day | None = None, last: Day | None = None) -> pd.DataFrame:
        store = self._home.store
        return exports.measurement_table(store, store.area(area), "load", *_span(first, last))

    def weather(self, area: str = "PL", *, first: Day | None = None, last: Day | None = None) -> pd.DataFrame:
        store = self._home.store
        return exports.measurement_table(store, store.area(area), "weather", *_span(first, last))

    def plans(
        self,
        plan: str,
        area: str = "PL",
        *,
        at: datetime | str | None = None,
        first: Day | None = None,
        last: Day | None = None,
        model: str | None = None,
        daily: bool = False,
    ) -> pd.DataFrame:
        """Return the plan issued at a time, those issued on some days, or else the newest."""
        if at is not None and (first or last):
            raise InputError("Give either an issue time or days of issue, not both.")
        store = self._home.store
        found = store.area(area)
        moment = None if at is None else timeline.parse_time(at, found.timezone)
        first, last = _span(first, last)
        return exports.plan_table(
            store, found, plan, at=moment, first=first, last=last, model=model, daily=daily
        )

    def close(self) -> None:
        self._home.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def open_store(home: Path | None = None) -> StoreReader:
    """Open a home for reading. The default is SLF_HOME, else the user's data folder."""
    if not (folder := find_home(home)).is_dir():
        raise InputError(f"There is no home at {folder}. `slf ingest` or `slf serve` makes one.")
    return StoreReader(Home.open(folder))


def _with_notes(reading: files.Reading) -> pd.DataFrame:
    notes = reading.notes
    facts = (f"{name}: {fact}" for name, fact in notes.facts.items())
    reading.table.attrs["understood"] = (*facts, *notes.assumptions, *notes.warnings)
    return reading.table


def _inputs(
    area: Area, load: pd.DataFrame, weather: pd.DataFrame | None, outlook: pd.DataFrame | None
) -> AreaInputs:
    check_country(area.country, area.subdivision)
    tables = {"load": load, "weather": weather, "outlook": outlook}
    return AreaInputs(area, *(_checked(kind, table, area, kind) for kind, table in tables.items()))


def _checked(kind: str, table: pd.DataFrame | None, area: Area, name: str) -> pd.DataFrame:
    """Return a caller's table as the store would keep it, or refuse it as the store would."""
    if table is None:
        return conform(kind)
    if kind == "load" and "start_utc" in table and "minutes" not in table and len(table) > 1:
        starts = np.unique(timeline.utc_minutes(pd.to_datetime(table["start_utc"], utc=True)))
        table = table.assign(minutes=np.diff(starts).min(initial=60))
    return checked_rows(Batch(area.name, kind, table, origin=f"The {name} table"), area)


def _day(day: Day) -> date:
    return timeline.parse_day(day if isinstance(day, str) else day.isoformat()[:10])


def _span(first: Day | None, last: Day | None) -> tuple[date | None, date | None]:
    return None if first is None else _day(first), None if last is None else _day(last)


def _names(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
