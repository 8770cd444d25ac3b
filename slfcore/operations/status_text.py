"""A status for people: the verdict first, then a table that fits on a screen."""

import textwrap
from collections import Counter
from statistics import median

import pandas as pd

from slfcore import plans, timeline
from slfcore.operations.conditions import describe
from slfcore.operations.status import AreaStatus, PlanStatus, Status
from slfcore.operations.wording import counted, names_text, span_text

_MOST_AREAS_IN_FULL = 3
_WIDTH = 110


def status_text(status: Status) -> str:
    having = [each for each in status.areas if each.load_until_utc or any(plan.last for plan in each.plans)]
    parts = [_verdict(status, having)]
    if len(having) <= _MOST_AREAS_IN_FULL:
        parts += [_one_area(each, status.now_utc) for each in having]
    else:
        parts.append(_many_areas(having, status.now_utc))
    if waiting := [each.area.name for each in status.areas if each not in having]:
        parts.append(f"Waiting for load: {names_text(waiting)}.")
    return "\n\n".join(parts) + "\n"


def _verdict(status: Status, having: list[AreaStatus]) -> str:
    if status.conditions:
        lines = ["NEEDS A PERSON"]
        for problem, remedy in describe(status.conditions):
            lines += textwrap.wrap(
                problem, _WIDTH, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
            )
            lines.append(f"  To do: {remedy}")
    elif not having:
        lines = ["OK, but there is no load yet. Store some with `slf ingest load FILE` or `slf fetch`."]
    elif any(each.served for each in status.areas):
        lines = ["OK: nothing needs a person."]
    else:
        lines = [
            "OK: nothing is due, as nothing is on the schedule. `slf serve` issues the plans unattended."
        ]
    return "\n".join(lines + ["The data in this home is simulated."] * status.simulated)


def _one_area(area: AreaStatus, now: pd.Timestamp) -> str:
    zone, facts = area.area.timezone, []
    if end := area.load_until_utc:
        facts.append(f"load to {timeline.local_text(end, zone)} ({span_text(now - end)} old)")
    received = area.weather_received_utc
    facts.append(f"weather received {span_text(now - received)} ago" if received else "no weather")
    rows = [["plan", "last issue", "model", "state", "next due", "recent MAPE"]]
    for each in area.plans:
        last = (
            [timeline.local_text(each.last.issued_at_utc, zone), each.last.model] if each.last else ["-", "-"]
        )
        next_due = timeline.local_text(each.next_due_utc, zone) if each.next_due_utc else "-"
        rows.append([each.plan, *last, _state(each), next_due, _accuracy(each)])
    return f"{area.area.name}: {', '.join(facts)}\n{_columns(rows)}"


def _many_areas(areas: list[AreaStatus], now: pd.Timestamp) -> str:
    zones = {each.area.timezone for each in areas}
    zone = zones.pop() if len(zones) == 1 else "UTC"
    heading = counted(len(areas), "area")
    if ages := sorted((now - each.load_until_utc, each.area.name) for each in areas if each.load_until_utc):
        typical, (oldest, name) = ages[len(ages) // 2][0], ages[-1]
        heading += f": load is typically {span_text(typical)} old, and at most {span_text(oldest)} ({name})"
    rows = [["plan", "last issue", "state of each area's last", "next due", "recent MAPE"]]
    for index, plan in enumerate(plans.PLANS):
        of_plan = {each.area.name: each.plans[index] for each in areas}
        issued = [each.last.issued_at_utc for each in of_plan.values() if each.last]
        coming = [each.next_due_utc for each in of_plan.values() if each.next_due_utc]
        states = Counter(_state(each).split(", ")[-1] if each.last else "none" for each in of_plan.values())
        errors = {name: each.accuracy.mape_pct for name, each in of_plan.items() if each.accuracy}
        worst = max(errors, key=errors.__getitem__, default="")
        rows.append(
            [
                plan,
                timeline.local_text(max(issued), zone) if issued else "-",
                ", ".join(f"{count} {state}" for state, count in states.most_common()),
                timeline.local_text(min(coming), zone) if coming else "-",
                f"median {median(errors.values()):.2f}%, worst {errors[worst]:.2f}% ({worst})"
                if errors
                else "-",
            ]
        )
    return f"{heading}\n{_columns(rows)}\n\n`slf status --area NAME` shows one area, and --json all."


def _state(plan: PlanStatus) -> str:
    if plan.last is None:
        return "-"
    return plan.last.timing + ", fall-back" * any(each.needs_alert for each in plan.last.fallbacks)


def _accuracy(plan: PlanStatus) -> str:
    if (accuracy := plan.accuracy) is None:
        return "-"
    against = f" ({accuracy.reference} {accuracy.reference_mape_pct:.2f}%)" if accuracy.reference else ""
    return f"{accuracy.mape_pct:.2f}%{against} on {counted(accuracy.days, 'day')}"


def _columns(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(["", *map(str.ljust, row, widths)]).rstrip() for row in rows)
