"""Everything that is kept: parquet files, and the catalog that says which of them count."""

from slfcore.store.batches import Batch, Receipt
from slfcore.store.ingesting import IngestStore
from slfcore.store.records import RecordStore
from slfcore.store.runs import Run, RunStore
from slfcore.store.upkeep import UpkeepStore

__all__ = ["Batch", "Receipt", "Run", "Store"]


class Store(IngestStore, RunStore, RecordStore, UpkeepStore):
    """One home's store. Threads, processes and machines may use it at once."""
