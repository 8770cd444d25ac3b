"""Stores inputs, and takes mistaken ones back."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import sqlalchemy as sa

from slfcore import timeline
from slfcore.errors import InputError
from slfcore.store import schema
from slfcore.store.batches import Batch, Receipt, checked_rows
from slfcore.store.partitions import Change, Partition, Snapshot
from slfcore.store.reading import InputStore, counting, empty_rows, reference_name, retractions, within
from slfcore.store.revisions import VALUES, Difference, compare, pack, row_times, settle, unpack

# An ingest merges its partition's small files once there are this many, so that reads stay quick.
_MERGE_AT_FILES = 12
_partitions, _ingests = schema.partitions.c, schema.ingests.c


class IngestStore(InputStore):
    def ingest(
        self, batches: Sequence[Batch], *, dry_run: bool = False, received_at: datetime | None = None
    ) -> list[Receipt]:
        """Store the rows that are new or revised, of all batches or of none."""
        checked = [(batch, checked_rows(batch, self.area(batch.area))) for batch in batches]
        if dry_run:
            return self.read_snapshot(lambda snapshot: _rehearse(snapshot, checked))
        with self.change(batch.area for batch in batches) as change:
            now = timeline.utc(received_at or datetime.now(UTC))
            return [_store(change, batch, rows, now) for batch, rows in checked]

    def ingests(self, area: str | None = None, *, newest: int | None = None) -> pd.DataFrame:
        """Return the ingests, or only the ``newest`` so many, oldest first."""
        retraction = schema.ingests.alias()
        names = ("origin", "received_at_utc", "first_utc", "last_utc", "new", "revised", "unchanged")
        query = (
            sa.select(_ingests.id, _partitions.area, _partitions.kind, _partitions.source, reference_name())
            .add_columns(*(_ingests[name] for name in names))
            .add_columns(retraction.c.received_at_utc.label("retracted_at_utc"))
            .join_from(schema.ingests, schema.partitions)
            .outerjoin(retraction, retraction.c.retracts == _ingests.id)
            .where(_ingests.retracts.is_(None))
        )
        if area is not None:
            query = query.where(_partitions.area == self.area(area).name)
        return self._table(query.order_by(_ingests.id.desc()).limit(newest))[::-1].reset_index(drop=True)

    def ingested_since(self, area: str, after_id: int) -> pd.DataFrame:
        """Return the id, kind and span of an area's later ingests and retractions."""
        query = sa.select(_ingests.id, _partitions.kind, _ingests.first_utc, _ingests.last_utc)
        query = query.join_from(schema.ingests, schema.partitions).order_by(_ingests.id)
        return self._table(query.where(_partitions.area == area, _ingests.id > after_id))

    def retract(self, ingest_id: int) -> dict[int, int]:
        """Stop an ingest from counting; its rows stay in the files.

        Values that a later ingest gave again now belong to that one. Returns how many, by its id.
        """
        with self.catalog.reading() as connection:
            query = sa.select(schema.ingests).filter_by(id=ingest_id, retracts=None)
            ingest = connection.execute(query).first() if 0 < ingest_id < 2**63 else None
            if ingest is None:
                raise InputError(f"There is no ingest {ingest_id}. `slf ingest list` shows their ids.")
            (partition,) = Snapshot(connection, self.folder).partitions(id=ingest.partition_id)
        with self.change([partition.area]) as change:
            if ingest_id in retractions(change, [partition]):
                raise InputError(f"Ingest {ingest_id} is retracted already. To undo that, ingest it again.")
            inherited = _pass_on(change, partition, ingest)
            counts = dict.fromkeys(("new", "revised", "unchanged", "row_count"), 0)
            entry = {"partition_id": partition.id, "retracts": ingest_id, "origin": ""}
            entry |= {"first_utc": ingest.first_utc, "last_utc": ingest.last_utc}
            change.connection.execute(
                schema.ingests.insert().values(received_at_utc=datetime.now(UTC)), entry | counts
            )
            newest = _standing(
                partition, sa.func.max(_ingests.end_utc), sa.func.max(_ingests.received_at_utc)
            )
            last, received = change.connection.execute(newest).one()
            _note_reach(change, partition, last, received)
        return inherited


def _store(change: Change, batch: Batch, rows: pd.DataFrame, now: pd.Timestamp) -> Receipt:
    if rows.empty:
        return Receipt(None, 0, 0, 0)
    partition = change.partition(batch.area, batch.kind, batch.reference or "", batch.source)
    first, last = _span(batch.kind, rows)
    difference = compare(batch.kind, _current(change, partition, first, last), rows)
    counts, changed = _counts(difference), rows[difference.new | difference.revised]
    if changed.empty and not _is_another_file(change, partition, batch, first, last):
        return Receipt(None, **counts)
    end = (rows["start_utc"] + pd.to_timedelta(rows["minutes"], "min")).max() if "minutes" in rows else last
    entry = {"partition_id": partition.id, "received_at_utc": now, "origin": _storable(batch.origin)}
    entry |= {"first_utc": first, "last_utc": last, "end_utc": end, "row_count": len(changed)}
    insert = schema.ingests.insert().returning(_ingests.id)
    ingest_id = change.connection.execute(
        insert, entry | counts | {"repeated": pack(difference.repeated)}
    ).scalar_one()
    if not changed.empty:
        change.append(partition, _stamped(changed, ingest_id, now))
        change.merge(partition, least_files=_MERGE_AT_FILES)
    reach = change.connection.scalar(sa.select(_partitions.last_utc).filter_by(id=partition.id))
    _note_reach(change, partition, max(reach or end, end), now)
    return Receipt(ingest_id, **counts)


def _rehearse(snapshot: Snapshot, checked: list[tuple[Batch, pd.DataFrame]]) -> list[Receipt]:
    """Return the receipts that storing would give: each batch comes on top of those before it."""
    receipts = []
    earlier: dict[tuple[str, ...], list[pd.DataFrame]] = {}
    for batch, rows in checked:
        facts = {
            "area": batch.area,
            "kind": batch.kind,
            "name": batch.reference or "",
            "source": batch.source,
        }
        found = snapshot.partitions(**facts) if len(rows) else []
        stored = [_current(snapshot, each, *_span(batch.kind, rows)) for each in found]
        before = earlier.setdefault(tuple(facts.values()), [empty_rows(batch.kind)])
        known = pd.concat(stored + before, ignore_index=True)
        settled, _ = settle(batch.kind, known, np.arange(len(known)))
        receipts.append(Receipt(None, **_counts(compare(batch.kind, settled, rows))))
        before.append(rows)
    return receipts


def _pass_on(change: Change, partition: Partition, retracted: sa.Row[Any]) -> dict[int, int]:
    """Store a retracted ingest's values again, each under the first later ingest that repeated it."""
    kind, retracted_by, inherited = partition.kind, retractions(change, [partition]), {}
    later = _standing(partition, schema.ingests).where(
        _ingests.id > retracted.id,
        _ingests.repeated.is_not(None),
        _ingests.first_utc <= retracted.last_utc,
        _ingests.last_utc >= retracted.first_utc,
    )
    for heir in change.connection.execute(later.order_by(_ingests.id)).all():
        rows = _filed(change, partition, heir.first_utc, heir.last_utc)
        rows = rows[counting(rows, retracted_by, up_to=heir.id - 1)]
        owners = rows["ingest_id"].to_numpy()
        seen, origins = settle(kind, rows, owners)  # the very table that the heir was compared with
        passed = unpack(heir.repeated, origins.shape) & (owners[origins] == retracted.id)
        if passed.any():
            seen[VALUES[kind]] = seen[VALUES[kind]].where(passed)
            kept = seen[passed.any(axis=1)]
            change.append(partition, _stamped(kept, heir.id, timeline.utc(heir.received_at_utc)))
            change.merge(partition, least_files=_MERGE_AT_FILES)
            recount = schema.ingests.update().values(row_count=_ingests.row_count + len(kept))
            change.connection.execute(recount.filter_by(id=heir.id))
            inherited[heir.id] = len(kept)
    return inherited


def _is_another_file(
    change: Change, partition: Partition, batch: Batch, first: datetime, last: datetime
) -> bool:
    """Whether a batch with no news is recorded all the same, to outlive a retraction of the first file."""
    if batch.source != "file":
        return False
    same_name = _standing(partition, _ingests.id).filter_by(origin=_storable(batch.origin))
    covering = same_name.where(_ingests.first_utc <= first, _ingests.last_utc >= last)
    return (
        bool(batch.origin)
        and change.connection.scalar(covering.order_by(_ingests.id.desc()).limit(1)) is None
    )


def _standing(partition: Partition, *columns: Any) -> "sa.Select[*tuple[Any, ...]]":
    """Return a query of a partition's ingests that are not retracted."""
    retraction = schema.ingests.alias()
    return sa.select(*columns).where(
        _ingests.partition_id == partition.id,
        _ingests.retracts.is_(None),
        ~sa.exists().where(retraction.c.retracts == _ingests.id),
    )


def _filed(snapshot: Snapshot, partition: Partition, first: datetime, last: datetime) -> pd.DataFrame:
    table = snapshot.rows(partition, first, last)
    if table is None:
        return empty_rows(partition.kind).assign(ingest_id=0)
    rows = table.to_pandas(use_threads=False)
    return rows[within(partition.kind, rows, first, last)]


def _current(snapshot: Snapshot, partition: Partition, first: datetime, last: datetime) -> pd.DataFrame:
    rows = _filed(snapshot, partition, first, last)
    rows = rows[counting(rows, retractions(snapshot, [partition]))]
    return settle(partition.kind, rows, rows["ingest_id"].to_numpy())[0]


def _note_reach(
    change: Change, partition: Partition, last: datetime | None, received: datetime | None
) -> None:
    update = schema.partitions.update().filter_by(id=partition.id)
    change.connection.execute(update.values(last_utc=last, received_at_utc=received))


def _span(kind: str, rows: pd.DataFrame) -> tuple[pd.Timestamp, pd.Timestamp]:
    times = row_times(kind, rows)
    return pd.Timestamp(times.min(), tz="UTC"), pd.Timestamp(times.max(), tz="UTC")


def _counts(difference: Difference) -> dict[str, int]:
    new, revised = int(difference.new.sum()), int(difference.revised.sum())
    return {"new": new, "revised": revised, "unchanged": len(difference.new) - new - revised}


def _stamped(rows: pd.DataFrame, ingest_id: int, received_at: pd.Timestamp) -> pa.Table:
    stamped = rows.assign(ingest_id=ingest_id, received_at_utc=received_at)
    return pa.Table.from_pandas(stamped, preserve_index=False, nthreads=1)


def _storable(file_name: str) -> str:
    """Return a name that a database takes, even if its bytes on the disk aren't UTF-8."""
    return file_name.encode(errors="replace").decode()
