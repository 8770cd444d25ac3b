"""Folders of parquet files that only grow, and their entries in the catalog."""

import hashlib
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import sqlalchemy as sa

from slfcore.errors import SlfError
from slfcore.inputs import COLUMN_TYPES
from slfcore.store import schema
from slfcore.store.folder import DataFolder
from slfcore.store.revisions import row_times

FILE_ROWS = 100_000  # at most, so that reading a few days never means reading years
SMALL_FILE_ROWS = FILE_ROWS // 2
_MERGE_ROWS = 10 * FILE_ROWS  # at a time, which bounds the memory and how long writers wait
_MERGE_FILES = 1000
_REMEDY = "Run `slf check`, and restore a backup."
_files = schema.files.c


class VanishedFileError(SlfError):
    """A listed file is gone: merged since the list was read, or lost."""


@dataclass(frozen=True)
class Partition:
    id: int
    area: str
    kind: str  # of input, or a plan's part
    name: str
    source: str

    @property
    def is_input(self) -> bool:
        return self.kind in COLUMN_TYPES

    @property
    def folder(self) -> str:
        levels = {"area": self.area, "name" if self.is_input else "plan": self.name, "source": self.source}
        return "/".join([self.kind, *(f"{key}={value}" for key, value in levels.items() if value)])


@dataclass(frozen=True)
class Snapshot:
    """The catalog at one instant, and the files that it lists."""

    connection: sa.Connection
    folder: DataFolder

    def partitions(self, **facts: str | int | None) -> list[Partition]:
        """Return the partitions whose columns have the given values; None is any."""
        table = schema.partitions.c
        query = sa.select(table.id, table.area, table.kind, table.name, table.source).order_by(table.id)
        query = query.filter_by(**{name: value for name, value in facts.items() if value is not None})
        return [Partition(*row) for row in self.connection.execute(query)]

    def rows(
        self, partition: Partition, first: datetime | None = None, last: datetime | None = None
    ) -> pa.Table | None:
        """Return all rows of the files that reach into a span, both ends included."""
        query = sa.select(_files.path).where(_files.partition_id == partition.id)
        if first is not None:
            query = query.where(_files.last_utc >= first)
        if last is not None:
            query = query.where(_files.first_utc <= last)
        paths = self.connection.scalars(query.order_by(_files.first_utc)).all()
        return self._read(paths) if paths else None

    def content(self, path: str) -> bytes:
        try:
            return self.folder.read(path)
        except FileNotFoundError:
            raise VanishedFileError(f"{self.folder.label}/{path} is missing. {_REMEDY}") from None

    def _read(self, paths: Sequence[str]) -> pa.Table:
        return pa.concat_tables(self.folder.map(self._read_file, paths), promote_options="default")

    def _read_file(self, path: str) -> pa.Table:
        try:
            return parse_file(self.content(path))
        except (pa.ArrowException, OSError):
            raise SlfError(f"{self.folder.label}/{path} is damaged. {_REMEDY}") from None


@dataclass(frozen=True)
class Change(Snapshot):
    """A transaction that holds its areas' locks. The files that it writes count once it commits."""

    identity: str
    written: list[str] = field(default_factory=list)
    replaced: list[str] = field(default_factory=list)

    def partition(self, area: str, kind: str, name: str, source: str) -> Partition:
        facts = {"area": area, "kind": kind, "name": name, "source": source}
        if not (found := self.partitions(**facts)):
            self.connection.execute(schema.partitions.insert(), facts)
            found = self.partitions(**facts)
        return found[0]

    def append(self, partition: Partition, rows: pa.Table) -> None:
        times = _times(partition, rows)
        order = np.argsort(times, kind="stable")
        for start in range(0, len(order), FILE_ROWS):
            chosen = order[start : start + FILE_ROWS]
            first, last = (pd.Timestamp(times[row], tz="UTC") for row in chosen[[0, -1]])
            path = f"{partition.folder}/{first:%Y%m%d}-{self.identity}-{secrets.token_hex(8)}.parquet"
            content = _file_content(rows.take(chosen))
            self.written.append(path)
            self.folder.write(path, content)
            entry = {"path": path, "partition_id": partition.id, "first_utc": first, "last_utc": last}
            facts = {"row_count": len(chosen), "sha256": hashlib.sha256(content).hexdigest()}
            self.connection.execute(schema.files.insert(), entry | facts)

    def merge(self, partition: Partition, *, least_files: int) -> int:
        """Replace small files by larger ones with the same rows, and return how many were replaced."""
        small = self.connection.execute(
            sa.select(_files.path, _files.row_count)
            .where(_files.partition_id == partition.id, _files.row_count < SMALL_FILE_ROWS)
            .order_by(_files.first_utc)
            .limit(_MERGE_FILES)
        ).all()
        if len(small) < least_files:
            return 0
        fitting = np.cumsum([file.row_count for file in small]).searchsorted(_MERGE_ROWS, "right")
        paths = [file.path for file in small[: int(fitting)]]
        self.append(partition, self._read(paths))
        self.connection.execute(schema.files.delete().where(_files.path.in_(paths)))
        self.replaced.extend(paths)
        return len(paths)


def parse_file(content: bytes) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True).read(use_threads=False)


def _file_content(rows: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    text_columns = [each.name for each in rows.schema if each.type in (pa.string(), pa.large_string())]
    steps = {
        each.name: "DELTA_BINARY_PACKED"
        for each in rows.schema
        if pa.types.is_timestamp(each.type) or pa.types.is_integer(each.type)
    }
    pq.write_table(
        rows.replace_schema_metadata(),
        sink,
        compression="zstd",
        use_dictionary=text_columns,
        column_encoding=steps,
        write_page_checksum=True,
        store_schema=False,
    )
    return bytes(sink.getvalue())


def _times(partition: Partition, rows: pa.Table) -> np.ndarray:
    """Return the times by which files are sorted and found: a plan's is its issue time."""
    if partition.is_input:
        return row_times(partition.kind, rows.to_pandas(use_threads=False))
    return np.asarray(rows["issued_at_utc"])
