"""Keeps the files few, and verifies them against the catalog."""

import hashlib
import re
from collections import Counter
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import sqlalchemy as sa

from slfcore.errors import SlfError
from slfcore.store import schema
from slfcore.store.base import StoreBase
from slfcore.store.partitions import SMALL_FILE_ROWS, Snapshot, VanishedFileError, parse_file
from slfcore.store.saved_fits import CACHE_FOLDER, SavedFits

_CACHE_LIFE = timedelta(days=45)
_LEFTOVER_LIFE = timedelta(days=1)  # far longer than any transaction
_CATALOG_MARK = r"-(c[0-9a-f]{8})-[0-9a-f]{16}\.parquet$"
_files, _partitions = schema.files.c, schema.partitions.c


class UpkeepStore(StoreBase):
    def fit_cache(self, area: str) -> SavedFits:
        return SavedFits(self.folder, self.area(area).name)

    def compact(self) -> int:
        """Merge small files, and return how many were replaced. Readers and writers may carry on."""
        crowded = sa.select(_files.partition_id).where(_files.row_count < SMALL_FILE_ROWS)
        crowded = crowded.group_by(_files.partition_id).having(sa.func.count() > 1)
        with self.catalog.reading() as connection:
            ids = set(connection.scalars(crowded))
            partitions = [each for each in Snapshot(connection, self.folder).partitions() if each.id in ids]
        replaced, problems = 0, []
        for partition in partitions:
            try:
                while True:
                    with self.change([partition.area]) as change:
                        merged = change.merge(partition, least_files=2)
                    replaced += merged
                    if not merged:
                        break
            except SlfError as error:  # one damaged file must not keep the other areas' files from merging
                problems.append(error)
        if problems:
            raise problems[0]
        return replaced

    def prune(self, now: datetime) -> int:
        """Delete old saved fits and what killed writers left behind, and return how many files went."""
        found = self.folder.written_at()
        with self.catalog.reading() as connection:
            listed = set(connection.scalars(sa.select(_files.path)))
        old = [
            path
            for path, at in found.items()
            if path.startswith(f"{CACHE_FOLDER}/") and now - at > _CACHE_LIFE
        ]
        # Only this catalog's files: a new or a wrong catalog must not clear out another's data.
        leftovers = {
            path
            for path, at in found.items()
            if f"-{self._identity}-" in path and path not in listed and now - at > _LEFTOVER_LIFE
        }
        if leftovers:
            with self.change(area.name for area in self.areas()) as change:  # waits for writers to end
                leftovers -= set(change.connection.scalars(sa.select(_files.path)))
        self.folder.discard([*old, *leftovers])
        return len(old) + len(leftovers)

    def check(self) -> list[str]:
        """Return what is wrong: a missing or altered file, or an ingest or a run that lacks rows."""
        problems = []
        if self.catalog.is_sqlite:
            with self.catalog.reading() as connection:
                findings = connection.exec_driver_sql("PRAGMA integrity_check").scalars().all()
            problems += [f"The catalog is damaged: {each}" for each in findings if each != "ok"]
        for area in self.areas():
            problems += self.read_snapshot(_AreaCheck(self, area.name))
        # A catalog that was lost and made anew agrees with itself, and knows nothing of the old data.
        marks = (re.search(_CATALOG_MARK, path) for path in self.folder.written_at())
        if foreign := sum(mark is not None and mark[1] != self._identity for mark in marks):
            problems.append(
                f"Files of another catalog in {self.folder.label}: {foreign}. "
                "Was the catalog lost, or catalog_url changed?"
            )
        return problems


class _AreaCheck:
    """Checks one area, and remembers the files that it has read in case it must start again."""

    def __init__(self, store: StoreBase, area: str) -> None:
        self._store, self._area = store, area
        self._rows_by_file: dict[str, Counter[tuple[str, int]]] = {}

    def __call__(self, snapshot: Snapshot) -> list[str]:
        execute, problems = snapshot.connection.execute, []
        found: Counter[tuple[str, int]] = Counter()
        listed = sa.select(schema.files).join(schema.partitions).where(_partitions.area == self._area)
        # The smallest first, since they are the ones that a merge may take away.
        for file in execute(listed.order_by(_files.row_count)).all():
            if problem := self._read_file(file):
                problems.append(f"{file.path} {problem}.")
            else:
                found.update(self._rows_by_file[file.path])
        if problems:
            return problems
        ingests, runs = schema.ingests.c, schema.runs.c
        of_ingests = sa.select(ingests.id, ingests.row_count).join(schema.partitions)
        queries = {
            "Ingest": of_ingests.where(_partitions.area == self._area),
            "Run": sa.select(runs.id, runs.row_count).filter_by(area=self._area),
        }
        expected = Counter(
            {(what, id_): rows for what, query in queries.items() for id_, rows in execute(query)}
        )
        return [
            f"{key[0]} {key[1]} of {self._area} has {found[key]} stored rows, not {expected[key]}."
            for key in sorted(expected.keys() | found.keys())
            if found[key] != expected[key]
        ]

    def _read_file(self, file: sa.Row[Any]) -> str | None:
        if file.path in self._rows_by_file:
            return None
        try:
            content = self._store.folder.read(file.path)
        except FileNotFoundError:
            with self._store.catalog.reading() as connection:
                if connection.scalar(sa.select(_files.path).filter_by(path=file.path)) is None:
                    raise VanishedFileError(
                        "Files were merged faster than they were checked. Try again."
                    ) from None
            return "is missing"
        if hashlib.sha256(content).hexdigest() != file.sha256:
            return "has changed since it was written"
        rows = parse_file(content)
        what = "Run" if "run_id" in rows.column_names else "Ingest"
        ids, counts = np.unique(rows[f"{what.lower()}_id"], return_counts=True)
        self._rows_by_file[file.path] = Counter(
            {(what, int(id_)): int(count) for id_, count in zip(ids, counts, strict=True)}
        )
        return None
