"""Finds the column or columns that tell each row's time."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from slfcore.arrays import Bools, Floats, Ints
from slfcore.errors import InputError
from slfcore.sources.files import headings
from slfcore.sources.files.cells import Column, distinct
from slfcore.sources.files.dates import month_named
from slfcore.sources.files.reading import NothingToReadError, quoted
from slfcore.sources.files.stamps import Stamps, holds_counts, is_clock, is_dated, read_stamps
from slfcore.sources.files.table import Table, names_of
from slfcore.sources.files.units import units_in
from slfcore.sources.files.zones import DAY_S, zone_named_in

_PERIOD_NUMBER = re.compile(r"(?:he?|sp|p|q)? ?(\d{1,3})(?:\.0)? ?([abx*]|dst)?", re.IGNORECASE)


@dataclass(frozen=True)
class Times:
    """The times as the file writes them, one element a row."""

    columns: list[Column]  # those they come from, the main one first
    stamps: Stamps
    rows: Ints
    ends: Stamps | None = None
    period: Ints | None = None  # the interval's number in its day; the stamps are then dates
    stamp: str | None = None  # start or end, if the file says
    span_minutes: int | None = None  # the usual length of a span, if one stands beside the stamps
    passed_over: list[Column] = field(default_factory=list)  # other columns of times

    @property
    def headings(self) -> str:
        return " ".join(column.heading for column in self.columns)

    @property
    def is_daily(self) -> bool:
        return self.period is None and bool(np.isnan(self.stamps.clock_s).all())

    def __getitem__(self, index: Ints | Bools) -> "Times":
        return replace(
            self,
            stamps=self.stamps[index],
            rows=self.rows[index],
            ends=None if self.ends is None else self.ends[index],
            period=None if self.period is None else self.period[index],
        )


def holds_dates(column: Column) -> bool:
    named = any(column.says(each) for each in (headings.DATE, headings.TIME, headings.START, headings.END))
    named |= column.words == "index" or column.says(headings.ISSUED)
    of_load = column.says(headings.LOAD) or column.says(headings.FORECAST) or units_in(column.heading)
    if (
        of_load
        and column.mostly(re.compile(r"[\d.,]+").fullmatch)
        and not column.mostly(lambda cell: named and is_dated(cell))
    ):
        return False  # 20110512 kW, or 45000 under "Day-ahead forecast"
    return column.mostly(is_dated) or (named and holds_counts(column))


def _holds_clocks(column: Column) -> bool:
    named = (column.says(headings.TIME) or column.says(headings.HOUR)) and not units_in(column.heading)
    return column.mostly(is_clock) or (named and column.mostly(re.compile(r"[0-2]\d\.?[0-5][05]").fullmatch))


def find_times(table: Table, date_order: str | None) -> Times:
    dated = [column for column in table.columns if holds_dates(column)]
    clocks = [column for column in table.columns if _holds_clocks(column)]
    times = _combined(table, _likeliest(dated), _likeliest(clocks), date_order)
    times.columns[0].refuse(np.isnan(times.stamps.day), "leaves the row without a date. Fill it in.")
    table.notes.facts["time"] = names_of(times.columns)
    return replace(times, passed_over=dated + clocks)


def _likeliest(columns: list[Column]) -> list[Column]:
    """Leave out times of publication, and put times in UTC or with an offset first."""
    own = [each for each in columns if not each.says(headings.WRITTEN) and not each.says(headings.ISSUED)]

    def rank(column: Column) -> tuple[bool, ...]:
        has_offset = column.mostly(re.compile(r"(Z|:\d\d[-+]\d\d:?\d\d)$").search)
        in_utc = zone_named_in(column.heading, any_case=True) == "UTC"
        return not column.filled.any(), not (has_offset or in_utc), _side(column) == "end"

    return sorted(own, key=rank)


def _side(column: Column) -> str | None:
    start, end = column.says(headings.START), column.says(headings.END)
    return None if start == end else "start" if start else "end"


def _combined(table: Table, dated: list[Column], clocks: list[Column], date_order: str | None) -> Times:
    with_clock = (
        each for each in dated if each.mostly(re.compile(r":|\d[T ]\d\d$|^\d{10,}$|^\d+[.,]\d+$").search)
    )
    for column in with_clock:
        stamps, ends = read_stamps(column, date_order)
        if np.nanmax(stamps.clock_s, initial=0) > 0 or ends or not (clocks or _period_column(table, dated)):
            return _from_stamps(Times([column], stamps, column.rows, ends), dated, clocks, date_order)
    dated.sort(key=lambda column: column.mostly(lambda cell: ":" in cell))
    if dated:
        columns, (stamps, _) = [dated[0]], read_stamps(dated[0], date_order)
    else:
        columns, stamps = _from_parts(table)
    times = Times(columns, stamps, columns[0].rows)
    period = None if clocks else _period_column(table, columns + dated)
    if clocks or period:
        # Where a day's cells are merged, only the first has the date.
        times = replace(times, stamps=replace(stamps, day=pd.Series(stamps.day).ffill().to_numpy()))
    if clocks:
        return _with_clock(times, clocks)
    return times if period is None else _with_period(times, period, table)


def _partner(column: Column, others: list[Column]) -> Column | None:
    """Return the column of ends that goes with a column of starts."""
    zone = zone_named_in(column.heading, any_case=True)
    ends = (each for each in others if _side(each) == "end" and each.filled.all())
    same_zone = (each for each in ends if zone_named_in(each.heading, any_case=True) == zone)
    return None if _side(column) == "end" else next(same_zone, None)


def _from_stamps(times: Times, dated: list[Column], clocks: list[Column], date_order: str | None) -> Times:
    column = times.columns[0]
    if times.ends is not None:
        return times
    if (partner := _partner(column, dated)) and partner.mostly(lambda cell: ":" in cell):
        return replace(times, columns=[column, partner], ends=read_stamps(partner, date_order)[0])
    side = _side(column)
    for other in [] if side else clocks:
        # A span such as "00:00 - 00:15" beside the stamps shows which end they mark.
        starts, ends = read_stamps(other, None)
        if ends is None:
            continue
        for name, each in (("start", starts), ("end", ends)):
            if np.mean((each.clock_s - times.stamps.clock_s) % DAY_S == 0) > 0.9:
                span_s = np.nanmedian((ends.clock_s - starts.clock_s) % DAY_S)
                return replace(times, stamp=name, span_minutes=int(span_s // 60))
    return replace(times, stamp=side)


def _with_clock(times: Times, clocks: list[Column]) -> Times:
    zone = zone_named_in(times.headings, any_case=True)
    column = min(clocks, key=lambda each: zone_named_in(each.heading, any_case=True) != zone)
    clock, ends = read_stamps(column, None)
    column.refuse(np.isnan(clock.clock_s), "leaves the row without a time. Fill it in.")
    columns = [*times.columns, column]
    if ends is None and (partner := _partner(column, clocks)):
        columns, (ends, _) = [*columns, partner], read_stamps(partner, None)
    stamps = replace(clock, day=times.stamps.day)
    return replace(times, columns=columns, stamps=stamps, ends=ends, stamp=_side(column))


def _period_column(table: Table, taken: list[Column]) -> Column | None:
    free = [each for each in table.columns if not any(each is other for other in taken)]
    numbered = [
        each for each in free if each.mostly(_PERIOD_NUMBER.fullmatch) and not each.says(headings.LOAD)
    ]
    for pattern in (headings.HOUR, headings.PERIOD, headings.TIME, re.compile(r"^column [23]$")):
        found = [each for each in numbered if each.says(pattern) and not each.says(headings.LENGTH)]
        if found and (found[0] is not table.columns[-1] or not found[0].words.startswith("column")):
            return found[0]
    return None


def _with_period(times: Times, column: Column, table: Table) -> Times:
    texts, which = distinct(column.cells)
    matches = [_PERIOD_NUMBER.fullmatch(text) for text in texts]
    column.refuse(np.array([not each for each in matches])[which], "is not an interval's number. Mend it.")
    period = np.array([int(each[1]) for each in matches if each])[which]
    marked = np.array([bool(each[2]) for each in matches if each])[which]
    columns = [*times.columns, column]
    if minutes := table.saying(headings.MINUTE):
        clock_s = period * 3600 + _whole_numbers(minutes[0]) * 60
        column.refuse(clock_s > DAY_S, "is a time that no clock shows. Mend it.")
        return replace(times, columns=[*columns, minutes[0]], stamps=replace(times.stamps, clock_s=clock_s))
    stamps = replace(times.stamps, marked=marked)
    for part in table.saying(headings.PERIOD) if column.says(headings.HOUR) else []:
        if part is not column and set(distinct(part.cells)[0]) == set("1234"):  # the hour's quarter
            period = (period - (period.min() > 0)) * 4 + _whole_numbers(part).astype(np.int64)
            return replace(times, columns=[*columns, part], stamps=stamps, period=period)
    return replace(times, columns=columns, stamps=stamps, period=period, stamp=_side(column))


def _from_parts(table: Table) -> tuple[list[Column], Stamps]:
    found = [table.saying(each) for each in (headings.YEAR, headings.MONTH, headings.DAY)]
    if not all(found):
        raise NothingToReadError(f"none of its columns, {names_of(table.columns)}, holds the rows' dates.")
    columns = [each[0] for each in found]
    year, month, day = map(_whole_numbers, columns)
    dates = pd.to_datetime({"year": year.clip(0, 9999), "month": month, "day": day}, errors="coerce")
    columns[2].refuse(
        dates.isna().to_numpy() | (year < 1900) | (year > 2199), "makes no day of 1900 to 2199."
    )
    days = dates.to_numpy().astype("datetime64[D]").astype(np.float64)
    return columns, Stamps(days, days * np.nan, days * np.nan, np.zeros(len(days), dtype=bool))


def _whole_numbers(column: Column) -> Floats:
    texts, which = distinct(column.cells)
    numbers = [text if re.fullmatch(r"\d{1,4}(\.0)?", text) else month_named(text) or "nan" for text in texts]
    values = np.array([float(each) for each in numbers])[which]
    if np.isnan(values).any():
        row = int(np.isnan(values).argmax())
        raise InputError(f"row {column.rows[row]}: {quoted(column.heading)} needs a whole number. Mend it.")
    return values
