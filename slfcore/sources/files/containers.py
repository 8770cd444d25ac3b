"""Opens a file by its content, whatever its name says, and gives its sheets as cells of text."""

import gzip
import io
import re
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path, PurePosixPath

import pyarrow as pa
import pyarrow.compute as pc

from slfcore.errors import InputError, SlfError
from slfcore.sources.files import limits
from slfcore.sources.files.cells import Grid, columns_of, text_cells, trimmed
from slfcore.sources.files.delimited import read_delimited, to_utf8
from slfcore.sources.files.json_tables import read_json
from slfcore.sources.files.reading import NothingToReadError

_ZIP, _GZIP, _PARQUET, _OLD_EXCEL = b"PK\x03\x04", b"\x1f\x8b", b"PAR1", b"\xd0\xcf\x11\xe0"
_DEEPEST_ARCHIVE = 3


def open_grids(path: Path) -> list[Grid]:
    try:
        if path.is_dir():
            raise InputError("it is a folder. Name the files in it.")
        limits.check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            data = file.read(limits.MOST_BYTES + 1 if not path.is_file() else -1)
    except FileNotFoundError:
        raise InputError("there is no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"it can't be read ({error.strerror}).") from None
    limits.check_bytes(len(data))
    return _Unpacker().grids(data, depth=0)


class _Unpacker:
    """Counts the bytes unpacked from one file, through archives in archives."""

    def __init__(self) -> None:
        self._unpacked = 0

    def grids(self, data: bytes, depth: int) -> list[Grid]:
        if depth > _DEEPEST_ARCHIVE:
            raise InputError("it is an archive within archives. Unpack it.")
        try:
            if data.startswith(_ZIP):
                return self._unzip(data, depth)
            if data.startswith(_GZIP):
                return self.grids(self._gunzip(data), depth + 1)
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError) as error:
            raise InputError(f"the archive is damaged or cut off ({error}). Download it again.") from None
        if data.startswith(_PARQUET):
            return [self._parquet(data)]
        return _workbook(data) if data.startswith(_OLD_EXCEL) else _text(data)

    def _count(self, size: int) -> None:
        self._unpacked += size
        limits.check_bytes(self._unpacked, unpacked=True)

    def _gunzip(self, data: bytes) -> bytes:
        pieces = []
        with gzip.open(io.BytesIO(data)) as file:
            while piece := file.read(2**22):
                self._count(len(piece))
                pieces.append(piece)
        return b"".join(pieces)

    def _unzip(self, data: bytes, depth: int) -> list[Grid]:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [each for each in archive.infolist() if not each.is_dir()]
            limits.check_count(len(members), limits.MOST_MEMBERS, "members")
            self._count(sum(each.file_size for each in members))
            if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
                return _workbook(data)
            grids = []
            for member in members:
                if PurePosixPath(member.filename).name.startswith("."):
                    continue
                if member.flag_bits & 1:
                    raise InputError("the archive has a password. Unpack it first.")
                try:
                    with archive.open(member) as file:
                        inner = self.grids(file.read(member.file_size), depth + 1)
                except NothingToReadError:
                    inner = [Grid([])]
                except InputError as error:
                    raise InputError(f"{member.filename}: {error}") from None
                grids += [replace(grid, name=f"{member.filename}/{grid.name}".rstrip("/")) for grid in inner]
        limits.check_count(
            sum(len(each.columns[0]) for each in grids if each.columns), limits.MOST_ROWS, "rows"
        )
        return grids

    def _parquet(self, data: bytes) -> Grid:
        import pyarrow.parquet

        try:
            file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
            facts = file.metadata
            limits.check_shape(facts.num_rows, facts.num_columns)
            self._count(sum(facts.row_group(each).total_byte_size for each in range(facts.num_row_groups)))
            table = file.read()
            named = zip(table.column_names, table.columns, strict=True)
            flat = [(name, values) for name, values in named if not pa.types.is_nested(values.type)]
            columns = [pa.concat_arrays([text_cells([name]), _as_text(values)]) for name, values in flat]
        except (pa.ArrowException, OSError) as error:
            raise InputError(f"the parquet file is damaged or cut off ({error}). Copy it again.") from None
        return Grid(columns, first_row=0)


def _as_text(values: pa.ChunkedArray) -> pa.Array:
    if pa.types.is_timestamp(values.type):
        # Arrow writes times without a zone many times faster.
        clock = trimmed(values.cast(pa.timestamp(values.type.unit)))
        return clock if values.type.tz is None else pc.replace_substring_regex(clock, r"(.)$", r"\1Z")
    if pa.types.is_floating(values.type) or pa.types.is_decimal(values.type):
        # A fourth decimal keeps a true number from looking like thousands.
        return pc.replace_substring_regex(trimmed(values), r"\.\d{3}$", r"\00")
    return trimmed(values)


def _workbook(data: bytes) -> list[Grid]:
    import python_calamine

    try:
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [book.get_sheet_by_name(name) for name in book.sheet_names]
        for sheet in sheets:
            limits.check_shape(sheet.total_height, sheet.total_width)
        return [Grid(columns_of(sheet.to_python(skip_empty_area=False)), sheet.name) for sheet in sheets]
    except python_calamine.CalamineError as error:
        raise NothingToReadError(f"it isn't a workbook that can be read ({error}). Save it as CSV.") from None


def _entsoe_document(data: bytes) -> Grid:
    """The Transparency Platform's XML download is what its API replies."""
    from slfcore.sources.live import entsoe, web

    if not re.search(rb"<type>\s*A65\s*<", data):
        raise NothingToReadError("it is an ENTSO-E document, but not of total load.")
    try:
        table = entsoe.parse_document(web.Reply(200, data))
    except SlfError as error:
        raise InputError(f"its XML can't be read. {error}") from None
    is_actual = re.search(rb"processType>\s*A16\s*<", data)
    header = ["start_utc", "minutes", f"{'actual' if is_actual else 'forecast'} load (MW)"]
    return Grid(columns_of([header, *table.to_numpy().tolist()]), first_row=0)


def _text(data: bytes) -> list[Grid]:
    data, assumption = to_utf8(data)
    opening = data[:1000].lstrip()
    if not data or data.isspace():
        raise NothingToReadError("it is empty.")
    if opening.startswith(b"<") and b"GL_MarketDocument" in opening:
        return [_entsoe_document(data)]
    if opening.startswith((b"<", b"%PDF")):
        raise NothingToReadError(
            "it is a web page, XML or PDF, not a table. Download the data as CSV, xlsx or JSON."
        )
    is_json = opening.startswith(b"{") or (opening[:1] == b"[" and opening[1:].lstrip()[:1] in b"[{]")
    grids = read_json(data) if is_json else [read_delimited(data)]
    return [replace(grid, assumption=assumption) for grid in grids]
