"""Stores issued plans, and reads them back."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from typing import Any

import pandas as pd
import sqlalchemy as sa

from slfcore import timeline
from slfcore.plans import PLANS
from slfcore.results import PART_COLUMNS, Fallback, Forecast, IssuedPlan
from slfcore.store import plan_rows, schema
from slfcore.store.base import StoreBase
from slfcore.store.partitions import Change, Snapshot

TIMINGS = ("on-time", "late", "backfill")
_runs = schema.runs.c


@dataclass(frozen=True)
class Run:
    """One stored version of one plan."""

    id: int
    area: str
    plan: str
    issued_at_utc: pd.Timestamp
    version: int
    model: str  # the published one
    fallbacks: tuple[Fallback, ...]
    failures: dict[str, str]
    timing: str
    stored_at_utc: pd.Timestamp
    newest_ingest: int
    minutes: int
    models: tuple[str, ...]  # all whose own numbers are stored
    program_version: str


class RunStore(StoreBase):
    def save_plans(
        self,
        plans: Sequence[IssuedPlan],
        *,
        timing: str,
        newest_ingest: int,
        settings: dict[str, Any],
        stored_at: datetime | None = None,
        force: bool = False,
    ) -> list[Run]:
        """Store plans, all or none, and return the new runs. A stored plan is passed over unless forced."""
        if timing not in TIMINGS:
            raise ValueError(f"timing must be one of {TIMINGS}, not {timing!r}")
        digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()
        facts = {"timing": timing, "newest_ingest": int(newest_ingest), "settings_sha256": digest}
        facts["program_version"] = _program_version()
        saved, entries = [], dict[tuple[str, str], list[plan_rows.Entry]]()
        with self.change(plan.published.area for plan in plans) as change:
            facts["stored_at_utc"] = stored_at or datetime.now(UTC)
            remember = self.catalog.insert(schema.run_settings).on_conflict_do_nothing()
            change.connection.execute(remember, {"sha256": digest, "settings": settings})
            for plan in plans:
                forecasts = plan_rows.distinct_forecasts(plan)
                rows = sum(plan_rows.row_count(each, part) for _, each in forecasts for part in PART_COLUMNS)
                if run := _add_run(change, plan, facts | {"row_count": rows}, force):
                    saved.append(run)
                    of_plan = entries.setdefault((run.area, run.plan), [])
                    of_plan += [plan_rows.Entry(run.id, *each) for each in forecasts]
            for (area, name), of_plan in entries.items():
                for part in PART_COLUMNS:
                    if table := plan_rows.to_rows(of_plan, part):
                        change.append(change.partition(area, part, name, ""), table)
        return saved

    def runs(
        self,
        area: str | None = None,
        plan: str | None = None,
        start: datetime | None = None,
        end: datetime | None = None,
        *,
        after_id: int = 0,
        replaced: bool = False,
    ) -> list[Run]:
        """Return the current runs issued from ``start`` and before ``end``, or the ``replaced`` too."""
        query = self._runs_query(area, plan, start, end)
        if after_id:
            query = query.where(_runs.id > after_id)
        with self.catalog.reading() as connection:
            return [
                _run(row) for row in connection.execute(query if replaced else query.where(_runs.is_current))
            ]

    def issue_times(self, plans: Sequence[str], start: datetime) -> set[tuple[str, str, datetime]]:
        """Return the area, plan and issue time of all runs from ``start`` on, far quicker than `runs`."""
        query = sa.select(_runs.area, _runs.plan, _runs.issued_at_utc).where(_runs.issued_at_utc >= start)
        with self.catalog.reading() as connection:
            queries = (query.where(*self._of_plan(schema.runs, None, plan)) for plan in plans)
            return {
                (area, plan, moment) for each in queries for area, plan, moment in connection.execute(each)
            }

    def newest_runs(self, area: str | None = None) -> list[Run]:
        """Return the run with the newest issue time, of each area and plan."""
        names = sa.select(schema.areas.c.name)
        if area is not None:
            names = names.filter_by(name=self.area(area).name)
        inner = schema.runs.alias().c
        newest = sa.select(inner.id).where(
            inner.area == schema.areas.c.name, inner.plan == sa.bindparam("plan")
        )
        newest = newest.order_by(inner.issued_at_utc.desc(), inner.version.desc()).limit(1)
        ids = names.with_only_columns(newest.scalar_subquery()).select_from(schema.areas)
        query = sa.select(schema.runs).where(_runs.id.in_(ids))
        with self.catalog.reading() as connection:
            found = [_run(row) for plan in PLANS for row in connection.execute(query, {"plan": plan})]
        return sorted(found, key=lambda run: run.area)

    def run_settings(self, run: Run) -> dict[str, Any]:
        """Return the settings that a run was made with."""
        query = sa.select(schema.run_settings.c.settings).join(schema.runs).where(_runs.id == run.id)
        with self.catalog.reading() as connection:
            return dict(connection.execute(query).scalar_one())

    def read_forecasts(
        self,
        area: str,
        plan: str,
        start: datetime | None = None,
        end: datetime | None = None,
        *,
        model: str | None = None,
        version: int | None = None,
    ) -> list[Forecast]:
        """Return the forecasts issued from ``start`` and before ``end``.

        They are as published, or a model's own; and the current ones, or those of a version.
        """
        query = self._runs_query(area, plan, start, end)
        query = query.where(_runs.is_current if version is None else _runs.version == version)

        def read(snapshot: Snapshot) -> list[Forecast]:
            runs = [row for row in snapshot.connection.execute(query) if model is None or model in row.models]
            if not runs:
                return []
            ids, span = [run.id for run in runs], (runs[0].issued_at_utc, runs[-1].issued_at_utc)
            partitions = {each.kind: each for each in snapshot.partitions(area=area, name=plan, source="")}
            parts = {
                part: plan_rows.from_rows(rows, part, ids, model)
                for part in PART_COLUMNS
                if part in partitions and (rows := snapshot.rows(partitions[part], *span))
            }
            return [
                _forecast(run, model, {part: parts[part].get(run.id, {}) for part in parts}) for run in runs
            ]

        return self.read_snapshot(read)

    def _runs_query(
        self, area: str | None, plan: str | None, start: datetime | None, end: datetime | None
    ) -> sa.Select[Any]:
        query = sa.select(schema.runs).where(*self._of_plan(schema.runs, area, plan))
        if start is not None:
            query = query.where(_runs.issued_at_utc >= start)
        if end is not None:
            query = query.where(_runs.issued_at_utc < end)
        return query.order_by(_runs.issued_at_utc, _runs.area, _runs.id)


def _add_run(change: Change, plan: IssuedPlan, facts: dict[str, Any], force: bool) -> Run | None:
    published = plan.published
    if published.plan not in PLANS:
        raise ValueError(f"{published.plan!r} is not a plan")
    key = {"area": published.area, "plan": published.plan, "issued_at_utc": published.issued_at_utc}
    stored = change.connection.scalar(sa.select(sa.func.max(_runs.version)).filter_by(**key))
    if stored and not force:
        return None
    if stored:
        change.connection.execute(schema.runs.update().filter_by(**key).values(is_current=False))
    entry = key | facts | _notes(published) | {"model": published.model, "failures": plan.failures}
    entry |= {"version": (stored or 0) + 1, "is_current": True}
    entry["models"] = {each.model: _notes(each) for each in (published, *plan.forecasts.values())}
    return _run(change.connection.execute(schema.runs.insert().returning(schema.runs), entry).one())


def _notes(forecast: Forecast) -> dict[str, Any]:
    return {"minutes": int(forecast.minutes), "fallbacks": [asdict(each) for each in forecast.fallbacks]}


def _run(row: sa.Row[Any]) -> Run:
    return Run(
        id=row.id,
        area=row.area,
        plan=row.plan,
        issued_at_utc=pd.Timestamp(row.issued_at_utc),
        version=row.version,
        model=row.model,
        fallbacks=tuple(Fallback(**each) for each in row.fallbacks),
        failures=row.failures,
        timing=row.timing,
        stored_at_utc=pd.Timestamp(row.stored_at_utc),
        newest_ingest=row.newest_ingest,
        minutes=row.minutes,
        models=tuple(row.models),
        program_version=row.program_version,
    )


def _forecast(run: sa.Row[Any], model: str | None, parts: dict[str, Any]) -> Forecast:
    notes = run._mapping if model is None else run.models[model]
    fallbacks = tuple(Fallback(**each) for each in notes["fallbacks"])
    head = (run.area, run.plan, model or run.model, timeline.utc(run.issued_at_utc), notes["minutes"])
    return Forecast(*head, **parts, fallbacks=fallbacks)


@cache
def _program_version() -> str:
    return metadata.version("slf")
