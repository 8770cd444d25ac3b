"""Text files: their encoding, their delimiter and their cells."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from slfcore.errors import InputError
from slfcore.sources.files import limits
from slfcore.sources.files.cells import TEXT, Grid, columns_of, trimmed
from slfcore.sources.files.reading import NothingToReadError
from slfcore.sources.files.stamps import is_dated

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DELIMITERS = "\t;,|"
_HEAD_BYTES, _HEAD_ROWS = 100_000, 120


def to_utf8(data: bytes) -> tuple[bytes, str]:
    """Return text as UTF-8 without a mark, and what had to be assumed about its encoding."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    head = data[:400]
    if encoding is None and head.count(0) > len(head) / 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    assumption = ""
    if encoding is not None:
        try:
            data = data.decode(encoding).encode()
        except UnicodeDecodeError:
            raise InputError("its text is damaged or cut off. Save or download it again.") from None
    elif not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            lenient = data.decode(errors="replace")
            damaged = lenient.count("\ufffd")
            if len(lenient) - len(lenient.encode("ascii", errors="ignore")) > 2 * damaged:
                data, assumption = lenient.encode(), f"The text is in UTF-8, with {damaged} damaged letters."
            else:
                data = data.removeprefix(codecs.BOM_UTF8).decode("cp1250", errors="replace").encode()
                assumption = "The text is in Windows-1250, since it isn't UTF-8."
    if len(re.findall(rb"[\0-\x08]", data[:1000].rstrip(b"\0"))) > 3:
        raise NothingToReadError(
            "it isn't a table, or is damaged. Give CSV, xlsx, parquet, JSON or a zip of them."
        )
    return data.removeprefix(codecs.BOM_UTF8), assumption


def read_delimited(data: bytes) -> Grid:
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    limits.check_count(data.count(b"\n"), limits.MOST_ROWS, "rows")
    head = data[:_HEAD_BYTES].decode(errors="ignore")
    delimiter = max(_DELIMITERS, key=lambda each: _fitness(_split(head, each)))
    if f'{delimiter} "' in head:  # Arrow takes a quote after a space for text
        data = re.sub(re.escape(delimiter.encode()) + b' +"', delimiter.encode() + b'"', data)
    widths = Counter(len(row) for row in _split(head, delimiter) if row)
    width = max(widths, key=lambda each: (widths[each], each))
    limits.check_shape(1, width)
    try:
        columns = _read_cells(data if data.endswith(b"\n") else data + b"\n", delimiter, width)
    except (pa.ArrowInvalid, csv.Error):
        raise InputError("its rows can't be told apart. Look for a quote that is never closed.") from None
    if data.count(b'"') % 2:
        for cells in columns:
            if (row := pc.index(pc.match_substring(cells, "\n"), True).as_py()) >= 0:
                raise InputError(f"row {row + 1}: a quote is never closed. Close it or remove it.")
    return Grid(columns, delimiter=delimiter)


def _split(text: str, delimiter: str) -> list[list[str]]:
    return list(islice(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), _HEAD_ROWS))


def _fitness(rows: list[list[str]]) -> tuple[int, int]:
    """The right delimiter leaves whole dates in cells of their own, and parts the most rows."""
    parted = [row for row in rows if len(row) > 1]
    return sum(any(is_dated(cell.strip()) for cell in row[:12]) for row in parted), len(parted)


def _read_cells(data: bytes, delimiter: str, width: int) -> list[pa.Array]:
    """Let Arrow read the rows of the usual width, and put the others back in their places."""
    odd: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        odd[row.number - 1] = row.text
        return "skip"

    names = [str(place) for place in range(width)]
    table = pyarrow.csv.read_csv(
        pa.BufferReader(data),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
        pyarrow.csv.ParseOptions(
            delimiter=delimiter,
            newlines_in_values=True,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT), check_utf8=False),
    )
    usual = [trimmed(cells) for cells in table.columns]
    if not odd:
        return usual
    others = columns_of([next(csv.reader([text], delimiter=delimiter), []) for text in odd.values()])
    count, width = len(table) + len(odd), max(width, len(others))
    limits.check_shape(count, width)
    usual += [pa.repeat(pa.scalar("", TEXT), len(table))] * (width - len(usual))
    others += [pa.repeat(pa.scalar("", TEXT), len(odd))] * (width - len(others))
    is_odd = np.zeros(count, dtype=bool)
    is_odd[list(odd)] = True
    order = np.where(is_odd, len(table) + is_odd.cumsum(), (~is_odd).cumsum()) - 1
    return [pa.concat_arrays(pair).take(order) for pair in zip(usual, others, strict=True)]
