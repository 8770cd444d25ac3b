"""Finds the table among a sheet's titles, empty rows and footers."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TypeVar

import numpy as np

from slfcore.arrays import Bools, Ints
from slfcore.errors import InputError
from slfcore.sources.files import headings
from slfcore.sources.files.cells import Column, Grid
from slfcore.sources.files.containers import open_grids
from slfcore.sources.files.headings import words_of
from slfcore.sources.files.reading import Notes, NothingToReadError, listed, quoted
from slfcore.sources.files.stamps import is_clock, is_dated, looks_dated

Part = TypeVar("Part")
FilePath = str | PathLike[str]

_HEAD_ROWS = 150
_WHEN = (headings.DATE, headings.TIME, headings.HOUR, headings.YEAR, headings.START, headings.END)
_KNOWN = (*_WHEN, headings.PERIOD, headings.LOAD, headings.FORECAST, headings.ACTUAL, headings.QUANTITY)
_UNIT_LIKE = re.compile(r"\b([kmg]wh?|deg\w*|utc|yy+|hh)\b|[°%(\[]|m/[sh]", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)?", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    about: str  # the titles and footers, which may name a unit or a zone
    delimiter: str
    notes: Notes
    undated_rows: list[int]  # left out as remarks, though they fill every column

    def __len__(self) -> int:
        return len(self.columns[0].rows)

    def take(self, index: Ints) -> "Table":
        return replace(self, columns=[column.take(index) for column in self.columns])

    def saying(self, pattern: re.Pattern[str]) -> list[Column]:
        return [column for column in self.columns if column.says(pattern)]

    def named(self, name: str, option: str) -> Column:
        """Return the column with that heading, that number, or a heading that has those words."""
        words = words_of(name)
        for found in (
            [each for each in self.columns if each.heading == name],
            [each for each in self.columns if each.words == words],
            [each for place, each in enumerate(self.columns, 1) if str(place) == name],
            [each for each in self.columns if f" {words} " in f" {each.words} "],
        ):
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(
                    f"{option} {name!r} fits {names_of(found)}. Give the column's number instead."
                )
        raise NothingToReadError(
            f"it has no column {name!r}. Give {option} one of {names_of(self.columns, 20)}."
        )


def names_of(columns: list[Column], most: int = 6) -> str:
    return listed([quoted(column.heading) for column in columns], most)


def read_tables(path: FilePath, sheet: str | None, read: Callable[[Table], Part]) -> tuple[list[Part], Notes]:
    """Apply a reader to each table in a file, and put the file's name before any error."""
    parts: list[Part] = []
    passed_over: dict[str, str] = {}
    notes = Notes()
    try:
        grids = _chosen(open_grids(Path(path)), sheet)
        for grid in grids:
            try:
                table = _find_table(grid)
                parts.append(read(table))
            except InputError as error:
                message = f"{grid.name}: {error}" if len(grids) > 1 else str(error)
                if not isinstance(error, NothingToReadError):
                    raise InputError(message) from None
                passed_over[grid.name] = message
            else:
                notes.add(table.notes)
                if len(grids) > 1:
                    notes.add(Notes({"sheets": grid.name}))
        if not parts:
            largest = max(grids, key=lambda grid: sum(map(len, grid.columns)), default=None)
            raise InputError("it holds no table." if largest is None else passed_over[largest.name])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    notes.warnings += [f"Left out {message}" for message in passed_over.values()]
    return parts, notes


def _chosen(grids: list[Grid], sheet: str | None) -> list[Grid]:
    if sheet is None:
        return grids
    chosen = [grid for grid in grids if f"/{sheet.casefold()}/" in f"/{grid.name.casefold()}/"]
    if not chosen:
        names = listed([repr(grid.name) for grid in grids if grid.name], 20) or "none"
        raise InputError(f"it has no sheet {sheet!r}. Its sheets: {names}.")
    return chosen


def _find_table(grid: Grid) -> Table:
    count = len(grid.columns[0]) if grid.columns else 0
    whole = [Column("", cells, np.arange(count) + grid.first_row) for cells in grid.columns]
    filled = np.logical_or.reduce([column.filled for column in whole]) if whole else np.zeros(0, bool)
    places = np.flatnonzero(filled)[:_HEAD_ROWS]
    head = [
        list(row) for row in zip(*(cells.take(places).to_pylist() for cells in grid.columns), strict=True)
    ]
    key, dated, body = _find_body(head)
    header = _find_header(head, body)
    first = next(row for row in body if header is None or row > header)
    # A row of units may follow the header.
    below = [] if header is None else [row for row in head[header + 1 : first] if _is_units(row, key)]
    names = [""] * len(whole) if header is None else head[header]
    names = [" ".join(" ".join(parts).split()).lstrip("# ") for parts in zip(names, *below, strict=True)]
    start = 0 if header is None else places[header + len(below)] + 1
    if header is None:
        start = places[first]
    index = start + np.flatnonzero(filled[start:])
    columns = [replace(column, heading=name).take(index) for column, name in zip(whole, names, strict=True)]
    notes = Notes(assumptions=[grid.assumption] if grid.assumption else [])
    columns, remarks = _without_remarks(columns, key, dated, names, notes)
    if header is not None and grid.delimiter == ",":
        last = max(place for place, name in enumerate(names) if name)
        for column in columns[last + 1 :]:
            if column.filled.any():
                raise InputError(
                    f"row {column.rows[column.filled.argmax()]} has more cells than the header. "
                    "Put quotes around numbers and text that hold a comma."
                )
    columns = [
        column if column.heading else replace(column, heading=f"column {place}")
        for place, column in enumerate(columns, 1)
        if column.heading or column.filled.any()
    ]
    titles = head[: first if header is None else header]
    last_row = columns[0].rows[-1]
    footers = [" ".join(filter(None, cells)) for row, cells in remarks.items() if row > last_row][:20]
    zones = [f"({cell})" for column in columns if column.says(headings.ZONE) for cell in set(column.sample)]
    # A line on when the file was made may name another zone than that of its data.
    lines = [*zones, *_sentences(titles), *footers]
    about = "\n".join(
        [
            grid.about,
            *(
                line
                for line in lines
                if not headings.WRITTEN.search(words_of(line)) or not re.search(r"\d:\d\d", line)
            ),
        ]
    )
    full = [row for row, cells in remarks.items() if sum(map(bool, cells)) >= len(columns) > 1]
    undated = [row for row in full if not headings.TOTAL.match(words_of(remarks[row][key]))]
    return Table(columns, about, grid.delimiter, notes, undated)


def _find_body(head: list[list[str]]) -> tuple[int, Callable[[str], object], list[int]]:
    """Return the column that dates the rows, a test for its cells, and the rows that pass it."""
    firsts = [next((place for place, cell in enumerate(row) if is_dated(cell)), None) for row in head]
    counts = Counter(place for place in reversed(firsts) if place is not None)
    dated_rows = [row for row, place in enumerate(firsts) if place is not None]
    # Else time is a number under a heading: a year, a spreadsheet's day count or Unix time.
    for row, cells in enumerate(head):
        for place, cell in enumerate(cells):
            if any(pattern.search(words_of(cell)) for pattern in _WHEN) or cell == "index":
                body = [at for at in range(row + 1, len(head)) if _is_time_number(head[at][place])]
                if len(body) > len(dated_rows) or (body and dated_rows and dated_rows[-1] < row):
                    return place, _NUMBER.fullmatch, body
        if len(dated_rows) > len(head) - row - 2:
            break
    if not counts:
        raise NothingToReadError("it has no rows with a date. Check that it is the right file, and whole.")
    return counts.most_common(1)[0][0], looks_dated, dated_rows


def _is_time_number(cell: str) -> bool:
    return re.fullmatch(r"(19|20|21)\d\d([.,]0+)?|[2-7]\d{4}([.,]\d+)?|\d{9,19}(\.\d+)?", cell) is not None


def _find_header(head: list[list[str]], body: list[int]) -> int | None:
    """Return the row above the data that has the most familiar words over the most columns."""
    used = {place for row in body[len(body) // 2 :] for place, cell in enumerate(head[row]) if cell}
    best, best_score = None, (False, False, 0)
    for row in sorted(set(range(body[len(body) // 2])) - set(body)):
        cells = [cell for place, cell in enumerate(head[row]) if cell and place in used]
        words = [words_of(cell) for cell in cells if not _NUMBER.fullmatch(cell) and not is_clock(cell)]
        familiar = any(pattern.search(each) for each in words for pattern in _KNOWN)
        covers = len(cells) >= max(len(used) - 1, 1) and (len(cells) > 1 or not head[row][min(used)])
        # Further down, only a row of familiar headings shows that the dated rows above it were titles.
        if not (covers or (familiar and len(cells) > 1) or (familiar and len(used) == 1)):
            continue
        if row > body[0] and not (familiar and sum(at < row for at in body) <= 5):
            continue
        score = (covers and familiar, familiar, len(cells))
        has_rows = best is not None and best + 1 in body and _NUMBER.fullmatch(head[best + 1][max(used)])
        if score > best_score or (score == best_score and not has_rows):
            best, best_score = row, score
    return best


def _is_units(row: list[str], key: int) -> bool:
    """Return whether a row under the header goes on with it, as a row of units does."""
    goes_on = not row[key] or any(_UNIT_LIKE.search(cell) for cell in row)
    return goes_on and not any(_NUMBER.fullmatch(cell) for cell in row) and any(row[:key] + row[key + 1 :])


def _sentences(rows: list[list[str]]) -> Iterator[str]:
    """Yield each title row, and where one row names what the next holds, the pairs too."""
    for above, row in zip([[], *rows], rows, strict=False):
        yield " ".join(filter(None, row))
        yield from (f"{name} {cell}" for name, cell in zip(above, row, strict=False) if "_" in name and cell)


def _without_remarks(
    columns: list[Column], key: int, dated: Callable[[str], object], names: list[str], notes: Notes
) -> tuple[list[Column], dict[int, list[str]]]:
    """Drop footers, comments, totals and repeats of the header. Return the rest, and the remarks by row."""
    is_data: Bools = columns[key].shaped(dated)
    if is_data.all():
        return columns, {}
    for column in columns:
        if column is not columns[key] and any(column.says(pattern) for pattern in (*_WHEN, headings.PERIOD)):
            is_data |= ~columns[key].filled & column.shaped(lambda shape: shape[:1] == "9")
    last = int(np.flatnonzero(is_data)[-1])
    doubtful = np.flatnonzero(~is_data)
    remarks: dict[int, list[str]] = {}
    for row, *cells in zip(
        doubtful, *(each.cells.take(doubtful).to_pylist() for each in columns), strict=True
    ):
        text, number = " ".join(filter(None, cells)), columns[key].rows[row]
        if all(name.startswith(" ".join(cell.split())) for name, cell in zip(names, cells, strict=True)):
            continue
        has_number = any(_NUMBER.fullmatch(cell) for cell in cells)
        adjoins = row < last or (number == columns[key].rows[last] + 1 and not cells[key].endswith(":"))
        if re.fullmatch(r"\d+[-./][-./\dT :]*", cells[key]) or (
            has_number and (adjoins or cells[key][:1].isdigit()) and not headings.TOTAL.search(words_of(text))
        ):
            is_data[row] = True  # a row whose time is broken, which the time's reader will name
        elif (
            row < last
            and sum(map(bool, cells)) > 1
            and any(each.search(words_of(cells[key])) for each in _WHEN)
        ):
            raise InputError(
                f"row {number}: a second table with other headings starts here. Save each alone."
            )
        else:
            remarks[int(number)] = cells
    if remarks:
        shown = [f"{row} ({quoted(' '.join(filter(None, cells)))})" for row, cells in remarks.items()]
        notes.warnings.append(f"Left out rows without a time: {listed(shown, 3)}.")
    return [column.take(np.flatnonzero(is_data)) for column in columns], remarks
