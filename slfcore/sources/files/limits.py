"""How large a file may be. Thirty years of quarter-hours are about a million rows and 30 MB."""

from slfcore.errors import InputError

MOST_BYTES = 512 * 2**20
MOST_ROWS = 12_000_000
MOST_COLUMNS = 2_000
MOST_MEMBERS = 2_000


def check_bytes(count: int, *, unpacked: bool = False) -> None:
    if count > MOST_BYTES:
        verb = "unpacks to" if unpacked else "holds"
        raise InputError(f"it {verb} more than the limit of {MOST_BYTES // 2**20} MB. Split it.")


def check_count(count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(f"it has {count:,} {what}, and the limit is {most:,}. Split it.")


def check_shape(rows: int, columns: int) -> None:
    check_count(rows, MOST_ROWS, "rows")
    check_count(columns, MOST_COLUMNS, "columns")
    check_count(rows * columns, MOST_BYTES // 4, "cells")
