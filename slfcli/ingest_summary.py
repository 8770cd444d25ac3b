"""What `slf ingest` says it understood and did."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

import pandas as pd

from slfcore.sources.files import Notes
from slfcore.sources.files.reading import listed
from slfcore.sources.ingest import Ingested
from slfcore.timeline import local_text

_FACTS = ("sheets", "column", "unit", "time", "issued", "zone", "stamps", "resolution")


def summary(results: list[Ingested], *, dry_run: bool) -> str:
    """Return a paragraph for each file; the areas of one file are summed up."""
    paragraphs = []
    for _, of_file in groupby(results, key=lambda result: id(result.request)):
        parts = list(of_file)
        request, names = parts[0].request, [each.area.name for each in parts]
        kind = f"reference {request.reference}" if request.reference else request.kind
        whose = names[0] if len(names) == 1 else f"{len(names)} areas: {listed(names)}"
        lines = [f"  {name:<11}{text}" for name, text in _lines(parts, dry_run)]
        paragraphs.append("\n".join([f"{request.path}: {kind} of {whose}", *lines]))
    return "\n\n".join(paragraphs)


def _lines(parts: list[Ingested], dry_run: bool) -> Iterator[tuple[str, str]]:
    notes = Notes()
    for part in parts:
        notes.add(part.reading.notes)
    yield from ((name, notes.facts[name]) for name in _FACTS if name in notes.facts)
    table = pd.concat([part.reading.table for part in parts])
    yield "span", _span(table, parts[0].area.timezone)
    if "load_mw" in table:
        least, mean, most = table["load_mw"].agg(["min", "mean", "max"])
        yield "load", f"{least:,.6g} to {most:,.6g} MW, mean {mean:,.6g}"
    yield "values", _counts(parts)
    yield from (("assumed", text) for text in notes.assumptions)
    yield from (("warning", text) for text in notes.warnings[:10])
    if len(notes.warnings) > 10:
        yield "warning", f"and {len(notes.warnings) - 10} more"
    if new := [part.area.name for part in parts if part.is_new_area]:
        verb = "would be added" if dry_run else "added"
        yield (
            "new areas",
            f"{len(new)} {verb}, with the zone and holidays of {parts[0].request.area}: {listed(new)}",
        )
    ids = [part.receipt.ingest_id for part in parts if part.receipt.ingest_id is not None]
    if dry_run:
        yield "stored", "nothing: this is a dry run"
    elif not any(part.receipt.new + part.receipt.revised for part in parts):
        yield "stored", "nothing new"
    else:
        yield "stored", f"as ingest {ids[0]}" if len(ids) == 1 else f"as ingests {min(ids)}-{max(ids)}"


def _span(table: pd.DataFrame, timezone: str) -> str:
    if "year" in table:
        return f"{table['year'].min()} to {table['year'].max()}"
    spans = []
    if "start_utc" in table:
        ends = (
            table["end_utc"]
            if "end_utc" in table
            else table["start_utc"] + table["minutes"] * pd.Timedelta("1min")
        )
        spans.append(
            f"{local_text(table['start_utc'].min(), timezone)} to {local_text(ends.max(), timezone)}"
        )
    if "time_utc" in table and table["time_utc"].notna().any():
        spans.append(
            " to ".join(local_text(each, timezone) for each in table["time_utc"].agg(["min", "max"]))
        )
    if "date" in table and table["date"].notna().any():
        spans.append(f"{table['date'].min():%Y-%m-%d} to {table['date'].max():%Y-%m-%d}")
    return ", and ".join(spans)


def _counts(parts: list[Ingested]) -> str:
    names = ("new", "revised", "unchanged")
    text = ", ".join(f"{sum(getattr(part.receipt, name) for part in parts):,} {name}" for name in names)
    if parts[0].request.kind not in ("load", "reference", "weather"):
        return text
    flaws = sum((Counter(part.suspect) for part in parts), Counter[str]())
    text += f", {sum(part.reading.missing for part in parts):,} missing, {flaws.total():,} suspect"
    return text + (f" ({', '.join(f'{count:,} {flaw}' for flaw, count in flaws.items())})" if flaws else "")
