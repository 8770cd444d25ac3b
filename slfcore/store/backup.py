"""A home's store and settings in one zip file, whatever database and file system hold them."""

import hashlib
import re
import shutil
import sqlite3
import tempfile
import tomllib
import zipfile
import zlib
from contextlib import closing
from pathlib import Path, PurePosixPath

import sqlalchemy as sa

from slfcore.atomic import atomic_file, write_atomically
from slfcore.errors import InputError, SlfError
from slfcore.settings import SETTINGS_FILE
from slfcore.store import Store, schema
from slfcore.store.catalog import CATALOG_FILE, Catalog
from slfcore.store.partitions import Snapshot

_SPARE_SETTINGS_FILE = "settings.restored.toml"
_COPY_ROWS = 5000
_files = schema.files.c


def write_backup(store: Store, home: Path, path: Path) -> int:
    """Copy the store as it is at one instant, without holding up writers. Returns the count of files."""
    if path.exists() and not _is_backup(path):
        raise InputError(f"{path} exists and is not a backup. Name another file.")
    # The settings may hold passwords, so the backup is for its owner alone.
    with (
        atomic_file(path, mode=0o600) as file,
        zipfile.ZipFile(file, "w", strict_timestamps=False) as archive,
        tempfile.TemporaryDirectory(prefix=".slf-backup-", dir=path.parent) as scratch,
    ):
        copied: set[str] = set()

        def copy(snapshot: Snapshot) -> int:
            # The smallest first: those are the ones that a merge may take, which means another round.
            listed = snapshot.connection.execute(sa.select(schema.files).order_by(_files.row_count)).all()
            for each in listed:
                if each.path not in copied:
                    content = _verified(snapshot.content(each.path), each.path, each.sha256)
                    archive.writestr(f"data/{each.path}", content)
                    copied.add(each.path)
            _dump_catalog(snapshot.connection, Path(scratch, CATALOG_FILE))
            return len(listed)

        count = store.read_snapshot(copy)
        archive.write(Path(scratch, CATALOG_FILE), CATALOG_FILE, zipfile.ZIP_DEFLATED, compresslevel=1)
        archive.write(home / SETTINGS_FILE, SETTINGS_FILE)
    return count


def restore_backup(store: Store, home: Path, path: Path) -> Path:
    """Fill an empty store from a backup, and return where the backup's settings were put."""
    if not _is_backup(path):
        problem = "is not a whole backup of slf" if path.exists() else "doesn't exist"
        raise InputError(f"{path} {problem}. Name a file that `slf backup` wrote.")
    try:
        with (
            zipfile.ZipFile(path) as archive,
            tempfile.TemporaryDirectory(prefix=".restore-", dir=home) as scratch,
        ):
            settings = archive.read(SETTINGS_FILE).decode("utf-8-sig")
            with archive.open(CATALOG_FILE) as packed, Path(scratch, CATALOG_FILE).open("wb") as unpacked:
                shutil.copyfileobj(packed, unpacked)
            with closing(Catalog(Path(scratch, CATALOG_FILE))) as saved, saved.reading() as connection:
                _fill(store, archive, connection)
    except (zipfile.BadZipFile, zlib.error, KeyError) as error:
        raise InputError(
            f"{path} is damaged, and nothing was restored: {error}. Use another backup."
        ) from None
    return _restore_settings(settings, home)


def _fill(store: Store, archive: zipfile.ZipFile, saved: sa.Connection) -> None:
    with store.change(area.name for area in store.areas()) as change:
        if change.partitions() or len(change.connection.execute(sa.select(schema.areas)).all()) > 1:
            raise InputError(
                f"The catalog {store.catalog.label} is not empty. Restore into a new home or database."
            )
        if any(path.endswith(".parquet") for path in store.folder.written_at()):
            raise InputError(f"{store.folder.label} holds data already. Restore into a new home or data_url.")
        for file in saved.execute(sa.select(schema.files)).all():
            if not re.fullmatch(r"\w[\w=./-]*", file.path) or ".." in PurePosixPath(file.path).parts:
                raise zipfile.BadZipFile(f"{file.path!r} is outside the data folder")
            content = _verified(archive.read(f"data/{file.path}"), file.path, file.sha256)
            change.written.append(file.path)
            store.folder.write(file.path, content)
        _copy_tables(saved, change.connection)


def _restore_settings(text: str, home: Path) -> Path:
    """Put the settings back, but never over the home's own, and never pointing at the old store."""
    has_own = tomllib.loads((home / SETTINGS_FILE).read_text(encoding="utf-8-sig"))
    path = home / (_SPARE_SETTINGS_FILE if has_own else SETTINGS_FILE)
    text = re.sub(r"""(?m)^(?=[ \t]*["']?(catalog_url|data_url)\b)""", "# ", text)
    write_atomically(path, text.encode(), mode=0o600)
    return path


def _dump_catalog(connection: sa.Connection, path: Path) -> None:
    """Write what a connection sees as a SQLite file."""
    source = connection.connection.driver_connection
    if isinstance(source, sqlite3.Connection):
        try:
            with closing(sqlite3.connect(path)) as copy:
                source.backup(copy)
        except sqlite3.Error as error:
            raise SlfError(f"The catalog was not copied: {error}.") from None
    else:
        with closing(Catalog(path)) as catalog, catalog.writing() as target:
            _copy_tables(connection, target)


def _copy_tables(source: sa.Connection, target: sa.Connection) -> None:
    for table in reversed(schema.metadata.sorted_tables):
        target.execute(table.delete())
    for table in schema.metadata.sorted_tables:
        query = sa.select(table).order_by(*table.primary_key).execution_options(yield_per=_COPY_ROWS)
        for rows in source.execute(query).mappings().partitions():
            target.execute(table.insert(), [dict(row) for row in rows])
        if "id" in table.c and target.dialect.name == "postgresql":
            sequence = sa.func.pg_get_serial_sequence(table.name, "id")
            target.execute(sa.select(sa.func.setval(sequence, sa.func.max(table.c.id))))


def _verified(content: bytes, path: str, sha256: str) -> bytes:
    if hashlib.sha256(content).hexdigest() != sha256:
        raise SlfError(f"{path} has changed since it was written, so nothing was copied.")
    return content


def _is_backup(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return {CATALOG_FILE, SETTINGS_FILE} <= set(archive.namelist())
    except zipfile.BadZipFile:
        return False
