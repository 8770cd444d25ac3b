"""One message when a condition starts, and one when it ends."""

from collections.abc import Callable
from dataclasses import asdict
from datetime import datetime, timedelta
from typing import Any

from slfcore import timeline
from slfcore.home import Home
from slfcore.operations.conditions import KINDS, Condition, describe, find_conditions

_STATE = "alerts"
# A condition that comes back within this time never ended, so one that flickers is told once.
_QUIET_BEFORE_END = timedelta(minutes=30)


def send_changes(home: Home, now: datetime, send: Callable[[str, str], None]) -> None:
    """Pass what has started or ended since the last call to ``send``, as a subject and a body.

    If ``send`` raises, so does this, and the next call says it again: even a condition that has
    passed meanwhile is told of. Only a kill between sending and noting can double a message.
    """
    store = home.store
    with store.lock(_STATE):
        noted: dict[str, Any] = store.get_state(_STATE) or {}
        current = find_conditions(home, now, store.newest_runs(), store.newest_data())
        known = _updated(noted, current, now)
        if known != noted:
            store.set_state(_STATE, known)
        if started := [key for key, each in known.items() if not each["told"]]:
            send(*_start_message([Condition(**known[key]["condition"]) for key in started]))
            known |= {key: known[key] | {"told": True} for key in started}
            store.set_state(_STATE, known)
        quiet_since = timeline.utc_text(now - _QUIET_BEFORE_END)
        if ended := [
            key for key, each in known.items() if each["gone_utc"] and each["gone_utc"] <= quiet_since
        ]:
            send(*_end_message([Condition(**known.pop(key)["condition"]) for key in ended], len(current)))
            store.set_state(_STATE, known)


def _updated(noted: dict[str, Any], current: list[Condition], now: datetime) -> dict[str, Any]:
    known = {
        key: each | {"gone_utc": each["gone_utc"] or timeline.utc_text(now)} for key, each in noted.items()
    }
    for condition in current:
        earlier = noted.get(condition.key, {"condition": asdict(condition), "told": False})
        known[condition.key] = earlier | {"gone_utc": None}
    return known


def _start_message(conditions: list[Condition]) -> tuple[str, str]:
    lines = (f"{line} {remedy}" for line, remedy in describe(conditions))
    return f"slf needs you: {_headlines(conditions)}", "\n".join(lines)


def _end_message(conditions: list[Condition], still_open: int) -> tuple[str, str]:
    lines = [f"Over: {line}" for line, _ in describe(conditions, details=False)]
    lines.append(f"Still open: {still_open}; see `slf status`." if still_open else "Nothing else is open.")
    return f"slf, over: {_headlines(conditions)}", "\n".join(lines)


def _headlines(conditions: list[Condition]) -> str:
    return ", ".join(dict.fromkeys(KINDS[each.kind][0] for each in conditions))
