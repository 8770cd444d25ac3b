"""Load from a query on the operator's own database, over any SQLAlchemy URL."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from threading import Timer
from typing import Any

import pandas as pd
import sqlalchemy as sa

from slfcore import timeline
from slfcore.area import Area
from slfcore.inputs import conform
from slfcore.settings import Settings
from slfcore.sources.live.feed import (
    LATE_REVISION_AGES_DAYS,
    Clock,
    Feed,
    Piece,
    SourceError,
    load_piece,
    load_rows,
    local_today,
    utc_span,
    years_before,
)
from slfcore.sources.live.redaction import excerpt
from slfcore.store import Batch

_MOST_ROWS = 2_000_000
_SECRET_OPTION = re.compile("pass|pwd|token|secret|key|odbc", re.IGNORECASE)


def feeds(area: Area, settings: Settings, clock: Clock) -> list[Feed]:
    today = local_today(area, clock.start)
    feed = Feed(
        area,
        "sql",
        "load",
        f"the query of {area.name}",
        partial(_read, area, settings, clock),
        days=range(today + 1),
        history_from=years_before(today, settings.load_history_years),
        piece_days=183,
        fresh_from=today - settings.revision_days,
        revisit_ages_days=LATE_REVISION_AGES_DAYS,
        patience_s=settings.fetch_timeout_seconds,
    )
    return [feed]


def _read(area: Area, settings: Settings, clock: Clock, days: range) -> Piece:
    # A day more at each end, in case the database compares times as text or in its own zone.
    start, end = (
        each.tz_convert(settings.sql_timezone).tz_localize(None).to_pydatetime()
        for each in utc_span(area, range(days.start - 1, days.stop + 1))
    )
    rows = _run_query(settings, {"start": start, "end": end, "area": area.name})
    table = load_rows(_as_load(rows, settings), area, days, ended_by=clock.now())
    return load_piece(Batch(area.name, "load", table, "sql"), area, days)


def _run_query(settings: Settings, values: dict[str, Any]) -> list[tuple[Any, ...]]:
    if not settings.sql_url or not settings.sql_query:
        raise SourceError("The SQL source needs both sql_url and sql_query.")
    query = sa.text(settings.sql_query)
    used: list[sa.BindParameter[Any]] = [
        sa.bindparam(name, values[name]) for name in query.compile().params if name in values
    ]
    secrets = [settings.sql_url.get_secret_value()]
    url = _parse_url(secrets[0])
    secrets += [
        url.password or "",
        *(str(value) for name, value in url.query.items() if _SECRET_OPTION.search(name)),
    ]
    try:
        # The transaction is never committed.
        with sa.create_engine(url, poolclass=sa.NullPool).connect() as connection:
            with _cancelled_after(connection, settings.fetch_timeout_seconds + 1):
                rows = connection.execute(query.bindparams(*used)).fetchmany(_MOST_ROWS + 1)
            if len(rows) <= _MOST_ROWS:
                return [tuple(row) for row in rows]
        problem = f"it returns over {_MOST_ROWS:,} rows. Limit it with :start and :end."
    except ImportError as error:
        problem = f"its driver, {error.name}, is not installed."
    except Exception as error:  # each driver has errors of its own
        problem = excerpt(str(getattr(error, "orig", None) or error), secrets)
    # Raised out here, so that the driver's error, which may hold the password, is not chained to it.
    raise SourceError(f"The query failed: {problem}")


def _parse_url(text: str) -> sa.URL:
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        url = None
    # After a bare @ the rest of a password would be taken for the host, and shown in errors.
    if url is None or "@" in (url.host or ""):
        raise SourceError(
            "sql_url is not like dialect://user:password@host/database. Write @ in a password as %40."
        )
    return url


@contextmanager
def _cancelled_after(connection: sa.Connection, seconds: float) -> Iterator[None]:
    """Free the database of a query that nobody waits for any more, where the driver can."""
    driver = connection.connection.driver_connection
    timer = Timer(seconds, getattr(driver, "cancel", None) or getattr(driver, "interrupt", lambda: None))
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _as_load(rows: list[tuple[Any, ...]], settings: Settings) -> pd.DataFrame:
    if not rows:
        return conform("load")
    if len(rows[0]) != 2:
        raise SourceError(
            f"The query gives {len(rows[0])} columns. Select two: the interval's start and its MW."
        )
    stamps, values = zip(*rows, strict=True)
    try:
        load_mw = pd.Series(values, dtype="float64")
    except (ValueError, TypeError):
        raise SourceError(
            "The query's second column is not numbers. Select the start, then the MW."
        ) from None
    starts = _utc_starts(stamps, settings.sql_timezone)
    table = (
        pd.DataFrame({"start_utc": starts, "load_mw": load_mw}).dropna(subset="start_utc").drop_duplicates()
    )
    if (repeated := table["start_utc"].duplicated()).any():
        first = timeline.utc_text(table["start_utc"][repeated].iloc[0])
        raise SourceError(f"The query gives several values for {first}. Check its WHERE and sql_timezone.")
    step = table["start_utc"].sort_values().diff().min()
    if len(table) < 2 and not settings.sql_minutes:
        return conform("load")
    minutes = settings.sql_minutes or step.total_seconds() / 60
    if minutes not in timeline.RESOLUTIONS_MINUTES or step < pd.Timedelta(minutes=minutes):
        raise SourceError(
            f"The query's rows are {step.total_seconds() / 60:g} minutes apart. "
            "Give means over 15, 30 or 60 minutes, and say which in sql_minutes."
        )
    return table.assign(minutes=int(minutes))


def _utc_starts(stamps: tuple[Any, ...], timezone: str) -> pd.DatetimeIndex:
    try:
        times = pd.to_datetime([str(each) for each in stamps], format="ISO8601", utc=True)
        if pd.Timestamp(str(stamps[0])).tzinfo is not None:
            return times
    except ValueError:
        raise SourceError("The query's first column is not times. Select the start, then the MW.") from None
    local = times.tz_localize(None)
    # Of the hour that autumn repeats, the row that comes first is summer time.
    return local.tz_localize(timezone, ambiguous=~local.duplicated(), nonexistent="NaT").tz_convert("UTC")
