"""Numbers with decimal points or commas, thousands separators, and marks for a missing value."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from slfcore.arrays import Floats
from slfcore.sources.files.cells import TEXT, Column
from slfcore.sources.files.table import Table

_MISSING = re.compile(
    r"|[-–—?.*]+|#?n[/.]?[ade]\.?|<na>|nan|nat|null|nil|none|missing|\\n|b[./]?d\.?|brak( danych)?|k\. ?a\."
    r"|#[\w/]+[!?]|#nv",  # a spreadsheet's errors
    re.IGNORECASE,
)
_SPACES = " \u00a0\u202f\u2009'’"
_WRITTEN = {
    decimal: re.compile(
        rf"[-+−–]?((\d+|\d{{1,3}}([{_SPACES}{other}]\d{{3}})+)([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d+)?",
        re.ASCII,
    )
    for decimal, other in (".,", ",.")
}
_MARKS = {"point": ".", "comma": ","}


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def holds_numbers(column: Column) -> bool:
    """Return whether a column is mostly numbers, or has no value at all."""
    cells = [cell for cell in column.sample if not is_missing(cell)]
    return 2 * sum(any(each.fullmatch(cell) for each in _WRITTEN.values()) for cell in cells) >= len(cells)


def read_numbers(column: Column, table: Table, decimal: str | None, *, small: bool = False) -> Floats:
    """Return a column's values, NaN where missing. ``small`` values never run into thousands."""
    mark = _MARKS[decimal] if decimal else _decimal_mark(column, table, small)
    missing = column.shaped(is_missing)
    column.refuse(
        ~missing & ~column.shaped(_WRITTEN[mark].fullmatch),
        f"is not a number like 1234{mark}5. Mend it, or leave the cell empty.",
    )
    cells = pc.if_else(missing, pa.scalar(None, TEXT), column.cells) if missing.any() else column.cells
    signs = set("".join(shape for shape in column.shapes[0] if not is_missing(shape)))
    replacements = dict.fromkeys(_SPACES + ".,".replace(mark, ""), "") | {"−": "-", "–": "-", mark: "."}
    for old, new in replacements.items():
        if old in signs and old != new:
            cells = pc.replace_substring(cells, old, new)
    values: Floats = cells.cast(pa.float64()).to_numpy(zero_copy_only=False).copy()
    column.refuse(
        np.abs(values) > 1e30, "is too large to be a measurement. Mend it, or leave the cell empty."
    )
    return values


def _decimal_mark(column: Column, table: Table, small: bool) -> str:
    if mark := _shown_mark(column):
        return mark
    doubtful = column.shaped(lambda shape: not is_missing(shape) and ("." in shape or "," in shape))
    if not doubtful.any():
        return "."
    sign = "." if "." in column.cells[int(doubtful.argmax())].as_py() else ","
    if small or (sign == "." and table.delimiter == ","):
        return sign
    others = {_shown_mark(each) for each in table.columns if holds_numbers(each)} - {None}
    if len(others) != 1:
        column.refuse(doubtful, "may have decimals or thousands. Say --decimal point or --decimal comma.")
    return others.pop() or sign


def _shown_mark(column: Column) -> str | None:
    """Return the decimal mark that most cells prove. 1.234 proves nothing, but 1.23 and 0.234 do."""
    fits = {mark: column.shaped(pattern.fullmatch) for mark, pattern in _WRITTEN.items()}
    proofs = {".": int((fits["."] & ~fits[","]).sum()), ",": int((fits[","] & ~fits["."]).sum())}
    if not any(proofs.values()):
        proofs = {
            mark: pc.sum(pc.match_substring_regex(column.cells, rf"^\D?0[{mark}]\d+$")).as_py()
            for mark in ".,"
        }
    return max(proofs, key=proofs.__getitem__) if any(proofs.values()) else None
