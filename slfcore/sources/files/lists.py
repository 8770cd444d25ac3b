"""The short lists that people type: the outlook, special days and a planner's adjustments."""

import re
import unicodedata
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from slfcore.area import POLAND, Area
from slfcore.arrays import Floats, Ints
from slfcore.errors import InputError
from slfcore.inputs import conform
from slfcore.sources.files import headings, units, zones
from slfcore.sources.files.cells import Column
from slfcore.sources.files.headings import words_of
from slfcore.sources.files.intervals import choose_zone
from slfcore.sources.files.numbers import read_numbers
from slfcore.sources.files.reading import NothingToReadError, Reading, ReadOptions, quoted
from slfcore.sources.files.stamps import Stamps, read_stamps
from slfcore.sources.files.table import FilePath, Table, names_of, read_tables
from slfcore.sources.files.time_columns import Times

# What each list's columns are called in the docs, and the headings that are taken for them.
LISTS = {
    "outlook": {
        "year": headings.YEAR,
        "peak_mw": re.compile(r"peak|szczyt|spitze|hochstlast"),
        "energy_gwh": re.compile(r"energ|\b[gt]wh\b"),
    },
    "days": {
        "date": re.compile(r"^(date|day|data|dzien|datum|tag)\b"),
        "kind": re.compile(r"^(kind|type?|rodzaj|art)$"),
    },
    "adjustments": {
        "start": headings.START,
        "end": headings.END,
        "mw": re.compile(r"\b[kmg]w\b|^adjustment$"),
        "reason": re.compile(r"reason|powod|przyczyna|grund|comment"),
    },
}
_KEYS = {"outlook": ["year"], "days": ["date", "kind"], "adjustments": ["start_utc", "end_utc", "reason"]}
_YEAR_HOURS = 8784


def read_list(kind: str, path: FilePath, *, area: Area = POLAND, **options: Any) -> Reading:
    """Return a file of kind outlook, days or adjustments; options are `ReadOptions`."""
    chosen = ReadOptions(**options)

    def read(table: Table) -> pd.DataFrame:
        columns = _columns(kind, table)
        if table.undated_rows:
            raise InputError(
                f"row {table.undated_rows[0]} has no date that can be read. Write it like 2025-03-29."
            )
        table.notes.facts["column"] = names_of(columns)
        if kind == "adjustments":
            rows = _adjustments(table, columns, area.timezone, chosen)
        else:
            rows = (_outlook if kind == "outlook" else _days)(table, columns, chosen)
        clash = rows.duplicated(_KEYS[kind]) & ~rows.duplicated()
        columns[0].refuse(clash.to_numpy(), "is in an earlier row too, with other figures. Keep one.")
        return conform(kind, rows)

    parts, notes = read_tables(path, chosen.sheet, read)
    table = pd.concat(parts, ignore_index=True).drop_duplicates()
    if table.duplicated(_KEYS[kind]).any():
        raise InputError(f"{path}: its sheets disagree. Pick one of {notes.facts['sheets']} with --sheet.")
    return Reading(table.sort_values(_KEYS[kind], ignore_index=True), notes)


def _columns(kind: str, table: Table) -> list[Column]:
    columns = []
    for name, pattern in LISTS[kind].items():
        found = [each for each in table.columns if each.words == words_of(name)] or table.saying(pattern)
        if len(found) != 1:
            raise NothingToReadError(
                f"it needs one column {name!r}, and has {names_of(table.columns)}. "
                f"Start it with the header {','.join(LISTS[kind])}."
            )
        columns += found
    return columns


def _amounts(column: Column, table: Table, options: ReadOptions, unit: str) -> Floats:
    values = read_numbers(column, table, options.decimal)
    column.refuse(np.isnan(values), "should be a number. Fill it in.")
    stated = [each for each in units.units_in(column.heading) if each.endswith("h") == unit.endswith("h")]
    if not stated:
        table.notes.assumptions.append(f"{quoted(column.heading)} is in {unit}.")
    return (values * (units.SCALES[(stated or [unit])[0]] / units.SCALES[unit])).round(9)


def _outlook(table: Table, columns: list[Column], options: ReadOptions) -> pd.DataFrame:
    years, peaks, energies = columns
    year = read_numbers(years, table, None, small=True)
    years.refuse(~np.isin(year, np.arange(1900, 2200)), "is not a year from 1900 to 2199. Mend it.")
    peak_mw, energy_gwh = _amounts(peaks, table, options, "MW"), _amounts(energies, table, options, "GWh")
    peaks.refuse(peak_mw <= 0, "must be above zero. Mend it.")
    load_factor = energy_gwh * 1000 / _YEAR_HOURS / peak_mw
    energies.refuse(
        (load_factor > 1) | (load_factor < 0.02),
        "can't be the energy of a year with that peak. Use MW and GWh.",
    )
    return pd.DataFrame({"year": year, "peak_mw": peak_mw, "energy_gwh": energy_gwh})


def _stamps(column: Column, options: ReadOptions) -> Stamps:
    stamps, ends = read_stamps(column, options.date_order)
    column.refuse(np.isnan(stamps.day), "needs a date. Write it like 2025-03-29.")
    if ends is not None:
        column.refuse(np.isfinite(ends.clock_s), "is a span. Give one date or time a cell.")
    return stamps


def _days(table: Table, columns: list[Column], options: ReadOptions) -> pd.DataFrame:
    dates, kinds = columns
    stamps = _stamps(dates, options)
    dates.refuse(stamps.clock_s > 0, "has a time. Give whole days, like 2025-03-29.")
    kind = pd.Series(kinds.cells.to_pylist()).str.casefold()
    kinds.refuse(
        ~kind.isin(["holiday", "exclude"]).to_numpy(), "is not a kind of day. Use holiday or exclude."
    )
    return pd.DataFrame({"date": stamps.wall_s.astype("datetime64[s]"), "kind": kind})


def _adjustments(table: Table, columns: list[Column], timezone: str, options: ReadOptions) -> pd.DataFrame:
    starts, ends, amounts, reasons = columns
    moments_s = []
    for column in (starts, ends):
        stamps = _stamps(column, options)
        zone = choose_zone(Times([column], stamps, column.rows), table.about, timezone, options, table.notes)
        last_day = np.isnan(stamps.clock_s) & (column is ends)
        if last_day.any():
            table.notes.assumptions.append("An end without a time includes that whole day.")
        moments_s.append(_moments_s(column, stamps, stamps.wall_s + last_day * zones.DAY_S, zone))
    ends.refuse(moments_s[1] <= moments_s[0], "isn't after the start. Mend it.")
    reasons.refuse(~reasons.filled, "gives no reason. Say in a few words why the load will differ.")
    start_utc, end_utc = (pd.to_datetime(each, unit="s", utc=True) for each in moments_s)
    return pd.DataFrame(
        {
            "start_utc": start_utc,
            "end_utc": end_utc,
            "adjustment_mw": _amounts(amounts, table, options, "MW"),
            "reason": [_one_line(each) for each in reasons.cells.to_pylist()],
        }
    )


def _one_line(text: str) -> str:
    return " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", unicodedata.normalize("NFC", text)).split())


def _moments_s(column: Column, stamps: Stamps, wall_s: Ints, zone: tzinfo) -> Ints:
    first_s, second_s = zones.both_passes(wall_s, zone)
    local_time = np.isnan(stamps.offset_s) & np.isfinite(stamps.clock_s)
    column.refuse(
        local_time & (first_s > second_s), f"doesn't exist in {zone}: the clocks skip it. Pick another time."
    )
    column.refuse(local_time & (first_s < second_s), f"happens twice in {zone}. Add its offset, like +01:00.")
    return np.where(
        np.isnan(stamps.offset_s), first_s, wall_s - np.nan_to_num(stamps.offset_s).astype(np.int64)
    )
