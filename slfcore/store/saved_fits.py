"""Fits that are kept between runs, as npz files beside the data."""

import hashlib
import io
import logging
import zipfile
from dataclasses import dataclass

import numpy as np

from slfcore.arrays import NamedArrays
from slfcore.errors import SlfError
from slfcore.store.folder import DataFolder

CACHE_FOLDER = "_cache"  # tools that read parquet folders pass over such a name
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SavedFits:
    """One area's `FitCache`. A fault here costs only time, so it never stops a forecast."""

    folder: DataFolder
    area: str

    def get(self, key: str) -> NamedArrays | None:
        try:
            with np.load(io.BytesIO(self.folder.read(self._path(key))), allow_pickle=False) as saved:
                return dict(saved)
        except (OSError, SlfError, ValueError, EOFError, NotImplementedError, zipfile.BadZipFile):
            return None

    def put(self, key: str, arrays: NamedArrays) -> None:
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            for name, values in arrays.items():
                with archive.open(f"{name}.npy", "w") as member:
                    np.save(member, values, allow_pickle=False)
        try:
            self.folder.write(self._path(key), content.getvalue())
        except SlfError as error:
            _log.warning("A fit was not saved: %s", error)

    def _path(self, key: str) -> str:
        return f"{CACHE_FOLDER}/{self.area}/{hashlib.sha256(key.encode()).hexdigest()[:32]}.npz"
