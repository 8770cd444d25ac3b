"""A folder of data or the outbox, on a local disk or anywhere that fsspec reaches."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar

import fsspec
from fsspec.implementations.local import LocalFileSystem

from slfcore.atomic import write_atomically
from slfcore.errors import InputError, SlfError

Result = TypeVar("Result")
_PARALLEL_REQUESTS = 8


class DataFolder:
    """Whole files by their path within the folder. A file appears whole or not at all."""

    def __init__(self, location: Path | str) -> None:
        self.label = str(location)
        if isinstance(location, Path):
            self._fs, self._root = LocalFileSystem(), location.as_posix()
        else:
            try:
                self._fs, self._root = fsspec.url_to_fs(location, use_listings_cache=False)
            except ImportError:
                raise SlfError(f"{location} needs a driver for fsspec. For S3, install slf[s3].") from None
            except ValueError as error:
                raise InputError(f"{location}: {error}. Write it like s3://bucket/folder.") from None
        self._root = self._root.rstrip("/")
        self._is_local = isinstance(self._fs, LocalFileSystem)

    def read(self, path: str) -> bytes:
        """Return a file's content, or raise FileNotFoundError."""
        with self._explained():
            return bytes(self._fs.cat_file(f"{self._root}/{path}"))

    def map(self, read: Callable[[str], Result], paths: Iterable[str]) -> list[Result]:
        """Return what a function makes of each path; remote files are waited for side by side."""
        if self._is_local:
            return [read(path) for path in paths]
        with ThreadPoolExecutor(_PARALLEL_REQUESTS) as pool:
            return list(pool.map(read, paths))

    def write(self, path: str, content: bytes) -> None:
        if self._is_local:
            write_atomically(Path(self._root, path), content)
            return
        try:
            with self._explained():
                self._fs.pipe_file(f"{self._root}/{path}", content)
        except FileNotFoundError:
            raise SlfError(f"{self.label} doesn't exist. Make the bucket, or correct the setting.") from None

    def discard(self, paths: Iterable[str]) -> None:
        """Delete files that nothing needs. One that stays is only litter, which pruning finds."""
        for path in paths:
            with suppress(SlfError, FileNotFoundError), self._explained():
                self._fs.rm_file(f"{self._root}/{path}")

    def written_at(self) -> dict[str, datetime]:
        """Return every file's path, and when it was written."""
        with self._explained():
            found = self._fs.find(self._root, detail=True)
        return {path.removeprefix(f"{self._root}/"): _written_at(facts) for path, facts in found.items()}

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError:
            raise
        except Exception as error:  # each file system has errors of its own
            raise SlfError(f"The folder {self.label} can't be used: {error}.") from error


def _written_at(facts: dict[str, Any]) -> datetime:
    moment = facts.get("LastModified") or facts.get("mtime")
    if isinstance(moment, int | float):
        return datetime.fromtimestamp(moment, UTC)
    return moment if isinstance(moment, datetime) else datetime.now(UTC)
