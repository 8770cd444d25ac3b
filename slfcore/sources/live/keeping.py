"""Stores what a request brought, with the notes that the next fetch and `slf status` read."""

from dataclasses import asdict

import pandas as pd

from slfcore import timeline
from slfcore.inputs import WEATHER_VARIABLES
from slfcore.sources.live.feed import Piece
from slfcore.sources.live.ledger import STATE_PREFIX, Ledger
from slfcore.sources.live.planning import Request
from slfcore.store import Batch, Receipt, Store

ERROR_PREFIX = "fetch/"


def keep_piece(
    store: Store, request: Request, piece: Piece, now: pd.Timestamp
) -> list[tuple[Batch, Receipt]]:
    batches = [each for each in piece.batches if len(each.table)]
    if piece.live_forecast is not None and _is_news(store, piece.live_forecast):
        batches.append(piece.live_forecast)
    receipts = store.ingest(batches, received_at=now) if batches else []
    # After the rows, so that a kill in between repeats a request and never skips one.
    _note(store, request.feed.key, request, piece.whole_days, now)
    for key, day in piece.spared_days.items():
        _note(store, key, Request(request.feed, range(day, day + 1)), frozenset([day]), now)
    return list(zip(batches, receipts, strict=True))


def keep_failure(store: Store, request: Request, now: pd.Timestamp) -> None:
    """Put a piece of history behind the others, so that one that always fails doesn't block them."""
    if not request.fresh:
        _note(store, request.feed.key, request, frozenset(), now)


def keep_error(store: Store, feed_key: str, error: str | None, now: pd.Timestamp) -> None:
    """Keep a feed's newest error, and since when it has been failing; None clears it."""
    key = ERROR_PREFIX + feed_key
    if error is None:
        store.set_state(key, None)
    else:
        since = (store.get_state(key) or {}).get("since", timeline.utc_text(now))
        store.set_state(key, {"error": error, "since": since})


def _note(store: Store, key: str, request: Request, whole_days: frozenset[int], now: pd.Timestamp) -> None:
    ledger = Ledger(**store.get_state(STATE_PREFIX + key) or {})
    minute = timeline.utc_minute(now)
    ledger.note(request.days, whole_days, minute, request.feed.revisit_ages_days, fresh=request.fresh)
    store.set_state(STATE_PREFIX + key, asdict(ledger))


def _is_news(store: Store, forecast: Batch) -> bool:
    """Whether a forecast differs from the newest stored one. The store can't tell: its issue time is new."""
    if forecast.table.empty:
        return False
    said = forecast.table.set_index("time_utc")[list(WEATHER_VARIABLES)]
    end = said.index.max() + pd.Timedelta(hours=1)
    stored = store.read(forecast.area, "weather", said.index.min(), end, source=forecast.source)
    newest = stored.dropna(subset="issued_at_utc").sort_values("issued_at_utc").groupby("time_utc").last()
    return bool((said.notna() & (said != newest.reindex_like(said))).any(axis=None))
