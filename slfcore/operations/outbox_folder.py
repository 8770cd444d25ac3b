"""Where the outbox is, and files that appear there whole or not at all."""

import os
import time
import uuid
from pathlib import Path

from fsspec.core import url_to_fs
from fsspec.implementations.local import LocalFileSystem

from slfcore.home import Home

_PARTIAL = ".partial"
_LEFTOVER_AGE_S = 3600


class OutboxFolder:
    """Paths are relative to the outbox, with forward slashes."""

    def __init__(self, home: Home) -> None:
        settings = home.settings
        shared = settings.data_url and settings.data_url.rstrip("/") + "/outbox"
        self._files, root = url_to_fs(settings.outbox_url or shared or str(home.outbox))
        self._root: str = root.rstrip("/")
        self._local = isinstance(self._files, LocalFileSystem)

    def address(self, path: str) -> str:
        full = f"{self._root}/{path}"
        return full if self._local else str(self._files.unstrip_protocol(full))

    def exists(self, path: str) -> bool:
        self._files.invalidate_cache()
        return bool(self._files.exists(f"{self._root}/{path}"))

    def names(self, folder: str) -> list[str]:
        if not self.exists(folder):
            return []
        return [path.rpartition("/")[2] for path in self._files.ls(f"{self._root}/{folder}", detail=False)]

    def write(self, path: str, text: str) -> None:
        if not self._local:  # an object store shows an object only once it is whole
            self._files.pipe_file(f"{self._root}/{path}", text.encode())
            return
        target = Path(self._root, path)
        target.parent.mkdir(parents=True, exist_ok=True)
        partial = target.with_name(f".{uuid.uuid4().hex}{_PARTIAL}")
        try:
            with partial.open("wb") as file:
                file.write(text.encode())
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        except OSError as error:
            partial.unlink(missing_ok=True)
            raise OSError(error.errno, error.strerror, str(target)) from None

    def remove(self, paths: list[str]) -> None:
        if paths:
            self._files.rm([f"{self._root}/{path}" for path in paths])

    def remove_leftovers(self) -> int:
        """Remove the partial files of writers that were killed, and return how many."""
        found = Path(self._root).glob(f"*/*/.*{_PARTIAL}") if self._local else ()
        old = [path for path in found if path.stat().st_mtime < time.time() - _LEFTOVER_AGE_S]
        for path in old:
            path.unlink(missing_ok=True)
        return len(old)
