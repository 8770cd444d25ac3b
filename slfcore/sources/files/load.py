"""Reads load, or someone's forecast of it, from a file in any usual layout."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from slfcore import timeline
from slfcore.area import POLAND, Area
from slfcore.arrays import Floats, Ints
from slfcore.errors import InputError
from slfcore.inputs import conform
from slfcore.sources.files import headings, resolution, units
from slfcore.sources.files.cells import Column, distinct
from slfcore.sources.files.intervals import Placer, choose_zone
from slfcore.sources.files.load_column import choose_load_column
from slfcore.sources.files.numbers import read_numbers
from slfcore.sources.files.reading import Notes, Reading, ReadOptions, quoted
from slfcore.sources.files.table import FilePath, Table, read_tables
from slfcore.sources.files.time_columns import Times, find_times
from slfcore.sources.files.wide import lengthened
from slfcore.sources.files.zones import DAY_S, HOUR_S, groups_of, wall_text


@dataclass(frozen=True)
class Target:
    """What a reader needs to know of the area that rows are for."""

    timezone: str
    usual_minutes: Callable[[], int | None] = lambda: None  # asked only of a file with one interval


def read_load(path: FilePath, *, area: Area = POLAND, forecast: bool = False, **options: Any) -> Reading:
    """Return a file's measured load, or with ``forecast`` its forecast; options are `ReadOptions`."""
    target = Target(area.timezone)
    return read_load_by_area(path, None, lambda _: target, ReadOptions(**options), forecast=forecast)[""]


def read_load_by_area(
    path: FilePath,
    area_column: str | None,
    target: Callable[[str], Target],
    options: ReadOptions,
    *,
    forecast: bool,
) -> dict[str, Reading]:
    """Return the load under each label in a column of areas; without such a column, under ""."""
    parts, notes = read_tables(
        path, options.sheet, lambda table: _read_table(table, area_column, target, options, forecast)
    )
    by_area = defaultdict(list)
    for part in parts:
        for label, reading in part.items():
            by_area[label].append(reading)
    try:
        readings = {label: _joined(each, notes) for label, each in by_area.items()}
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if all(reading.table.empty for reading in readings.values()):
        raise InputError(
            f"{path}: {notes.facts['column']} has no values. Check the download, or say --column."
        )
    return readings


def _joined(parts: list[Reading], file_notes: Notes) -> Reading:
    notes = Notes()
    for each in (file_notes, *(part.notes for part in parts)):
        notes.add(each)
    table = pd.concat([part.table for part in parts], ignore_index=True)
    if len(parts) > 1:
        keys = pd.DataFrame(
            {"start_s": timeline.utc_minutes(table["start_utc"]) * 60, "minutes": table["minutes"]}
        )
        rows = np.zeros(len(table), np.int64)
        remedy = f"Pick one of {notes.facts['sheets']} with --sheet."
        table = table[resolution.without_repeats(keys, table[["load_mw"]], rows, remedy)]
    if not table["start_utc"].is_monotonic_increasing:
        table = table.sort_values(["start_utc", "minutes"])
    return Reading(table.reset_index(drop=True), notes, sum(part.missing for part in parts))


def _read_table(
    table: Table,
    area_column: str | None,
    target: Callable[[str], Target],
    options: ReadOptions,
    forecast: bool,
) -> dict[str, Reading]:
    wide = lengthened(table)
    table = wide or table
    times = find_times(table, options.date_order)
    if times.is_daily:
        raise InputError(
            f"{quoted(times.columns[0].heading)} has dates, but no times. Give load at least hourly."
        )
    areas = [table.named(area_column, "--area-column")] if area_column else []
    if wide:
        column = table.columns[-1]
    elif options.column:
        column = table.named(options.column, "--column")
    else:
        if not forecast:
            _check_not_issued(table)
        column = choose_load_column(table, times.columns + times.passed_over + areas, forecast=forecast)
    table.notes.facts["column"] = quoted(column.heading)
    values = read_numbers(column, table, options.decimal)
    if (minus_zero := (values == 0) & np.signbit(values) & column.shaped(lambda shape: shape == "-9")).any():
        values[minus_zero] = np.nan
        table.notes.assumptions.append("-0 marks a missing value.")
    unit, length_s = _unit(column, table, options), _stated_lengths_s(table)
    _check_not_cumulative(column, values, unit, table)
    labels, which = distinct(areas[0].cells) if areas else ([""], np.zeros(len(table), np.int64))
    if areas:
        areas[0].refuse(~areas[0].filled, "names no area. Fill it in.")
    readings = {}
    for rows in groups_of(np.arange(len(table)), which):
        label = labels[which[rows[0]]]
        series = _Series(times[rows], values[rows], None if length_s is None else length_s[rows], unit)
        readings[label] = series.read(table.about, target(label), options)
    return readings


def _check_not_issued(table: Table) -> None:
    """Refuse a plan, such as one of our own exports: it would replace the measurements of its days."""
    for column in table.columns:
        if column.words.startswith("issued") and column.filled.any():
            raise InputError(
                f"{quoted(column.heading)} shows it to be a forecast, not measured load. "
                "Store it with `slf ingest reference`, or name the measured --column."
            )


def _unit(column: Column, table: Table, options: ReadOptions) -> str:
    unit = units.check_unit(options.unit) if options.unit else units.stated_unit(column, table)
    if unit is None:
        table.notes.assumptions.append("Values are in MW. If not, say --unit.")
    elif options.unit and (stated := units.units_in(column.heading)) and unit not in stated:
        table.notes.warnings.append(f"The heading says {stated[0]}, but --unit {unit} was used.")
    table.notes.facts["unit"] = unit or "MW"
    return unit or "MW"


def _check_not_cumulative(column: Column, values: Floats, unit: str, table: Table) -> None:
    steps = np.diff(values[~np.isnan(values)])
    if len(steps) < 24 or (steps > 0).any() == (steps < 0).any():
        return
    doubt = f"{quoted(column.heading)} only ever grows, like a meter's register."
    if column.says(headings.REGISTER):
        raise InputError(f"{doubt} Give each interval's energy: the differences between readings.")
    if unit.endswith("h"):
        table.notes.warnings.append(f"{doubt} It was read as each interval's own energy.")


def _stated_lengths_s(table: Table) -> Ints | None:
    for column in table.saying(headings.LENGTH):
        minutes = read_numbers(column, table, None, small=True)
        column.refuse(
            ~np.isin(minutes, [1, 2, 3, 5, 10, 15, 20, 30, 60]), "must divide an hour, like 15 or 60."
        )
        return minutes.astype(np.int64) * 60
    return None


@dataclass(frozen=True)
class _Series:
    """One area's rows of a table."""

    times: Times
    values: Floats
    stated_s: Ints | None
    unit: str

    def read(self, about: str, target: Target, options: ReadOptions) -> Reading:
        notes, valued = Notes(), ~np.isnan(self.values)
        zone = choose_zone(self.times, about, target.timezone, options, notes)
        placer = Placer(self.times, valued, np.zeros(len(valued), np.int64), zone, options, notes)
        lone_minutes = target.usual_minutes() if np.ptp(self.times.stamps.wall_s) == 0 else None
        placed = placer.place(self.stated_s, lone_minutes)
        kept = np.flatnonzero(placed.exists & valued)
        if not len(kept):
            return Reading(conform("load"), notes, len(valued))
        keys = pd.DataFrame({"start_s": placed.start_s[kept], "length_s": placed.length_s[kept]})
        remedy = "If the file holds several areas, say --area-column; else check --timezone, or remove one."
        kept = kept[
            resolution.without_repeats(
                keys, pd.DataFrame({"mw": self.values[kept]}), self.times.rows[kept], remedy
            )
        ]
        start_s, length_s = placed.start_s[kept], placed.length_s[kept]
        load_mw = self.values[kept] * units.SCALES[self.unit]
        if self.unit.endswith("h"):
            load_mw = load_mw * HOUR_S / length_s
        _check_grid(start_s, length_s, self.times.rows[kept], target.timezone)
        notes.facts["resolution"] = resolution.lengths_text(length_s)
        if (length_s != resolution.stored_length_s(length_s)).any():
            origin_s = timeline.day_start_minute(int(start_s[0] // DAY_S), target.timezone) * 60
            start_s, length_s, load_mw = resolution.averaged(start_s, length_s, load_mw, origin_s)
            if not len(start_s):
                raise InputError("its rows are too few to fill half of a quarter-hour. Give more of them.")
            notes.facts["resolution"] += f", averaged to {resolution.lengths_text(length_s)}"
        if self.unit != "MW" or notes.facts["resolution"].count("minutes") > 1:
            load_mw = load_mw.round(9)  # so that the same data in another unit is no revision
        starts = pd.DatetimeIndex((start_s * 10**6).astype("datetime64[us]"), tz="UTC")
        table = pd.DataFrame({"start_utc": starts, "minutes": length_s // 60, "load_mw": load_mw})
        listed_s = placed.start_s[placed.exists], (placed.start_s + placed.length_s)[placed.exists]
        return Reading(conform("load", table), notes, _count_missing(start_s, length_s, *listed_s))


def _check_grid(start_s: Ints, length_s: Ints, rows: Ints, timezone: str) -> None:
    if (long := (length_s > HOUR_S) | ((length_s >= 600) & (HOUR_S % length_s != 0))).any():
        raise InputError(
            f"row {rows[long.argmax()]}: its interval seems to last {length_s[long.argmax()] / 60:g} "
            "minutes. Give load by the hour or an even part of one; if rows are missing, say --minutes."
        )
    wall_s = timeline.wall_minutes(start_s // 60, timezone) * 60 + start_s % 60
    if (off := (wall_s % length_s != 0) & (length_s >= 900)).any():
        row = int(off.argmax())
        raise InputError(
            f"row {rows[row]}: {wall_text(wall_s[row])} in {timezone} doesn't start an interval of "
            f"{length_s[row] // 60} minutes. Mend the time, or check --timezone and --minutes."
        )


def _count_missing(start_s: Ints, length_s: Ints, listed_starts_s: Ints, listed_ends_s: Ints) -> int:
    """Count the intervals without a value, from the file's first row to its last."""
    order = np.argsort(start_s, kind="stable")
    start_s, length_s = start_s[order], length_s[order]
    reached_s = np.maximum.accumulate(np.r_[listed_starts_s.min(), start_s + length_s])
    gaps_s = np.maximum(np.r_[start_s, listed_ends_s.max()] - reached_s, 0)
    return int((gaps_s // np.r_[length_s[0], length_s]).sum())
