"""Reads inputs, with their revisions settled."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import sqlalchemy as sa

from slfcore import timeline
from slfcore.inputs import COLUMN_TYPES, AreaInputs, conform
from slfcore.store import schema
from slfcore.store.base import StoreBase
from slfcore.store.batches import check_kind
from slfcore.store.partitions import Partition, Snapshot
from slfcore.store.revisions import finest, row_times, settle

_partitions, _ingests = schema.partitions.c, schema.ingests.c
_RANK_STEP = 2**48  # more than any ingest's id
_DAY, _HOUR = timedelta(days=1), timedelta(hours=1)


class InputStore(StoreBase):
    def read_inputs(
        self, area: str, *, up_to_ingest: int | None = None, source_rank: Sequence[str] = ()
    ) -> AreaInputs:
        """Return all that an area's forecasts are made from: today, or by a run's newest ingest and rank."""

        def read(snapshot: Snapshot) -> AreaInputs:
            partitions = snapshot.partitions(area=area)
            tables, sources = {}, {}
            for kind in COLUMN_TYPES.keys() - {"reference"}:
                of_kind = [each for each in partitions if each.kind == kind]
                tables[kind], sources[kind] = self._settled(
                    snapshot, kind, of_kind, up_to=up_to_ingest, ranked=source_rank
                )
            newest = _newest_ingest(snapshot, area, up_to_ingest)
            return AreaInputs(known_area, **tables, load_source=sources["load"], newest_ingest=newest)

        known_area = self.area(area)
        return self.read_snapshot(read)

    def read(
        self,
        area: str,
        kind: str,
        start: datetime | None = None,
        end: datetime | None = None,
        *,
        reference: str | None = None,
        source: str | None = None,
    ) -> pd.DataFrame:
        """Return the current rows that begin from ``start`` and before ``end``; a date begins at midnight."""
        check_kind(kind, reference)
        timezone = self.area(area).timezone
        # Dates are filed under midnight in UTC, which is within a day of the local one.
        first, last = start and start - _DAY, end and end + _DAY

        def read(snapshot: Snapshot) -> pd.DataFrame:
            partitions = snapshot.partitions(area=area, kind=kind, name=reference, source=source)
            return self._settled(snapshot, kind, partitions, first, last)[0]

        rows = self.read_snapshot(read)
        if start is None and end is None:
            return rows
        begins = timeline.utc_minutes(row_times(kind, rows))
        if "date" in rows:
            dated = rows["date"].notna().to_numpy()
            days = timeline.day_numbers(rows["date"][dated]).tolist()
            begins[dated] = [timeline.day_start_minute(day, timezone) for day in days]
        return _between(rows, begins, start, end)

    def current_load(
        self, area: str, start: datetime | None = None, end: datetime | None = None
    ) -> pd.DataFrame:
        """Return each moment's current load once, at the finest resolution that was measured."""
        load = finest(self.read(area, "load", start and start - _HOUR, end and end + _HOUR))
        return _between(load, timeline.utc_minutes(load["start_utc"]), start, end)

    def reference_names(self, area: str) -> list[str]:
        query = sa.select(_partitions.name).filter_by(area=self.area(area).name, kind="reference")
        with self.catalog.reading() as connection:
            return sorted(set(connection.scalars(query.where(_partitions.last_utc.is_not(None)))))

    def newest_data(self, area: str | None = None) -> pd.DataFrame:
        """Return how far each area's inputs reach, by kind and source, without reading a file.

        ``last_utc`` is the end of the newest interval of load, and the time of the last row of other kinds.
        """
        names = ["area", "kind", "source", "last_utc", "received_at_utc"]
        query = sa.select(*(_partitions[name] for name in names), reference_name())
        query = query.where(_partitions.last_utc.is_not(None)).order_by(*names[:3])
        if area is not None:
            query = query.filter_by(area=self.area(area).name)
        return self._table(query)

    def _settled(
        self,
        snapshot: Snapshot,
        kind: str,
        partitions: list[Partition],
        first: datetime | None = None,
        last: datetime | None = None,
        up_to: int | None = None,
        ranked: Sequence[str] = (),
    ) -> tuple[pd.DataFrame, str]:
        """Return the current rows, and the source of the one that ends last."""
        found = [(each, rows) for each in partitions if (rows := snapshot.rows(each, first, last))]
        if not found:
            return empty_rows(kind), "file"
        ranked = ranked or self._settings.for_area(partitions[0].area).source_rank
        rank = np.repeat([ranked.index(each.source) for each, _ in found], [len(rows) for _, rows in found])
        both = pa.concat_tables([rows for _, rows in found], promote_options="default")
        rows = both.drop_columns("received_at_utc").to_pandas(use_threads=False)
        if not (
            keep := counting(rows, retractions(snapshot, partitions), up_to) & within(kind, rows, first, last)
        ).all():
            rows, rank = rows[keep], rank[keep]
        settled, origins = settle(kind, rows, rows["ingest_id"].to_numpy() - rank * _RANK_STEP)
        if kind != "load" or settled.empty:
            return settled, "file"
        newest = settled.tail(8)  # an hour holds seven intervals at most
        ends = timeline.utc_minutes(newest["start_utc"]) + newest["minutes"].to_numpy()
        return settled, ranked[rank[origins[newest.index[ends == ends.max()][-1], 0]]]


def empty_rows(kind: str) -> pd.DataFrame:
    return _EMPTY[kind].copy()


def reference_name() -> sa.Label[str]:
    return sa.func.nullif(_partitions.name, "", type_=sa.Text).label("reference")


def retractions(snapshot: Snapshot, partitions: list[Partition]) -> dict[int, int]:
    """Return the id of each retracted ingest of some partitions, and that of its retraction."""
    # Asked of all partitions, since retractions are few and have an index of their own.
    query = sa.select(_ingests.retracts, _ingests.id, _ingests.partition_id).where(_ingests.retracts > 0)
    wanted = {each.id for each in partitions}
    return {row.retracts: row.id for row in snapshot.connection.execute(query) if row.partition_id in wanted}


def counting(rows: pd.DataFrame, retracted_by: dict[int, int], up_to: int | None = None) -> np.ndarray:
    """Return which stored rows count: today, or just after the ingest ``up_to``."""
    ids, limit = rows["ingest_id"].to_numpy(), np.inf if up_to is None else up_to
    return np.asarray(
        (ids <= limit) & ~np.isin(ids, [old for old, by in retracted_by.items() if by <= limit])
    )


def within(kind: str, rows: pd.DataFrame, first: datetime | None, last: datetime | None) -> np.ndarray:
    """Return which rows are filed from ``first`` to ``last``, both included."""
    times, inside = row_times(kind, rows), np.ones(len(rows), dtype=bool)
    if first is not None:
        inside &= times >= timeline.utc(first).to_datetime64()
    if last is not None:
        inside &= times <= timeline.utc(last).to_datetime64()
    return inside


def _between(
    rows: pd.DataFrame, minutes: np.ndarray, start: datetime | None, end: datetime | None
) -> pd.DataFrame:
    low, high = start.timestamp() if start else -np.inf, end.timestamp() if end else np.inf
    return rows[(minutes * 60 >= low) & (minutes * 60 < high)].reset_index(drop=True)


def _newest_ingest(snapshot: Snapshot, area: str, up_to: int | None) -> int:
    newest = sa.select(_ingests.id).where(_ingests.partition_id == _partitions.id)
    if up_to is not None:
        newest = newest.where(_ingests.id <= up_to)
    of_partition = newest.order_by(_ingests.id.desc()).limit(1).scalar_subquery()
    return (
        snapshot.connection.scalar(sa.select(sa.func.max(of_partition)).where(_partitions.area == area)) or 0
    )


_EMPTY = {kind: conform(kind) for kind in COLUMN_TYPES}
