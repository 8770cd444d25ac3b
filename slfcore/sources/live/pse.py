"""PSE's reports API: Poland's quarter-hourly load, and the operator's own forecast.

``dtime_utc`` is an interval's end. The local labels are not valid times on clock-change days, and
are never read. Today's rows exist before they are measured, with a null load.
"""

from datetime import date
from typing import Any
from urllib.parse import unquote, urlsplit

import pandas as pd

from slfcore import timeline
from slfcore.area import Area
from slfcore.settings import Settings
from slfcore.sources.live import web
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
from slfcore.store import Batch

FIRST_DAY = timeline.day_number(date(2024, 6, 14))
_VALUES = ("load_actual", "load_fcst")
_PAGE_ROWS = 10_000
_MOST_PAGES = 1000


def feeds(area: Area, settings: Settings, clock: Clock) -> list[Feed]:
    def read(days: range) -> Piece:
        table = _read_pages(*utc_span(area, days), settings, clock)
        actual = load_rows(table.assign(load_mw=table["load_actual"]), area, days, ended_by=clock.now())
        forecast = load_rows(table.assign(load_mw=table["load_fcst"]), area, days)
        reference = Batch(area.name, "reference", forecast, "pse", reference="pse")
        return load_piece(Batch(area.name, "load", actual, "pse"), area, days, reference)

    today = local_today(area, clock.start)
    feed = Feed(
        area,
        "pse",
        "load",
        settings.pse_url,
        read,
        days=range(FIRST_DAY, today + 2),
        history_from=years_before(today, settings.load_history_years),
        piece_days=61,
        fresh_from=today - settings.revision_days,
        revisit_ages_days=LATE_REVISION_AGES_DAYS,
        patience_s=web.patience_s(settings),
    )
    return [feed]


def parse_page(reply: web.Reply) -> tuple[pd.DataFrame, str | None]:
    """Return a page's rows (start_utc, minutes, load_actual, load_fcst) and the link to the next."""
    page = reply.json()
    rows: Any = page.get("value") if isinstance(page, dict) else None
    if not isinstance(rows, list):
        raise SourceError(f"The reply has no list named 'value'. {reply.summary()}")
    for name in ("dtime_utc", *_VALUES):
        if not all(isinstance(row, dict) and name in row for row in rows):
            raise SourceError(f"The reply's rows have no field {name!r}: the report's layout has changed.")
    try:
        ends = pd.to_datetime([row["dtime_utc"] for row in rows], format="ISO8601", utc=True)
        table = pd.DataFrame({name: [row[name] for row in rows] for name in _VALUES}, dtype="float64")
    except (ValueError, TypeError) as error:
        raise SourceError(f"The reply has a bad time or number: {reply.quote(error)}") from None
    if (ends != ends.floor("15min")).any():
        raise SourceError("The reply has a dtime_utc that is not the end of a quarter-hour.")
    link = page.get("nextLink")
    return table.assign(start_utc=ends - pd.Timedelta(minutes=15), minutes=15), str(link) if link else None


def _read_pages(start: pd.Timestamp, end: pd.Timestamp, settings: Settings, clock: Clock) -> pd.DataFrame:
    first, last = (
        timeline.local_date(each, "Europe/Warsaw") for each in (start, end - pd.Timedelta(minutes=1))
    )
    report = f"{settings.pse_url}/kse-load"
    params = {
        "$filter": f"business_date ge '{first}' and business_date le '{last}'",
        "$first": str(_PAGE_ROWS),
    }
    table, link = web.get(report, parse_page, settings, clock, params=params)
    tables, seen = [table], set[str]()
    while link is not None:
        if not link.startswith(f"{settings.pse_url}/") or ".." in unquote(urlsplit(link).path):
            raise SourceError(f"The link to the next page leaves {settings.pse_url}, so it was not followed.")
        if link in seen or len(seen) >= _MOST_PAGES or clock.left_s() <= 0:
            raise SourceError("The links to the next page don't come to an end.")
        seen.add(link)
        table, link = web.get(link, parse_page, settings, clock)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)
