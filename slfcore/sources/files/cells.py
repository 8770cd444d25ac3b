"""Columns of text, and ways to parse a million cells by looking at a few.

A cell's *shape* is its text with every digit turned into 9. A column has few shapes, and few
distinct dates and clock times, so Python looks at each once and arrays spread the answer.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, time, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from slfcore.arrays import Bools, Ints
from slfcore.errors import InputError
from slfcore.sources.files import limits
from slfcore.sources.files.headings import words_of
from slfcore.sources.files.reading import quoted

TEXT = pa.large_string()
_PADDING = "\0 \t\r\n\u00a0\u202f\u200b\ufeff\x1a"
_NINES = bytes.maketrans(b"012345678", b"999999999")


@dataclass(frozen=True)
class Grid:
    """The cells of one sheet, titles and footers included."""

    columns: list[pa.Array]
    name: str = ""  # of the sheet or the archive's member
    delimiter: str = ""
    first_row: int = 1  # the number by which the user knows the first row
    about: str = ""  # what the file says outside its cells
    assumption: str = ""


@dataclass(frozen=True)
class Column:
    heading: str
    cells: pa.Array
    rows: Ints  # each cell's row, as the user's editor numbers it

    @cached_property
    def words(self) -> str:
        return words_of(self.heading)

    @cached_property
    def shapes(self) -> tuple[list[str], Ints]:
        """The distinct shapes, and which of them each cell has."""
        offsets, data = _buffers(self.cells)
        nines = pa.py_buffer(data.to_pybytes().translate(_NINES))
        return distinct(pa.Array.from_buffers(TEXT, len(self.cells), [None, pa.py_buffer(offsets), nines]))

    @cached_property
    def filled(self) -> Bools:
        return np.diff(_buffers(self.cells)[0]) > 0

    @cached_property
    def sample(self) -> list[str]:
        """Some filled cells, from all over the column."""
        filled = np.flatnonzero(self.filled)
        picked = np.unique(np.linspace(0, len(filled) - 1, min(len(filled), 60)).astype(np.int64))
        return list(self.cells.take(filled[picked]).to_pylist())

    def says(self, pattern: re.Pattern[str]) -> bool:
        return pattern.search(self.words) is not None

    def mostly(self, test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(cell)) for cell in self.sample) >= max(len(self.sample), 1)

    def shaped(self, test: Callable[[str], object]) -> Bools:
        """Return which cells have a shape that passes a test."""
        shapes, which = self.shapes
        return np.array([bool(test(shape)) for shape in shapes], dtype=bool)[which]

    def cut(self, spans: Ints) -> pa.Array:
        """Return a piece of each cell, given as its first and its end byte for each shape."""
        offsets, data = _buffers(self.cells)
        bounds = (offsets[:-1, None] + spans[self.shapes[1]]).ravel()
        with_between = pa.Array.from_buffers(TEXT, len(bounds) - 1, [None, pa.py_buffer(bounds), data])
        return with_between.take(np.arange(0, len(bounds), 2))

    def take(self, index: Ints) -> "Column":
        return replace(self, cells=self.cells.take(index), rows=self.rows[index])

    def refuse(self, bad: Bools, problem: str) -> None:
        """Raise an error about the first bad cell, if there is one."""
        if bad.any():
            first = int(bad.argmax())
            cell = self.cells[first].as_py()
            shown = quoted(cell) if cell else "an empty cell"
            raise InputError(f"row {self.rows[first]}: {shown} in {quoted(self.heading)} {problem}")


def distinct(cells: pa.Array) -> tuple[list[str], Ints]:
    """Return the distinct cells, and which of them each cell is."""
    encoded = cells.dictionary_encode()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.int64)


def trimmed(cells: pa.Array | pa.ChunkedArray) -> pa.Array:
    whole = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
    return pc.utf8_trim(whole.cast(TEXT).fill_null(""), _PADDING)


def text_cells(values: Iterable[Any]) -> pa.Array:
    return trimmed(pa.array([_text(value) for value in values], TEXT))


def columns_of(rows: Sequence[Sequence[Any]]) -> list[pa.Array]:
    width = max(map(len, rows), default=0)
    limits.check_shape(len(rows), width)
    return [text_cells(row[place] if place < len(row) else None for row in rows) for place in range(width)]


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A fourth decimal keeps a true number from looking like thousands.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, timedelta):  # how a spreadsheet holds 24:00
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else str(value)


def _buffers(cells: pa.Array) -> tuple[Ints, pa.Buffer]:
    _, offsets, data = cells.buffers()
    bounds = np.frombuffer(offsets, np.int64)[cells.offset : cells.offset + len(cells) + 1]
    return bounds, pa.py_buffer(b"") if data is None else data
