"""Keeps all the areas and processes of a store inside Open-Meteo's free limits."""

from datetime import datetime

from slfcore.store import Store

_STATE_KEY = "quota/open-meteo"
# Calls in a minute, an hour and a day. The limits are 600, 5,000, 10,000, and 300,000 a month;
# the margin is for retries, which are not counted.
_CALLS_BY_WINDOW_S = {60: 540, 3600: 4500, 86_400: 9000}
_HISTORY_SHARE = 0.8  # the rest is kept for live forecasts


def take_calls(store: Store, calls: float, now: datetime, *, fresh: bool) -> float:
    """Count a request and return 0, or return the seconds until it could be allowed."""
    now_s, share = now.timestamp(), 1 if fresh else _HISTORY_SHARE
    with store.lock("quota"):
        saved = store.get_state(_STATE_KEY) or {}
        counts, wait_s = {}, 0.0
        for window_s, limit in _CALLS_BY_WINDOW_S.items():
            ends_s, used = saved.get(str(window_s), (0, 0))
            if now_s >= ends_s:
                ends_s, used = (now_s // window_s + 1) * window_s, 0
            counts[str(window_s)] = [ends_s, used + calls]
            if used + calls > share * limit:
                wait_s = ends_s - now_s
        if not wait_s:
            store.set_state(_STATE_KEY, counts)
    return wait_s
