"""Reads weather observations and forecasts, by the hour or by the day."""

import re
from dataclasses import replace
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from slfcore import timeline
from slfcore.area import POLAND, Area
from slfcore.arrays import Floats, Ints
from slfcore.errors import InputError
from slfcore.inputs import WEATHER_VARIABLES, conform
from slfcore.sources.files import headings, zones
from slfcore.sources.files.cells import Column
from slfcore.sources.files.intervals import Placer, choose_zone
from slfcore.sources.files.numbers import holds_numbers, read_numbers
from slfcore.sources.files.reading import NothingToReadError, Reading, ReadOptions, quoted
from slfcore.sources.files.resolution import lengths_text, without_repeats
from slfcore.sources.files.stamps import read_stamps
from slfcore.sources.files.table import FilePath, Table, names_of, read_tables
from slfcore.sources.files.time_columns import Times, find_times, holds_dates
from slfcore.sources.files.weather_columns import given_units, unit_of, variable_of
from slfcore.sources.files.wide import lengthened
from slfcore.sources.files.zones import DAY_S, HOUR_S

_POSSIBLE = {"c": (-90, 60), "pct": (0, 105), "ms": (0, 115), "wm2": (-20, 1600)}
_OBSERVED = np.iinfo(np.int64).min  # as an issue time, which becomes NaT
_KEYS = ["time_utc", "date", "issued_at_utc"]
_LEAD = re.compile(r"previous day ?(\d)")


def read_weather(path: FilePath, *, area: Area = POLAND, **options: Any) -> Reading:
    """Return a file's observations, or forecasts where it has issue times; options are `ReadOptions`."""
    chosen = ReadOptions(**options)
    tables, notes = read_tables(path, chosen.sheet, lambda table: _read_table(table, area.timezone, chosen))
    parts = [part for each in tables for part in each]
    table = pd.concat([part.table for part in parts], ignore_index=True)
    if len(parts) > 1:
        by_time = table.groupby(_KEYS, dropna=False)
        if (by_time.nunique() > 1).any(axis=None):
            sheets = notes.facts.get("sheets")
            raise InputError(
                f"{path}: it gives different values for one time. Pick one of {sheets} with --sheet."
            )
        table = by_time.first().reset_index()
    if table.empty:
        raise InputError(f"{path}: its columns of weather have no values. Check the download.")
    table = conform("weather", table.sort_values(["issued_at_utc", "date", "time_utc"], na_position="first"))
    return Reading(table, notes, sum(part.missing for part in parts), sum(part.impossible for part in parts))


def _read_table(table: Table, timezone: str, options: ReadOptions) -> list[Reading]:
    # An export holds hours and days in one table, each in its own column.
    hours, days = ([each for each in table.columns if each.words == name] for name in ("time utc", "date"))
    if not (hours and days) or hours[0].filled.all():
        return [_read_rows(table, timezone, options)]
    kinds = (np.flatnonzero(hours[0].filled), np.flatnonzero(~hours[0].filled))
    return [_read_rows(table.take(rows), timezone, options) for rows in kinds if len(rows)]


def _read_rows(table: Table, timezone: str, options: ReadOptions) -> Reading:
    if wide := lengthened(table):
        table = wide
        table.notes.assumptions.append("The values are temperatures.")
    columns = {"temperature_c": table.columns[-1]} if wide else _choose_columns(table, options.column)
    times, notes = find_times(table, options.date_order), table.notes
    values = pd.DataFrame(
        {name: read_numbers(each, table, options.decimal, small=True) for name, each in columns.items()}
    )
    valued = values.notna().any(axis=1).to_numpy()
    issued_s = _issue_times(table, times, timezone, options)
    days = _days(times, timezone)
    if days is not None:
        start_s, length_s, kept = days * DAY_S, np.full(len(days), DAY_S), np.flatnonzero(valued)
        notes.facts.setdefault("zone", f"local days of {timezone}")
        resolution = "days"
    else:
        zone = choose_zone(times, table.about, timezone, options, notes)
        placer = Placer(times, valued, pd.factorize(issued_s)[0], zone, options, notes)
        placed = placer.place(None, 60, instants=True)
        start_s, length_s, kept = placed.start_s, placed.length_s, np.flatnonzero(valued & placed.exists)
        resolution = lengths_text(length_s) + (", averaged to hours" if length_s.min() < HOUR_S else "")
        if length_s.min() > HOUR_S:
            notes.warnings.append(
                "The models need most hours of a day. Give weather by the hour or by the day."
            )
    known = notes.facts.setdefault("resolution", resolution)
    notes.facts["resolution"] = known if known == resolution else f"{known} and {resolution}"
    issued_s = _with_leads(issued_s, start_s, list(columns.values()))
    keys = pd.DataFrame({"start_s": start_s, "issued_s": issued_s})
    remedy = "Give one place a file, and forecasts a column issued_at_utc."
    kept = kept[without_repeats(keys.iloc[kept], values.iloc[kept], times.rows[kept], remedy)]
    impossible = _convert(values, columns, length_s, table, options)
    rows = pd.concat([keys, values], axis=1).iloc[kept]
    if days is None:
        rows = _by_hour(rows, columns, length_s[kept], timezone, table)
    rows = rows.dropna(how="all", subset=list(columns))
    return Reading(
        _as_weather(rows, daily=days is not None), notes, _count_missing(rows, days is not None), impossible
    )


def _choose_columns(table: Table, named: str | None) -> dict[str, Column]:
    numeric = [each for each in table.columns if holds_numbers(each) or each.heading in WEATHER_VARIABLES]
    chosen = {}
    if named:
        column = table.named(named, "--column")
        chosen[variable_of(column) or "temperature_c"] = column
    for name in WEATHER_VARIABLES:
        found = [each for each in numeric if variable_of(each) == name and each.filled.any()]
        found = [each for each in found if each.words == name.replace("_", " ")] or found
        if name in chosen or not found:
            continue
        if len(found) == 1:
            chosen[name] = found[0]
        elif name == "temperature_c":
            raise InputError(f"{names_of(found)} could each be the temperature. Name one with --column.")
        else:
            table.notes.warnings.append(
                f"Left out {names_of(found)}: each could be {name}. Keep one in the file."
            )
    if not chosen:
        raise NothingToReadError(
            f"none of {names_of(table.columns, 12)} looks like weather. Name the temperature with --column."
        )
    return chosen


def _issue_times(table: Table, times: Times, timezone: str, options: ReadOptions) -> Ints:
    issued_s = np.full(len(table), _OBSERVED)
    for column in table.saying(headings.ISSUED) + table.saying(headings.WRITTEN):
        if not holds_dates(column):
            column.refuse(column.filled & column.words.startswith("issued"), "is not a time. Mend it.")
            continue
        column = column.take(rows := np.flatnonzero(column.filled))
        stamps, _ = read_stamps(column, options.date_order)
        column.refuse(np.isnan(stamps.day), "needs a date. Write it like 2025-03-29 12:00.")
        if not column.says(headings.ISSUED) and np.mean(stamps.wall_s < times.stamps.wall_s[rows]) < 0.5:
            continue  # when an observation was published
        if np.isnan(stamps.clock_s).all():
            table.notes.assumptions.append(
                "A forecast with only a day of issue was known when that day ended."
            )
            stamps = replace(stamps, day=stamps.day + 1)
        notes = replace(table.notes, facts={})
        zone: tzinfo = choose_zone(
            Times([column], stamps, column.rows), table.about, timezone, options, notes
        )
        # In doubt, a forecast is known from the later moment.
        local_s = np.maximum(*zones.both_passes(stamps.wall_s, zone))
        stated_s = stamps.wall_s - np.nan_to_num(stamps.offset_s).astype(np.int64)
        issued_s[rows] = np.where(np.isnan(stamps.offset_s), local_s, stated_s)
        table.notes.facts["issued"] = quoted(column.heading)
        break
    return issued_s


def _with_leads(issued_s: Ints, start_s: Ints, columns: list[Column]) -> Ints:
    """Date Open-Meteo's previous runs by their lead, and refuse a forecast that has no issue time."""
    leads = {match[1] if (match := _LEAD.search(each.words)) else "" for each in columns}
    if len(leads) > 1:
        raise InputError(f"{names_of(columns)} were forecast on different days. Give each lead its own file.")
    if lead := leads.pop():
        return start_s - int(lead) * DAY_S
    if (issued_s == _OBSERVED).all() and (
        forecasts := [each for each in columns if each.says(headings.FORECAST)]
    ):
        raise InputError(
            f"{names_of(forecasts)} is a forecast. Add a column issued_at_utc: when it was made."
        )
    return issued_s


def _days(times: Times, timezone: str) -> Ints | None:
    """Return the rows' local days, if each row is a day."""
    stamps = times.stamps
    if times.period is not None:
        return None
    steps_s = np.diff(np.unique(stamps.wall_s))
    if not times.is_daily and (not len(steps_s) or steps_s.min() < 23 * HOUR_S):
        return None
    # A local midnight may be written in UTC.
    local = timeline.wall_minutes(
        (stamps.wall_s - np.nan_to_num(stamps.offset_s).astype(np.int64)) // 60, timezone
    )
    if not times.is_daily and not (local % timeline.DAY_MINUTES).any():
        return local // timeline.DAY_MINUTES
    return (
        None if times.columns[0].words == "time utc" and stamps.clock_s.any() else stamps.day.astype(np.int64)
    )


def _convert(
    values: pd.DataFrame, columns: dict[str, Column], length_s: Ints, table: Table, options: ReadOptions
) -> int:
    """Put the values into the stored units, blank those that no weather can have, and count them."""
    given, impossible, assumed, described = given_units(options.unit), 0, [], []
    for name, column in columns.items():
        unit, is_assumed = unit_of(name, column, given)
        written: Floats = values[name].to_numpy()
        converted = ((written - unit.zero) * unit.scale / (length_s if unit.is_sum else 1)).round(6)
        low, high = _POSSIBLE[name.rpartition("_")[2]]
        wrong = (converted < low) | (converted > high)
        # Marks like -999 are a few codes; a wrong unit spoils many different values.
        if len(np.unique(written[wrong])) > 3 or wrong.sum() == np.isfinite(written).sum() > 0:
            column.refuse(wrong, f"is no weather in {unit.name}. Say the --unit, such as F, K or km/h.")
        if is_assumed and unit.name == "%" and len(written) > 20 and 0 < np.nanmax(written, initial=0) <= 9:
            raise InputError(f"{quoted(column.heading)} is too low for %. Say --unit eighths, fraction or %.")
        if wrong.any():
            table.notes.warnings.append(
                f"Left out {wrong.sum()} impossible values of {quoted(column.heading)}, "
                f"the first in row {column.rows[wrong.argmax()]}."
            )
        values[name] = np.where(wrong, np.nan, converted)
        impossible += int(wrong.sum())
        assumed += [f"{quoted(column.heading)} is in {unit.name}"] if is_assumed else []
        described.append(name if column.heading == name else f"{quoted(column.heading)} as {name}")
    table.notes.facts["column"] = ", ".join(described)
    if assumed:
        table.notes.assumptions.append(f"{', '.join(assumed)}. If not, say --unit.")
    return impossible


def _by_hour(
    rows: pd.DataFrame, columns: dict[str, Column], length_s: Ints, timezone: str, table: Table
) -> pd.DataFrame:
    radiation = columns.get("radiation_wm2")
    if radiation and re.match(r"shortwave radiation(?! instant)", radiation.words):
        table.notes.assumptions.append(
            "Radiation is the mean of the hour before its time, as Open-Meteo gives it."
        )
        earlier = rows[["start_s", "issued_s", "radiation_wm2"]].assign(
            start_s=rows["start_s"] - np.minimum(length_s, HOUR_S)
        )
        rows = pd.concat([rows.drop(columns="radiation_wm2"), earlier])
    start_s = rows["start_s"].to_numpy()
    into_hour_s = timeline.wall_minutes(start_s // 60, timezone) % 60 * 60 + start_s % 60
    return rows.assign(start_s=start_s - into_hour_s).groupby(["start_s", "issued_s"], as_index=False).mean()


def _as_weather(rows: pd.DataFrame, *, daily: bool) -> pd.DataFrame:
    starts, issues = (
        pd.DatetimeIndex(rows[name].to_numpy().astype("datetime64[s]")) for name in ("start_s", "issued_s")
    )
    when = {"date": starts} if daily else {"time_utc": starts.tz_localize("UTC")}
    return conform("weather", rows.assign(**when, issued_at_utc=issues.tz_localize("UTC")))


def _count_missing(rows: pd.DataFrame, daily: bool) -> int:
    starts_s = rows["start_s"].unique()
    return int(np.ptp(starts_s) // (DAY_S if daily else HOUR_S) + 1 - len(starts_s)) if len(starts_s) else 0
