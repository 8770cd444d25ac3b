"""A run's summary as Markdown, for its artifact in the Prefect UI."""

import base64
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import timedelta

import numpy as np
import pandas as pd

from slfcore import timeline
from slfcore.home import Home
from slfcore.operations.issuing import Outcome
from slfcore.operations.wording import counted, names_text, span_text
from slfcore.results import Forecast, forecast_table

_MOST_ROWS = 12
_MOST_NOTES = 8
_LONGEST_NOTE = 300


def run_summary(home: Home, outcomes: Sequence[Outcome]) -> str:
    """Return what went wrong, a table of the plans, and the chart and peaks of one area's newest."""
    if not outcomes:
        return "Nothing was due."
    timezones = {area.name: area.timezone for area in home.store.areas()}
    simulated = bool(home.store.get_state("simulated"))
    parts = [f"## {_heading(outcomes, timezones)}", _counts(outcomes)]
    if simulated:
        parts.append("**The load and weather behind these plans are simulated.**")
    parts += _notes("Failed", ((each, each.error) for each in outcomes if each.error))
    ran = [(each, each.run) for each in outcomes if each.run]
    parts += _notes("Fall-backs", ((each, one.reason) for each, run in ran for one in run.fallbacks))
    parts += _notes(
        "Models that gave no forecast",
        ((each, f"{model}: {why}") for each, run in ran for model, why in run.failures.items()),
    )
    if forecasts := _featured(home, outcomes):
        from slfcore.operations.summary_chart import chart_png

        area, timezone = forecasts[0].area, timezones[forecasts[0].area]
        title = (
            f"{area}: {', '.join(each.plan for each in forecasts)} of "
            f"{timeline.local_text(forecasts[0].issued_at_utc, timezone)}{' (simulated)' * simulated}"
        )
        picture = base64.b64encode(chart_png(home, forecasts, title)).decode()
        parts.append(f"![The plan's chart](data:image/png;base64,{picture})")
    parts.append(_plan_table(outcomes, timezones))
    if forecasts:
        parts += [f"### Peaks in {_text(area)}", _peak_table(forecasts, timezone)]
    return "\n\n".join(part for part in parts if part) + "\n"


def _text(words: str) -> str:
    """Return words that Markdown shows as they are. Dots and colons would make links of addresses."""
    line = " ".join(words.split())
    line = line if len(line) <= _LONGEST_NOTE else line[:_LONGEST_NOTE] + "…"
    return re.sub(r"([\\`*_\[\]<>|&~#!$@]|:(?=/)|(?<=www)\.)", r"\\\1", line)


def _heading(outcomes: Sequence[Outcome], timezones: dict[str, str]) -> str:
    areas = list(dict.fromkeys(each.area for each in outcomes))
    zones = {timezones.get(area, "UTC") for area in areas}
    zone = zones.pop() if len(zones) == 1 else "UTC"
    times = [each.issued_at_utc for each in outcomes]
    span = " to ".join(timeline.local_text(moment, zone) for moment in sorted({min(times), max(times)}))
    where = _text(areas[0]) if len(areas) == 1 else counted(len(areas), "area")
    return f"{', '.join(dict.fromkeys(each.plan for each in outcomes))} for {where}, {span}"


def _counts(outcomes: Sequence[Outcome]) -> str:
    counts = {
        "issued": sum(each.run is not None for each in outcomes),
        "of them with a fall-back": sum(each.degraded for each in outcomes),
        "late": sum(each.run is not None and each.run.timing == "late" for each in outcomes),
        "stored before": sum(each.run is None and each.error is None for each in outcomes),
        "failed": sum(each.error is not None for each in outcomes),
    }
    return "Plans: " + ", ".join(f"{count:,} {words}" for words, count in counts.items() if count) + "."


def _notes(title: str, notes: Iterable[tuple[Outcome, str]]) -> list[str]:
    """Return a list in which each reason stands once, with the areas and plans that have it."""
    by_reason = defaultdict(list)
    for outcome, reason in notes:
        by_reason[reason].append(outcome)
    lines = []
    for reason, having in sorted(by_reason.items(), key=lambda item: -len(item[1]))[:_MOST_NOTES]:
        areas = names_text(list(dict.fromkeys(each.area for each in having)))
        names = ", ".join(dict.fromkeys(each.plan for each in having))
        times = len({each.issued_at_utc for each in having})
        lines.append(f"- **{_text(areas)}** ({names}{f', {times:,} times' * (times > 1)}): {_text(reason)}")
    if len(by_reason) > _MOST_NOTES:
        lines.append(f"- and {counted(len(by_reason) - _MOST_NOTES, 'other reason')}")
    return [f"### {title}", "\n".join(lines)] if lines else []


def _featured(home: Home, outcomes: Sequence[Outcome]) -> list[Forecast]:
    """Return the newest plans of the area with the highest peak."""
    stored = [each for each in outcomes if each.error is None]
    if not stored:
        return []
    chosen = max(stored, key=lambda each: (each.issued_at_utc, each.peak_mw or 0))
    start, end = chosen.issued_at_utc, chosen.issued_at_utc + timedelta(minutes=1)
    names = [each.plan for each in stored if (each.area, each.issued_at_utc) == (chosen.area, start)]
    forecasts = (each for plan in names for each in home.store.read_forecasts(chosen.area, plan, start, end))
    return [each for each in forecasts if each.curve or each.months]


def _plan_table(outcomes: Sequence[Outcome], timezones: dict[str, str]) -> str:
    ran = [(each, each.run) for each in outcomes if each.run]
    ran.sort(key=lambda pair: (not pair[0].degraded, -pair[0].issued_at_utc.timestamp()))
    rows = [
        [
            _text(each.area),
            each.plan,
            timeline.local_text(each.issued_at_utc, timezones[each.area]),
            _text(run.model) + " (**fall-back**)" * each.degraded,
            run.timing,
            _number(each.peak_mw),
            span_text(each.issued_at_utc - each.load_known_until_utc) if each.load_known_until_utc else "",
        ]
        for each, run in ran[:_MOST_ROWS]
    ]
    table = _table(["area", "plan", "issued", "model", "timing", "peak, MW", "age of load"], rows)
    return table + (f"\n\nAnd {len(ran) - _MOST_ROWS:,} more." if len(ran) > _MOST_ROWS else "")


def _peak_table(forecasts: Sequence[Forecast], timezone: str) -> str:
    if forecasts[0].months:
        months = forecast_table(forecasts, "months", timezone)
        rows = [
            [year, of_year["month"][of_year["peak_mw"].idxmax()], _number(of_year["peak_mw"].max()),
             _number(of_year["minimum_mw"].min())]
            for year, of_year in months.groupby(months["month"].str[:4])
        ]  # fmt: skip
        return _table(["year", "month of the peak", "peak, MW", "minimum, MW"], rows)
    days = forecast_table(forecasts, "daily", timezone)
    if len(days) > _MOST_ROWS:  # a month: each week's highest day
        days = days.loc[days.groupby(days["date"].dt.to_period("W"))["peak_mw"].idxmax()]
    rows = [
        [
            f"{day.date:%a %d %b}",
            _number(day.peak_mw),
            "" if pd.isna(day.peak_q10) else f"{_number(day.peak_q10)} to {_number(day.peak_q90)}",
            _number(day.second_peak_mw),
            _number(day.minimum_mw),
        ]
        for day in days.itertuples()
    ]
    first = "the week's highest day" if forecasts[0].plan == "monthly" else "day"
    return _table([first, "peak, MW", "its 80% band", "second peak, MW", "minimum, MW"], rows)


def _number(value_mw: float | None) -> str:
    if value_mw is None or np.isnan(value_mw):
        return ""
    return f"{value_mw:,.0f}" if abs(value_mw) >= 1000 else f"{value_mw:.4g}"


def _table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines) if rows else ""
