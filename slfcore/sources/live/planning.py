"""Turns a feed and its ledger into the requests that are due."""

from dataclasses import dataclass

import numpy as np

from slfcore import timeline
from slfcore.arrays import Ints
from slfcore.sources.live.feed import Feed
from slfcore.sources.live.ledger import Ledger

# Refreshes are counted from this local time, so that one comes shortly before the midday plans.
_REFRESH_ANCHOR_MINUTES = 11 * 60


@dataclass(frozen=True, eq=False)
class Request:
    feed: Feed
    days: range
    fresh: bool = False


def due_requests(feed: Feed, ledger: Ledger, minute: int, *, eager: bool) -> list[Request]:
    """Return the fresh days, then the history that is lacking. ``eager`` waits for nothing."""
    stop = feed.days.stop if feed.fresh_from is None else max(feed.fresh_from, feed.days.start)
    older = range(max(feed.history_from, feed.days.start), stop)
    due = older.start + np.flatnonzero(ledger.due(older, minute, feed.revisit_ages_days, eager=eager))
    fresh = range(stop, feed.days.stop)
    wanted = bool(fresh) and (eager or _refresh_is_due(feed, ledger.fresh_minute, minute))
    return [Request(feed, fresh, fresh=True)] * wanted + _in_pieces(feed, due)


def named_requests(feed: Feed, first: int | None, last: int | None) -> list[Request]:
    """Return the requests for the days that a user named, whatever was asked before."""
    stop = feed.days.stop if last is None else min(last + 1, feed.days.stop)
    return _in_pieces(
        feed, np.arange(max(feed.history_from if first is None else first, feed.days.start), stop)
    )


def _refresh_is_due(feed: Feed, last_minute: int, minute: int) -> bool:
    if not feed.refresh_minutes:
        return True
    clocks = timeline.wall_minutes(np.array([last_minute, minute]), feed.area.timezone)
    then, now = (clocks - _REFRESH_ANCHOR_MINUTES) // feed.refresh_minutes
    return bool(now != then)


def _in_pieces(feed: Feed, days: Ints) -> list[Request]:
    """Cover the days with few requests, the newest first."""
    requests = []
    while len(days):
        cut = days.searchsorted(days[-1] - feed.piece_days, "right")
        requests.append(Request(feed, range(int(days[cut]), int(days[-1]) + 1)))
        days = days[:cut]
    return requests
