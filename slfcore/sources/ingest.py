"""Reads files, holds them against what is stored, and stores all of them or none."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd

from slfcore import timeline
from slfcore.area import Area, check_name
from slfcore.errors import InputError
from slfcore.history.cleaning import count_suspect
from slfcore.sources.files import Reading, ReadOptions, read_list, read_weather
from slfcore.sources.files.load import Target, read_load_by_area
from slfcore.store import Batch, Receipt, Store
from slfcore.store.batches import check_kind

_CONTEXT = pd.Timedelta(days=28)
_WRONG_UNIT_RATIO = 50  # beyond any spike, and short of the 250 between MW and kWh a quarter-hour


@dataclass(frozen=True)
class Request:
    """One file, and what it is taken for."""

    path: Path
    kind: str
    area: str
    options: ReadOptions = field(default_factory=ReadOptions)
    reference: str | None = None
    area_column: str | None = None  # its new areas are made like `area`


@dataclass(frozen=True)
class Ingested:
    """What one file held for one area, and what came of it."""

    request: Request
    area: Area
    is_new_area: bool
    reading: Reading
    suspect: dict[str, int]
    receipt: Receipt


def ingest_files(store: Store, requests: Sequence[Request], *, dry_run: bool = False) -> list[Ingested]:
    areas = _Areas(store)
    parts = [(request, *part) for request in requests for part in _read(request, areas)]
    results: list[Ingested] = []
    for request, area, reading in parts:
        is_new = area.name in areas.new
        suspect = {"impossible": reading.impossible} if request.kind == "weather" else {}
        if request.kind in ("load", "reference") and len(reading.table):
            stored = reading.table[:0] if is_new else _nearby_load(store, area, reading.table)
            if stored.empty:  # then the files given together must at least agree with each other
                earlier = (
                    each.reading.table
                    for each in results
                    if each.area == area and "minutes" in each.reading.table
                )
                stored = next(earlier, stored)
            _check_level(request, area, reading, stored)
            suspect = _count_suspect(reading.table, stored) if request.kind == "load" else {}
        _warn_of_future(request.kind, reading)
        results.append(
            Ingested(request, area, is_new, reading, suspect, Receipt(None, len(reading.table), 0, 0))
        )
    if not dry_run:
        for area in areas.new.values():
            store.add_area(area)
    known = [place for place, each in enumerate(results) if not (dry_run and each.is_new_area)]
    batches = [_batch(results[place]) for place in known]
    for place, receipt in zip(known, store.ingest(batches, dry_run=dry_run), strict=True):
        results[place] = replace(results[place], receipt=receipt)
    return results


def area_name(label: str) -> str:
    """Return the name of the area that a file calls, say, "BZN|FR" or "North Street 2"."""
    name = re.sub(r"[^\w.-]+", "_", re.sub(r"^(BZN|CTA|CTY)\|", "", label)).strip("_.-")
    return name or label


class _Areas:
    """The store's areas, and those that a file of many will add."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.new: dict[str, Area] = {}
        self._by_folded_name = {area.name.casefold(): area for area in store.areas()}

    def labelled(self, label: str, like: Area) -> Area:
        name = check_name(area_name(label), "an area")
        if name.casefold() not in self._by_folded_name:
            self.new[name] = self._by_folded_name[name.casefold()] = replace(like, name=name)
        return self._by_folded_name[name.casefold()]

    def usual_minutes(self, area: Area) -> int | None:
        newest = [] if area.name in self.new else _newest_load(self.store, area)["minutes"].tolist()
        return int(newest[-1]) if newest else None


def _read(request: Request, areas: _Areas) -> list[tuple[Area, Reading]]:
    check_kind(request.kind, request.reference)
    like, options = areas.store.area(request.area), request.options
    if request.kind == "weather":
        return [(like, read_weather(request.path, area=like, **asdict(options)))]
    if request.kind not in ("load", "reference"):
        return [(like, read_list(request.kind, request.path, area=like, **asdict(options)))]
    found: dict[str, Area] = {}

    def target(label: str) -> Target:
        area = found[label] = areas.labelled(label, like) if label else like
        if twins := [other for other, each in found.items() if each is area and other != label]:
            raise InputError(
                f"{twins[0]!r} and {label!r} would both be the area {area.name}. Spell them alike, or apart."
            )
        return Target(area.timezone, lambda: areas.usual_minutes(area))

    readings = read_load_by_area(
        request.path, request.area_column, target, options, forecast=request.kind != "load"
    )
    return [(found[label], reading) for label, reading in readings.items()]


def _batch(result: Ingested) -> Batch:
    request = result.request
    return Batch(
        result.area.name, request.kind, result.reading.table, "file", request.path.name, request.reference
    )


def _newest_load(store: Store, area: Area) -> pd.DataFrame:
    newest = store.newest_data(area.name)
    ends = newest.loc[newest["kind"] == "load", "last_utc"].dropna()
    return store.current_load(area.name, ends.max() - _CONTEXT if len(ends) else None)


def _nearby_load(store: Store, area: Area, table: pd.DataFrame) -> pd.DataFrame:
    """Return the stored load around a file's first weeks, else the newest."""
    first = table["start_utc"].iloc[0]
    stored = store.current_load(area.name, first - _CONTEXT, first + _CONTEXT)
    return stored if len(stored) else _newest_load(store, area)


def _check_level(request: Request, area: Area, reading: Reading, stored: pd.DataFrame) -> None:
    """Stop at values that are on another scale than the area's, unless the user has said the unit."""
    sizes_mw = [each["load_mw"].abs()[each["load_mw"] != 0] for each in (reading.table, stored)]
    if any(each.empty for each in sizes_mw):
        return
    file_mw, stored_mw = (float(each.median()) for each in sizes_mw)
    ratio, hours = file_mw / stored_mw, reading.table["minutes"].median() / 60
    unit = reading.notes.facts["unit"]
    contrast = (
        f"Read as {unit}, its values are about {file_mw:,.6g} MW, "
        f"but {area.name} has about {stored_mw:,.6g} MW."
    )
    assumed = any("--unit" in each for each in reading.notes.assumptions)
    like_energy = assumed and hours < 1 and len(sizes_mw[0]) * hours >= 24 and 0.8 < ratio / hours < 1.2
    if not request.options.unit and (like_energy or not 1 / _WRONG_UNIT_RATIO < ratio < _WRONG_UNIT_RATIO):
        likely = "MWh" if like_energy else "kW" if ratio > 1 else "GW" if unit == "MW" else "MW"
        raise InputError(
            f"{request.path}: {contrast} "
            f"Say --unit {likely} if that is their unit, or --unit {unit} to store them so; or check --area."
        )
    if not 0.5 < ratio < 2 and len(sizes_mw[0]) * hours >= 24:
        reading.notes.warnings.append(f"{contrast} Check the unit and the area.")


def _count_suspect(table: pd.DataFrame, stored: pd.DataFrame) -> dict[str, int]:
    """Count the values that the models won't believe, judged with the stored weeks before them."""
    counts: dict[str, int] = {}
    for minutes, rows in table.groupby("minutes"):
        first = rows["start_utc"].iloc[0]
        before = stored[
            (stored["minutes"] == minutes) & stored["start_utc"].between(first - _CONTEXT, first, "left")
        ]
        known = pd.concat([before, rows])
        starts = timeline.utc_minutes(known["start_utc"])
        places = (starts - starts[0]) // minutes
        load_mw = np.full(places[-1] + 1, np.nan)
        load_mw[places] = known["load_mw"]
        for flaw, count in count_suspect(load_mw, minutes, int(places[len(before)])).items():
            counts[flaw] = counts.get(flaw, 0) + count
    return counts


def _warn_of_future(kind: str, reading: Reading) -> None:
    table, now = reading.table, pd.Timestamp(datetime.now(UTC))
    if kind == "load":
        count = (table["start_utc"] > now).sum()
    elif kind == "weather":
        count = (
            table["issued_at_utc"].isna()
            & ((table["time_utc"] > now) | (table["date"] > now.tz_localize(None)))
        ).sum()
    else:
        return
    if count:
        remedy = "use `ingest reference`" if kind == "load" else "add a column issued_at_utc"
        reading.notes.warnings.append(
            f"{count:,} measurements lie in the future. If they are forecasts, retract this and {remedy}."
        )
