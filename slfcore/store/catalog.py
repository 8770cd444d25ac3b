"""The catalog's database: connections, transactions and the format version."""

import secrets
import sqlite3
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from slfcore.area import POLAND
from slfcore.errors import InputError, SlfError
from slfcore.store import schema

CATALOG_FILE = "catalog.db"
IDENTITY_KEY = "store.identity"
_LOCK_WAIT_S = 300
_SCHEMA_LOCK = 0x736C66  # "slf": the number of a PostgreSQL advisory lock


class Catalog:
    def __init__(self, location: Path | str) -> None:
        """Open the SQLite file at a path or the database at a URL, and bring it to today's format."""
        url = (
            sa.URL.create("sqlite", database=str(location))
            if isinstance(location, Path)
            else _parse(location)
        )
        self.is_sqlite = url.drivername == "sqlite"
        self.label = str(url.database) if self.is_sqlite else f"{url.database} on {url.host or 'PostgreSQL'}"
        self._engine = _sqlite_engine(url) if self.is_sqlite else _postgres_engine(url)
        try:
            self._prepare()
        except BaseException:
            self.close()
            raise

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """Yield a connection that sees the catalog as it is at one instant."""
        with self._explained(), self._engine.connect() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """Yield a connection whose changes are committed together, and durably, at the end."""
        with self._explained(), self._engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    @contextmanager
    def lock(self, name: str) -> Iterator[None]:
        """Keep out all others who ask for this name, on any machine. A process that dies lets go."""
        number = zlib.crc32(name.encode())
        if self.is_sqlite:
            from filelock import FileLock

            with FileLock(Path(self.label).parent / "locks" / f"{number:08x}.lock"):
                yield
        else:
            with self.writing() as connection:
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.cast(number, sa.BigInteger))))
                yield

    def upsert(self, connection: sa.Connection, table: sa.Table, rows: list[dict[str, Any]]) -> None:
        """Insert rows, replacing those of the same primary key."""
        if not rows:
            return
        insert = self.insert(table)
        others = {each.name: insert.excluded[each.name] for each in table.c if not each.primary_key}
        connection.execute(insert.on_conflict_do_update(index_elements=table.primary_key, set_=others), rows)

    def insert(self, table: sa.Table) -> Any:
        """Return the database's own INSERT, which has ON CONFLICT."""
        return getattr(sa.dialects, self._engine.dialect.name).insert(table)

    def close(self) -> None:
        self._engine.dispose()

    def _prepare(self) -> None:
        with self.reading() as connection:
            if self._format(connection) == schema.FORMAT_VERSION:
                return
        with self.writing() as connection:
            if not self.is_sqlite:
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_SCHEMA_LOCK)))
            found = self._format(connection)  # another process may have got here first
            if found is None:
                _create(connection)
            elif found < schema.FORMAT_VERSION:
                from slfcore.store.migrations import upgrade

                upgrade(connection)

    def _format(self, connection: sa.Connection) -> int | None:
        tables = sa.inspect(connection).get_table_names()
        if not tables:
            return None
        found = None
        if schema.format_version.name in tables:
            found = connection.scalar(sa.select(schema.format_version))
        if found is None or not found.isdecimal():
            raise InputError(f"The database {self.label} holds another program's tables. Use an empty one.")
        if int(found) > schema.FORMAT_VERSION:
            raise SlfError(
                f"The catalog {self.label} has format {found}, and this slf knows formats up to "
                f"{schema.FORMAT_VERSION}. Upgrade slf."
            )
        return int(found)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Turn the database's own faults into one line, without the statement or the password."""
        try:
            yield
        except (sa.exc.IntegrityError, sa.exc.DataError):
            raise
        except sa.exc.DBAPIError as error:
            cause = str(error.orig).strip().partition("\n")[0]
            code = getattr(error.orig, "sqlite_errorname", None) or getattr(error.orig, "sqlstate", None)
            if code in ("SQLITE_FULL", "53100"):
                cause = "the disk is full. Nothing was changed; free some space"
            elif code in ("SQLITE_CORRUPT", "SQLITE_NOTADB"):
                cause += ". Restore a backup into an empty home"
            elif str(code).startswith("SQLITE_IOERR"):
                cause += ". The disk may be full"
            raise SlfError(f"The catalog {self.label} can't be used: {cause}.") from None


def _create(connection: sa.Connection) -> None:
    """Make a new catalog straight from the tables, which spares a first command Alembic's import."""
    schema.metadata.create_all(connection, checkfirst=False)
    connection.execute(schema.format_version.insert().values(version_num=str(schema.FORMAT_VERSION)))
    connection.execute(schema.areas.insert().values(**asdict(POLAND), folded_name=POLAND.name.casefold()))
    connection.execute(schema.states.insert().values(key=IDENTITY_KEY, value=_new_identity()))


def _new_identity() -> str:
    """Return the mark that a catalog puts in its files' names, to tell them from another's."""
    return f"c{secrets.token_hex(4)}"


def _parse(text: str) -> sa.URL:
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        url = None
    if url is not None and url.get_backend_name() == "sqlite" and url.database:
        return url.set(drivername="sqlite")
    # An @ in the host is the rest of a password, which the driver's errors would show.
    if url is None or url.get_backend_name() not in ("postgresql", "postgres") or "@" in (url.host or ""):
        raise InputError(
            "catalog_url is not a PostgreSQL URL. Write it like postgresql://user:password@host/database, "
            "with any @ in the password as %40."
        )
    return url.set(drivername="postgresql+psycopg")


def _postgres_engine(url: sa.URL) -> sa.Engine:
    if "connect_timeout" not in url.query:
        url = url.update_query_dict({"connect_timeout": "20"})
    try:
        return sa.create_engine(url, pool_pre_ping=True, max_overflow=-1)
    except ImportError:
        raise SlfError("A PostgreSQL catalog needs its driver. Install slf[postgres].") from None


def _sqlite_engine(url: sa.URL) -> sa.Engine:
    # The driver's own BEGIN is off, since it would come too late to take the write lock first.
    options = {"timeout": _LOCK_WAIT_S, "isolation_level": None}
    engine = sa.create_engine(url, connect_args=options, max_overflow=-1)
    sa.event.listen(engine, "connect", _configure_sqlite)
    return engine


def _configure_sqlite(connection: sqlite3.Connection, _: object) -> None:
    deadline = time.monotonic() + _LOCK_WAIT_S
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            # SQLite doesn't wait for the lock when two processes switch a new file to WAL at once.
            if not error.sqlite_errorname.startswith("SQLITE_BUSY") or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")
