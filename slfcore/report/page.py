"""Puts the planner's page together: one HTML file that needs nothing else."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import jinja2

from slfcore.atomic import write_atomically
from slfcore.errors import SlfError
from slfcore.home import Home
from slfcore.operations.conditions import KINDS, Condition, describe
from slfcore.operations.status import collect_status
from slfcore.operations.wording import counted, span_text
from slfcore.report import coming_days, long_term, reasons, record
from slfcore.report.area_data import QUALITY_DAYS, AreaData
from slfcore.report.charts import SIZE

REPORT_FILE = "report.html"
MOST_AREAS_IN_FULL = 5  # the largest; each of the others gets a line in the overview
_PARTS: dict[str, Callable[[AreaData], Any]] = {
    "nine_days": coming_days.nine_days,
    "today": coming_days.today,
    "reasons": reasons.reasons,
    "monthly": long_term.monthly,
    "annual": long_term.annual,
    "accuracy": record.accuracy,
    "quality": record.quality,
}
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Part:
    """What a section shows, or a note on why it can't."""

    content: Any = None
    note: str = ""


@dataclass(frozen=True)
class OverviewLine:
    data: AreaData
    first_day: coming_days.NineDays | None
    trouble: list[str]

    @property
    def peak_mw(self) -> float:
        return abs(self.first_day.days[0].figures["peak_mw"]) if self.first_day else 0


def write_report(home: Home, areas: Sequence[str], now: datetime, out: Path | None = None) -> Path:
    """Write the page for some areas, by default to report.html in the outbox, and return its path."""
    names = {home.store.area(name).name for name in areas}
    status = collect_status(home, now, next(iter(names)) if len(names) == 1 else None)
    chosen = [AreaData(home, each, now) for each in status.areas if each.area.name in names]
    chosen = [each for each in chosen if each.runs or each.status.load_until_utc] or chosen[:1]
    conditions = [each for each in status.conditions if each.area in ("", *names)]
    overview = []
    if len(chosen) > 1:
        overview = sorted(
            (_overview_line(each, conditions) for each in chosen), key=lambda line: -line.peak_mw
        )
        chosen = [line.data for line in overview[:MOST_AREAS_IN_FULL]]
    feeds = home.store.newest_data()
    page = (
        _templates()
        .get_template("page.html")
        .render(
            now=status.now_utc,
            simulated=status.simulated,
            problems=describe(conditions),
            overview=sorted(overview, key=lambda line: not line.trouble),
            areas=[
                (data, {name: _part(name, data, make) for name, make in _PARTS.items()}) for data in chosen
            ],
            uses_open_meteo=(feeds["area"].isin(names) & (feeds["source"] == "open-meteo")).any(),
        )
    )
    path = out or home.outbox / REPORT_FILE
    write_atomically(path, page.encode())
    return path


def _overview_line(data: AreaData, conditions: list[Condition]) -> OverviewLine:
    first_day = _part("overview", data, lambda _: coming_days.nine_days(data, data.midday_runs[:1])).content
    trouble = [KINDS[each.kind][0] for each in conditions if each.area == data.area.name]
    if any(each.needs_alert for run in data.runs.values() for each in run.fallbacks):
        trouble.append(KINDS["fallback"][0])
    if first_day is None or not data.is_current:
        trouble.append("old plan" if first_day else "no midday plan")
    return OverviewLine(data, first_day, list(dict.fromkeys(trouble)))


def _part(name: str, data: AreaData, make: Callable[[AreaData], Any]) -> Part:
    try:
        return Part(make(data))
    except SlfError as error:
        return Part(note=str(error))
    except Exception as error:  # a fault in one part must not cost the planner the page
        _log.exception("The report's part %s of %s failed.", name, data.area.name)
        return Part(note=f"This part could not be made ({type(error).__name__}). The log has the cause.")


def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("slfcore.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(
        counted=counted, span_text=span_text, SIZE=SIZE, QUALITY_DAYS=QUALITY_DAYS, nan=float("nan")
    )
    templates.filters["date"] = lambda day, pattern="%a %d %b": format(day, pattern)
    templates.tests["known"] = lambda value: value == value  # not NaN
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates
