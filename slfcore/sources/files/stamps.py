"""Cells that hold a date, a clock time, both, or a span from one to another."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from slfcore.arrays import Bools, Floats, Ints
from slfcore.sources.files.cells import Column, distinct
from slfcore.sources.files.dates import DATE_PATTERN, month_named, possible_days
from slfcore.sources.files.zones import DAY_S, HOUR_S, OFFSETS_H

_ZONE = rf"(?:z|{'|'.join(OFFSETS_H)})"
_CLOCK = re.compile(
    r"(?P<hour>\d\d|\d(?!\d))(?P<mark>[ab*](?![a-z.]))?"
    r"(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r"(?P<late_mark> ?(?:[ab*]|dst)(?![a-z.]))?\s?(?:(?P<half>[ap])\.?m\.?|uhr|h(?![a-z]))?"
    rf"(?: ?\(?(?P<zone>{_ZONE})?(?: ?(?P<sign>[-+−])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?\)?)"
    r"(?:\[[\w/]+\])?",
    re.IGNORECASE,
)
_ANY_CLOCK = re.sub(r"\?P<\w+>", "?:", _CLOCK.pattern)
_WEEKDAY = r"(?:[^\W\d_]{2,12}\.?,? )??"
_BEFORE_CLOCK = r"(?:[\sT_,:-]{1,3}|(?<=\d{8}))"
_DATED = rf"{_WEEKDAY}(?P<date>{DATE_PATTERN})(?: ?r?\.)?(?:{_BEFORE_CLOCK}(?P<clock>{_ANY_CLOCK}))?"
_TO = r"\s*(?:[-–—/]|to|bis|do)\s*"
_FORMS = [
    re.compile(f"'?{form}", re.IGNORECASE)
    for form in (
        # Before the single stamps, where "00:15-00:30" would pass for a time with an offset.
        rf"(?P<clock>[\d:.ab]{{1,9}}){_TO}(?P<end_clock>[\d:.ab]{{1,9}})",
        _DATED,
        rf"{_DATED}{_TO}(?P<end_date>{DATE_PATTERN})[\sT_,]{{1,3}}(?P<end_clock>{_ANY_CLOCK})",
        rf"{_DATED}{_TO}(?P<end_clock>{_ANY_CLOCK})",
        rf"(?P<clock>{_ANY_CLOCK})",
        rf"(?P<clock>{_ANY_CLOCK}){_TO}(?P<end_clock>{_ANY_CLOCK})",
    )
]
_CLOCKS, _ONE_STAMP, _TWO_STAMPS, _STAMP_AND_CLOCK = _FORMS[:4]
_SPREADSHEET_EPOCH_DAYS = 25569


@dataclass(frozen=True)
class Stamps:
    """One element a row, NaN where a cell lacks that part."""

    day: Floats  # day numbers
    clock_s: Floats  # since midnight; a whole day for 24:00
    offset_s: Floats  # from UTC
    marked: Bools  # as the second pass through a repeated hour

    @property
    def wall_s(self) -> Ints:
        """What the clock showed, in seconds since 1970."""
        return (self.day * DAY_S + np.nan_to_num(self.clock_s)).astype(np.int64)

    def __getitem__(self, index: Ints | Bools) -> "Stamps":
        return Stamps(self.day[index], self.clock_s[index], self.offset_s[index], self.marked[index])


@lru_cache(maxsize=8192)
def _match(cell: str, dashed_span: bool = False) -> re.Match[str] | None:
    if len(cell) > 100:
        return None
    forms = [_TWO_STAMPS, _STAMP_AND_CLOCK, *_FORMS] if dashed_span else [_ONE_STAMP, *_FORMS]
    return next(filter(None, (form.fullmatch(cell) for form in forms)), None)


def looks_dated(shape: str) -> bool:
    match = _match(shape)
    return match is not None and "date" in match.re.groupindex


def is_dated(cell: str) -> bool:
    """Return whether a cell starts with a date, and isn't just a long number or words with numbers."""
    match = _match(cell)
    if match is None or "date" not in match.re.groupindex:
        return False
    if match["date"].isdigit():
        return re.fullmatch(
            r"(19|20|21)\d\d(0\d|1[0-2])[0-3]\d", match["date"]
        ) is not None and not re.fullmatch(r"\d+[.,]\d+", cell)
    return len(re.findall(r"\d+", match["date"])) == 3 or month_named(match["date"]) is not None


def is_clock(cell: str) -> bool:
    """Return whether a cell is a clock time or a span of them, and no mere number."""
    match = _match(cell)
    if match is None or "date" in match.re.groupindex:
        return False
    return (
        "end_clock" in match.re.groupindex or re.search(r":|\dh\d|[ap]\.?m", cell, re.IGNORECASE) is not None
    )


def read_stamps(column: Column, date_order: str | None) -> tuple[Stamps, Stamps | None]:
    """Return a column's stamps, and if its cells are spans, their ends. Empty cells are all NaN."""
    if not column.mostly(lambda cell: is_dated(cell) or is_clock(cell)) and column.mostly(_is_count):
        return _from_counts(column), None
    dashed_span = _has_dashed_spans(column)
    matches = [_match(shape, dashed_span) for shape in column.shapes[0]]
    unknown = np.array([match is None for match in matches])[column.shapes[1]]
    column.refuse(unknown & column.filled, "is not a date or a time. Write it like 2025-03-29 12:00.")
    pieces = {name: _piece(column, matches, name) for name in ("date", "clock", "end_date", "end_clock")}
    (dates, which), (end_dates, end_which) = pieces["date"], pieces["end_date"]
    readings = possible_days(dates + end_dates, date_order)
    days, *others = readings.values()
    if others:
        differ = np.logical_or.reduce([np.nan_to_num(each) != np.nan_to_num(days) for each in others])
        choices = " or ".join(f"--date-order {order}" for order in readings)
        column.refuse(
            differ[which] | differ[len(dates) + end_which],
            f"can be read as more than one date. Say {choices}.",
        )
    impossible = np.isnan(days) & np.array([bool(text) for text in dates + end_dates])
    column.refuse(
        impossible[which] | impossible[len(dates) + end_which],
        "is not a day from 1900 to 2199. Mend it" + (", or check --date-order." if date_order else "."),
    )
    starts = Stamps(days[which], *_clocks(column, *pieces["clock"]))
    if not any(pieces["end_clock"][0]):
        return starts, None
    return starts, Stamps(days[len(dates) + end_which], *_clocks(column, *pieces["end_clock"]))


def _has_dashed_spans(column: Column) -> bool:
    """Tell "2025-01-01 00:15-00:30" from an offset, which doesn't follow the clock as an end does."""
    found = [re.search(r"(\d\d?):\d\d ?- ?(\d\d?):\d\d$", cell) for cell in column.sample]
    return (
        bool(found)
        and all(each and (int(each[2]) - int(each[1])) % 24 <= 2 for each in found)
        and (len({each[2] for each in found if each}) > 2 or " - " in column.sample[0])
    )


def _piece(column: Column, matches: list[re.Match[str] | None], name: str) -> tuple[list[str], Ints]:
    spans = np.zeros((len(matches), 2), dtype=np.int64)
    for place, match in enumerate(matches):
        if match is not None and match.groupdict().get(name):
            spans[place] = [len(match.string[:bound].encode()) for bound in match.span(name)]
    return distinct(column.cut(spans)) if spans.any() else ([""], np.zeros(len(column.rows), np.int64))


def _clocks(column: Column, texts: list[str], which: Ints) -> tuple[Floats, Floats, Bools]:
    clock_s, offset_s, marked = np.array([_clock(text) for text in texts]).T
    impossible = np.isnan(clock_s) & np.array([bool(text) for text in texts])
    column.refuse(impossible[which], "has a time that no clock shows. Write it like 13:45.")
    return clock_s[which], offset_s[which], (marked > 0)[which]


def _clock(text: str) -> tuple[float, float, bool]:
    match = _CLOCK.fullmatch(text)
    if match is None:
        return np.nan, np.nan, False
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if match["half"] and hour <= 12:
        hour = hour % 12 + 12 * (match["half"].lower() == "p")
    clock_s = hour * HOUR_S + minute * 60 + round(second)
    offset_s = OFFSETS_H.get(match["zone"].upper(), 0) * HOUR_S if match["zone"] else np.nan
    if match["sign"]:
        offset_s = int(match["hours"]) * HOUR_S + int(match["minutes"] or 0) * 60
        offset_s *= 1 if match["sign"] == "+" else -1
    possible = minute < 60 and second < 61 and clock_s <= DAY_S and not abs(offset_s) > 14 * HOUR_S
    return clock_s if possible else np.nan, offset_s, bool(match["mark"] or match["late_mark"])


def _is_count(cell: str) -> bool:
    return re.fullmatch(r"\d{5}([.,]\d+)?|\d{9,19}(\.\d+)?", cell, re.ASCII) is not None


def holds_counts(column: Column) -> bool:
    """Return whether cells could be a spreadsheet's day counts, or Unix time."""
    return column.mostly(_is_count)


def _from_counts(column: Column) -> Stamps:
    column.refuse(column.filled & ~column.shaped(_is_count), "is not a time like those around it. Mend it.")
    cells = pc.if_else(column.filled, pc.replace_substring(column.cells, ",", "."), None)
    counts = cells.cast(pa.float64()).to_numpy(zero_copy_only=False)
    typical = float(np.nanmedian(counts))
    offset_s = np.full(len(counts), np.nan if typical < 1e5 else 0.0)
    if typical < 1e5:
        seconds = np.round((counts - _SPREADSHEET_EPOCH_DAYS) * DAY_S / 60) * 60
    else:
        seconds = np.round(
            counts / next(scale for scale in (1, 1e3, 1e6, 1e9, np.inf) if typical < 7e9 * scale)
        )
    column.refuse((seconds <= 0) | (seconds > 7e9), "is not a time from 1970 to 2190. Mend it.")
    return Stamps(seconds // DAY_S, seconds % DAY_S, offset_s, np.zeros(len(counts), dtype=bool))
