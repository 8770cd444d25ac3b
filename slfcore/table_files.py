"""Writes tables for users: CSV, parquet, xlsx or JSON."""

import io
import os
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from slfcore.atomic import write_atomically
from slfcore.errors import InputError

_DECIMALS = 6  # of a MW, so a watt
_SHEET_ROWS = 1_048_575
_FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"


def write_table(table: pd.DataFrame, path: Path | None) -> None:
    """Write a table atomically in the format of the file's extension, or as CSV to standard output."""
    if path is None:
        sys.stdout.write(csv_text(table))
        sys.stdout.flush()
    else:
        check_table_path(path)
        write_atomically(path, _FORMATS[path.suffix.lower()](table))


def check_table_path(path: Path | None) -> None:
    """Refuse a file that `write_table` can't make; long work calls this before it starts."""
    if path is None:
        return
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"The format of {path} is unknown. End its name with {', '.join(_FORMATS)}.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    nearest = next(each for each in path.absolute().parents if each.exists())
    if not nearest.is_dir():
        raise InputError(f"{path} can't be written: {nearest} is not a folder. Name another place.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{path} can't be written: you may not write in {nearest}. Name another place.")


def csv_text(table: pd.DataFrame) -> str:
    plain = _plain(table)
    for name in table.select_dtypes(["str", "object"]):
        # A spreadsheet would run such text as a formula; the apostrophe keeps it text.
        plain[name] = plain[name].replace(_FORMULA_START, r"'\1", regex=True)
    return str(plain.to_csv(index=False, lineterminator="\n"))


def _parquet(table: pd.DataFrame) -> bytes:
    dates = {name: table[name].dt.date for name in table.select_dtypes("datetime")}
    return bytes(table.assign(**dates).to_parquet(index=False))


def _xlsx(table: pd.DataFrame) -> bytes:
    if len(table) > _SHEET_ROWS:
        raise InputError(f"{len(table):,} rows don't fit in a spreadsheet. Use .csv or .parquet.")
    content = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with pd.ExcelWriter(content, engine="xlsxwriter", engine_kwargs={"options": options}) as book:
        _plain(table).to_excel(book, sheet_name="slf", index=False, freeze_panes=(1, 0))
        book.sheets["slf"].autofit()
    return content.getvalue()


def _json(table: pd.DataFrame) -> bytes:
    return (
        f"{_plain(table).to_json(orient='records', force_ascii=False, double_precision=_DECIMALS)}\n".encode()
    )


def _plain(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table with its numbers rounded, and its times and dates as ISO 8601 text."""
    times = {name: _iso_text(table[name]) for name in table.select_dtypes(["datetime", "datetimetz"])}
    return table.assign(**times).round(_DECIMALS)


def _iso_text(times: pd.Series) -> pd.Series:
    # Written once for each distinct time, since strftime is slow and plans repeat their times.
    codes, distinct = pd.factorize(times)
    if times.dt.tz is None:
        text = np.datetime_as_string(distinct.to_numpy(), unit="D")
    elif str(times.name).endswith("_local") or str(times.dt.tz) != "UTC":
        text = np.array([moment.isoformat(timespec="seconds") for moment in distinct], dtype=str)
    else:
        text = np.datetime_as_string(distinct.tz_localize(None).to_numpy(), unit="s", timezone="UTC")
    return pd.Series(pd.array(text, dtype="str").take(codes, allow_fill=True), index=times.index)


_FORMATS: dict[str, Callable[[pd.DataFrame], bytes]] = {
    ".csv": lambda table: csv_text(table).encode(),
    ".parquet": _parquet,
    ".xlsx": _xlsx,
    ".json": _json,
}
