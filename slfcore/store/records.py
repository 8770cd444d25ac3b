"""Small records that live in the catalog alone: skipped issue times, scores and shared state."""

import math
from collections.abc import Iterable
from datetime import date, datetime
from typing import Any

import pandas as pd
import sqlalchemy as sa

from slfcore.store import schema
from slfcore.store.base import StoreBase

_skipped, _scores, _states = schema.skipped.c, schema.scores.c, schema.states.c


class RecordStore(StoreBase):
    def mark_skipped(self, area: str, plan: str, times: Iterable[datetime]) -> None:
        """Record issue times that were missed and will not be made up for."""
        rows = [{"area": self.area(area).name, "plan": plan, "issued_at_utc": each} for each in sorted(times)]
        if rows:
            with self.catalog.writing() as connection:
                connection.execute(self.catalog.insert(schema.skipped).on_conflict_do_nothing(), rows)

    def skipped(self, area: str, plan: str, start: datetime, end: datetime) -> list[pd.Timestamp]:
        """Return the skipped issue times from ``start`` and before ``end``."""
        moment = _skipped.issued_at_utc
        query = sa.select(moment).filter_by(area=area, plan=plan).where(moment >= start, moment < end)
        with self.catalog.reading() as connection:
            return [pd.Timestamp(each) for each in connection.scalars(query.order_by(moment))]

    def save_scores(
        self, area: str, plan: str, rows: pd.DataFrame, *, replace: tuple[date, date] | None = None
    ) -> None:
        """Store scores, in place of those of the same key, and of all from a first day to a last."""
        entries = [
            {"area": area, "plan": plan, "day": pd.Timestamp(row["day"]).date()}
            | {name: row[name] for name in ("model", "timing", "horizon_days", "published")}
            | {"sums": {name: float(each) for name, each in row["sums"].items() if math.isfinite(each)}}
            for row in rows.to_dict("records")
        ]
        with self.change([area]) as change:
            if replace is not None:
                obsolete = schema.scores.delete().filter_by(area=area, plan=plan)
                change.connection.execute(obsolete.where(_scores.day.between(*replace)))
            self.catalog.upsert(change.connection, schema.scores, entries)

    def scores(
        self,
        area: str | None = None,
        plan: str | None = None,
        first: date | None = None,
        last: date | None = None,
    ) -> pd.DataFrame:
        """Return the scores of the days from ``first`` to ``last``, both included."""
        query = sa.select(schema.scores).where(*self._of_plan(schema.scores, area, plan))
        query = query.where(_scores.day.between(first or date.min, last or date.max))
        return self._table(query.order_by(*schema.scores.primary_key))

    def get_state(self, key: str) -> Any:
        with self.catalog.reading() as connection:
            return connection.scalar(sa.select(_states.value).filter_by(key=key))

    def set_state(self, key: str, value: Any) -> None:
        """Keep a small JSON value that all processes share. None removes it."""
        with self.catalog.writing() as connection:
            if value is None:
                connection.execute(schema.states.delete().filter_by(key=key))
            else:
                self.catalog.upsert(connection, schema.states, [{"key": key, "value": value}])

    def states(self, prefix: str) -> dict[str, Any]:
        """Return the values whose keys start with a prefix, by their whole key."""
        query = sa.select(schema.states).where(sa.func.substr(_states.key, 1, len(prefix)) == prefix)
        with self.catalog.reading() as connection:
            return {row.key: row.value for row in connection.execute(query)}
