"""What all parts of the store stand on: its areas, and transactions over catalog and files."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import asdict, fields
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import sqlalchemy as sa

from slfcore.area import Area
from slfcore.errors import InputError
from slfcore.plans import PLANS
from slfcore.settings import Settings
from slfcore.store import schema
from slfcore.store.catalog import CATALOG_FILE, IDENTITY_KEY, Catalog
from slfcore.store.folder import DataFolder
from slfcore.store.partitions import Change, Snapshot, VanishedFileError

Result = TypeVar("Result")
_READ_ATTEMPTS = 8
_AREAS_NAMED = 10
_PANDAS_TYPES: dict[type, str] = {
    schema.UtcTime: "datetime64[us, UTC]",
    sa.Date: "datetime64[us]",
    sa.Text: "str",
    sa.Boolean: "bool",
    sa.Integer: "int64",
    sa.BigInteger: "int64",
}


class StoreBase:
    def __init__(self, home: Path, settings: Settings) -> None:
        url = settings.catalog_url
        self.folder = DataFolder(settings.data_url or home / "data")
        self.catalog = Catalog(url.get_secret_value() if url else home / CATALOG_FILE)
        self._settings = settings
        self._areas: dict[str, Area] = {}  # an area never changes

    def close(self) -> None:
        self.catalog.close()

    def lock(self, name: str) -> AbstractContextManager[None]:
        """Return a lock that all who share this store respect."""
        return self.catalog.lock(name)

    def areas(self) -> list[Area]:
        query = sa.select(*(schema.areas.c[each.name] for each in fields(Area)))
        with self.catalog.reading() as connection:
            self._areas = {row.name: Area(*row) for row in connection.execute(query)}
        return sorted(self._areas.values(), key=lambda area: area.name)

    def area(self, name: str) -> Area:
        if name not in self._areas:
            known = [area.name for area in self.areas()]
            if name not in known:
                alike = [each for each in known if each.casefold() == name.casefold()] or known
                listed = ", ".join(alike[:_AREAS_NAMED]) + (", …" if len(alike) > _AREAS_NAMED else "")
                raise InputError(f"There is no area {name!r}. Use {listed}, or add it with `slf area add`.")
        return self._areas[name]

    def add_area(self, area: Area) -> None:
        """Add an area. Adding the very same one again changes nothing."""
        folded = area.name.casefold()
        with self.catalog.writing() as connection:
            insert = self.catalog.insert(schema.areas).on_conflict_do_nothing()
            connection.execute(insert, asdict(area) | {"folded_name": folded})
            name = connection.execute(
                sa.select(schema.areas.c.name).filter_by(folded_name=folded)
            ).scalar_one()
        if name != area.name:
            raise InputError(f"{area.name} differs from the area {name} only by case. Pick another name.")
        if (stored := self.area(name)) != area:
            raise InputError(
                f"The area {name} exists already with other details ({stored.timezone}, {stored.country}), "
                "and its data depends on them. Pick another name."
            )

    @cached_property
    def _identity(self) -> str:
        with self.catalog.reading() as connection:
            return str(connection.scalar(sa.select(schema.states.c.value).filter_by(key=IDENTITY_KEY)))

    def _of_plan(self, table: sa.Table, area: str | None, plan: str | None) -> list[sa.ColumnElement[bool]]:
        """Return conditions that name every area and plan if none is given, so that the index is used."""
        areas = sa.select(schema.areas.c.name) if area is None else [self.area(area).name]
        return [table.c.area.in_(areas), table.c.plan.in_(PLANS if plan is None else [plan])]

    def _table(self, query: sa.Select[Any]) -> pd.DataFrame:
        """Return the catalog's answer, with its times and dates typed even if it has no rows."""
        with self.catalog.reading() as connection:
            table = pd.DataFrame(connection.execute(query).all(), columns=query.selected_columns.keys())
        types = {name: _PANDAS_TYPES.get(type(each.type)) for name, each in query.selected_columns.items()}
        return table.astype({name: dtype for name, dtype in types.items() if dtype})

    def read_snapshot(self, read: Callable[[Snapshot], Result]) -> Result:
        """Read without a lock, starting again if a merge takes a file away meanwhile."""
        attempts_left = _READ_ATTEMPTS
        while True:
            try:
                with self.catalog.reading() as connection:
                    return read(Snapshot(connection, self.folder))
            except VanishedFileError:
                if not (attempts_left := attempts_left - 1):
                    raise

    @contextmanager
    def change(self, areas: Iterable[str]) -> Iterator[Change]:
        """Yield a transaction that no other writer of these areas runs beside."""
        names, identity = [self.area(name).name for name in set(areas)], self._identity
        with self.catalog.writing() as connection:
            if not self.catalog.is_sqlite:  # which has one writer at a time anyway
                name = schema.areas.c.name
                locking = sa.select(name).where(name.in_(names)).order_by(name)
                connection.execute(locking.with_for_update(key_share=True))
            change = Change(connection, self.folder, identity)
            try:
                yield change
            except BaseException:
                # Not so if the commit itself fails, since it may have gone through all the same.
                self.folder.discard(change.written)
                raise
        self.folder.discard(change.replaced)
