"""A status for machines: JSON, and Prometheus text."""

from collections import Counter, defaultdict
from dataclasses import asdict
from datetime import datetime
from typing import Any

from slfcore import timeline
from slfcore.operations.conditions import KINDS
from slfcore.operations.status import PlanStatus, Status

_METRICS = {
    "healthy": "1 if nothing needs a person.",
    "problems": "How many conditions need a person, by kind.",
    "load_age_seconds": "Time since the end of the newest load.",
    "last_issue_timestamp_seconds": "The newest plan's issue time.",
    "next_due_timestamp_seconds": "The next issue time.",
    "late": "1 if the newest plan was stored after its deadline.",
    "fallback": "1 if the newest plan has a fall-back that raises an alert.",
    "mape_percent": "Recent mean absolute percentage error, as published.",
    "reference_mape_percent": "The same for the reference forecast.",
}


def status_json(status: Status) -> dict[str, Any]:
    return {
        "now_utc": _time(status.now_utc),
        "healthy": status.healthy,
        "simulated": status.simulated,
        "problems": [asdict(each) | {"remedy": each.remedy} for each in status.conditions],
        "areas": [
            {
                "area": each.area.name,
                "served": each.served,
                "load_until_utc": _time(each.load_until_utc),
                "weather_received_utc": _time(each.weather_received_utc),
                "plans": [_plan_json(plan) for plan in each.plans],
            }
            for each in status.areas
        ],
    }


def prometheus_text(status: Status) -> str:
    samples = defaultdict(list)

    def add(metric: str, value: float | None, **labels: str) -> None:
        # Names of areas and references hold nothing that a label would have to escape.
        if value is not None:
            pairs = ",".join(f'{name}="{text}"' for name, text in labels.items())
            samples[metric].append(f"slf_{metric}{f'{{{pairs}}}' if pairs else ''} {value:.12g}")

    add("healthy", status.healthy)
    counts = Counter(each.kind for each in status.conditions)
    for kind in KINDS:
        add("problems", counts[kind], kind=kind)
    for area in status.areas:
        if area.load_until_utc is not None:
            age_s = round((status.now_utc - area.load_until_utc).total_seconds())
            add("load_age_seconds", age_s, area=area.area.name)
        for each in area.plans:
            labels = {"area": area.area.name, "plan": each.plan}
            add("next_due_timestamp_seconds", each.next_due_utc and each.next_due_utc.timestamp(), **labels)
            if run := each.last:
                add("last_issue_timestamp_seconds", run.issued_at_utc.timestamp(), **labels)
                add("late", run.timing == "late", **labels)
                add("fallback", any(one.needs_alert for one in run.fallbacks), **labels)
            if accuracy := each.accuracy:
                add("mape_percent", accuracy.mape_pct, **labels)
                add(
                    "reference_mape_percent",
                    accuracy.reference_mape_pct,
                    **labels,
                    name=accuracy.reference or "",
                )
    lines = (
        [f"# HELP slf_{metric} {text}", f"# TYPE slf_{metric} gauge", *samples[metric]]
        for metric, text in _METRICS.items()
        if samples[metric]
    )
    return "".join(f"{line}\n" for of_metric in lines for line in of_metric)


def _plan_json(plan: PlanStatus) -> dict[str, Any]:
    run = plan.last
    last = run and {
        "issued_at_utc": _time(run.issued_at_utc),
        "stored_at_utc": _time(run.stored_at_utc),
        "model": run.model,
        "timing": run.timing,
        "fallback": "; ".join(each.reason for each in run.fallbacks),
    }
    accuracy = plan.accuracy and asdict(plan.accuracy)
    return {"plan": plan.plan, "last": last, "next_due_utc": _time(plan.next_due_utc), "accuracy": accuracy}


def _time(moment: datetime | None) -> str | None:
    return None if moment is None else timeline.utc_text(moment)
