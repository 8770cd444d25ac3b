"""ENTSO-E's Transparency Platform: a European area's load, and its operator's day-ahead forecast.

Curve type A03 leaves out a point that equals the one before, while a real gap is time that no period
covers. "No data" comes as a refusal, under any HTTP status. A request may span 28 days at most.
"""

from datetime import date
from functools import partial
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import pandas as pd
from defusedxml import DefusedXmlException, ElementTree

from slfcore import timeline
from slfcore.area import Area
from slfcore.inputs import conform
from slfcore.settings import Settings
from slfcore.sources.live import web
from slfcore.sources.live.feed import (
    LATE_REVISION_AGES_DAYS,
    Clock,
    Feed,
    OutageError,
    Piece,
    SourceError,
    load_piece,
    load_rows,
    local_today,
    utc_span,
    years_before,
)
from slfcore.store import Batch

# fmt: off
COUNTRY_ZONES = {
    "AL": "10YAL-KESH-----5", "AT": "10YAT-APG------L", "BA": "10YBA-JPCC-----D", "BE": "10YBE----------2",
    "BG": "10YCA-BULGARIA-R", "CH": "10YCH-SWISSGRIDZ", "CZ": "10YCZ-CEPS-----N", "DE": "10Y1001A1001A83F",
    "DK": "10Y1001A1001A65H", "EE": "10Y1001A1001A39I", "ES": "10YES-REE------0", "FI": "10YFI-1--------U",
    "FR": "10YFR-RTE------C", "GB": "10YGB----------A", "GR": "10YGR-HTSO-----Y", "HR": "10YHR-HEP------M",
    "HU": "10YHU-MAVIR----U", "IE": "10YIE-1001A00010", "IT": "10YIT-GRTN-----B", "LT": "10YLT-1001A0008Q",
    "LU": "10YLU-CEGEDEL-NQ", "LV": "10YLV-1001A00074", "ME": "10YCS-CG-TSO---S", "MK": "10YMK-MEPSO----8",
    "NL": "10YNL----------L", "NO": "10YNO-0--------C", "PL": "10YPL-AREA-----S", "PT": "10YPT-REN------W",
    "RO": "10YRO-TEL------P", "RS": "10YCS-SERBIATSOV", "SE": "10YSE-1--------K", "SI": "10YSI-ELES-----O",
    "SK": "10YSK-SEPS-----K",
}
# fmt: on
_FIRST_DAY = timeline.day_number(date(2015, 1, 1))
_PROCESS_TYPES = {"load": "A16", "reference": "A01"}
_MINUTES = {"PT15M": 15, "PT30M": 30, "PT60M": 60, "PT1H": 60}
_LONGEST_PERIOD = pd.Timedelta(days=400)


def feeds(area: Area, settings: Settings, clock: Clock, before_day: int | None = None) -> list[Feed]:
    """Return the feeds up to today, or only the history that lies before a day."""
    today = local_today(area, clock.start)
    return [
        Feed(
            area,
            "entsoe",
            kind,
            settings.entsoe_url,
            partial(_read, area, kind, settings, clock),
            days=range(_FIRST_DAY, before_day or today + days_ahead + 1),
            history_from=years_before(today, settings.load_history_years),
            piece_days=27,  # 28 local days can be an hour too many
            fresh_from=None if before_day else today - settings.revision_days,
            refresh_minutes=refresh_minutes,
            revisit_ages_days=LATE_REVISION_AGES_DAYS,
            patience_s=web.patience_s(settings),
        )
        for kind, days_ahead, refresh_minutes in (("load", 0, 0), ("reference", 1, 60))
    ]


def parse_document(reply: web.Reply) -> pd.DataFrame:
    """Return a reply's values as a table of load."""
    if reply.status == 401:
        raise SourceError("HTTP 401: the token was refused. Check SLF_ENTSOE_TOKEN.")
    root = _parse_xml(reply)
    name = root.tag.rpartition("}")[2]
    if name == "Acknowledgement_MarketDocument":
        reason = root.findtext("{*}Reason/{*}text", "").strip()
        if reason.startswith("No matching data found"):
            return conform("load")
        raise SourceError(f"HTTP {reply.status}: {reply.quote(reason)}")
    if name != "GL_MarketDocument" or reply.status != 200:
        raise SourceError(f"The reply is not a load document. {reply.summary()}")
    try:
        tables = [
            _period_rows(series, period)
            for series in root.iterfind("{*}TimeSeries")
            for period in series.iterfind("{*}Period")
        ]
    except ValueError as error:
        raise SourceError(f"The reply's layout has changed: {reply.quote(error)}.") from None
    if not tables:
        raise SourceError("The reply's layout has changed: it has no TimeSeries with a Period.")
    return conform("load", pd.concat(tables))


def _read(area: Area, kind: str, settings: Settings, clock: Clock, days: range) -> Piece:
    zone = settings.entsoe_zone or COUNTRY_ZONES.get(area.country)
    if not settings.entsoe_token:
        raise SourceError("ENTSO-E needs a token. Set SLF_ENTSOE_TOKEN.")
    if zone is None:
        raise SourceError(
            f"No zone is known for the country {area.country}. Set entsoe_zone to its EIC code."
        )
    start, end = utc_span(area, days)
    params = {
        "documentType": "A65",
        "processType": _PROCESS_TYPES[kind],
        "outBiddingZone_Domain": zone,
        "periodStart": f"{start.floor('h'):%Y%m%d%H%M}",
        "periodEnd": f"{end.ceil('h'):%Y%m%d%H%M}",
    }
    token = settings.entsoe_token.get_secret_value()
    headers = {"SECURITY_TOKEN": token}
    table = web.get(
        settings.entsoe_url, parse_document, settings, clock, params=params, headers=headers, secret=token
    )
    if kind == "load":
        batch = Batch(area.name, kind, load_rows(table, area, days, ended_by=clock.now()), "entsoe")
    else:
        # Poland's is the forecast that PSE's own API gives for later days.
        name = "pse" if zone == COUNTRY_ZONES["PL"] else "entsoe"
        batch = Batch(area.name, kind, load_rows(table, area, days), "entsoe", reference=name)
    return load_piece(batch, area, days)


def _parse_xml(reply: web.Reply) -> Element:
    try:
        return ElementTree.fromstring(reply.body)
    except (ParseError, DefusedXmlException) as error:
        cut_off = isinstance(error, ParseError) and (b"MarketDocument" in reply.body or not reply.body)
    if cut_off and reply.status == 200:
        raise OutageError("The reply's XML is cut off or broken.")
    raise SourceError(f"The reply is not a load document. {reply.summary()}")


def _period_rows(series: Element, period: Element) -> pd.DataFrame:
    unit, curve = _text(series, "quantity_Measure_Unit.name"), _text(series, "curveType")
    resolution = _text(period, "resolution")
    if unit != "MAW" or curve not in ("A01", "A03") or resolution not in _MINUTES:
        raise ValueError(f"unit {unit}, curve type {curve} at {resolution} is not supported")
    start, end = (pd.to_datetime(_text(period, "timeInterval", edge), utc=True) for edge in ("start", "end"))
    if not start < end <= start + _LONGEST_PERIOD:
        raise ValueError(f"a period runs from {start} to {end}")
    starts = pd.date_range(start, end, freq=f"{_MINUTES[resolution]}min", inclusive="left")
    points = {
        int(_text(each, "position")): float(_text(each, "quantity")) for each in period.iterfind("{*}Point")
    }
    if not points or min(points) < 1 or max(points) > len(starts):
        raise ValueError("a period has no Point, or one beyond its ends")
    load_mw = pd.Series(points).reindex(np.arange(1, len(starts) + 1))
    filled_mw = load_mw.ffill() if curve == "A03" else load_mw
    rows = pd.DataFrame(
        {"start_utc": starts, "minutes": _MINUTES[resolution], "load_mw": filled_mw.to_numpy()}
    )
    return rows.dropna()


def _text(parent: Element, *path: str) -> str:
    text = parent.findtext("/".join(f"{{*}}{name}" for name in path))
    if not text:
        raise ValueError(f"it has no {path[-1]}")
    return text.strip()
