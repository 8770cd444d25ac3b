"""Fetches what is new from the outside sources, the newest first, within a time limit."""

import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from pydantic import SecretStr

from slfcore import timeline
from slfcore.errors import SlfError
from slfcore.home import Home
from slfcore.sources.live import choice, keeping
from slfcore.sources.live.dispatch import Dispatcher
from slfcore.sources.live.feed import Clock, Feed, OutageError, Piece
from slfcore.sources.live.ledger import STATE_PREFIX, Ledger
from slfcore.sources.live.planning import Request, due_requests, named_requests
from slfcore.sources.live.quota import take_calls
from slfcore.sources.live.redaction import excerpt

_FEEDS = {"load": choice.load_feeds, "weather": choice.weather_feeds}
_COMMAND_TIME_LIMIT_S = 86_400  # each request has its own bound


@dataclass
class FetchResult:
    area: str
    source: str
    kind: str  # load, reference, weather, weather-archive or weather-past-forecasts
    new: int = 0
    revised: int = 0
    error: str | None = None
    unfetched_days: int = 0  # due, but left by an error, the time limit or the source's limits
    incomplete_days: int = 0  # answered with holes, although they should be whole by now


def fetch_new(home: Home, areas: Sequence[str], now: datetime, *, time_limit_s: float) -> list[FetchResult]:
    """Fetch what a run needs, for the areas whose setting ``fetch`` is on. A source's fault is a result.

    The history that a short call doesn't reach is left to the next; a long one brings all of it.
    """
    clock = Clock(timeline.utc(now), time_limit_s, time.monotonic())
    wanted = [name for name in areas if home.settings.fetch and home.settings.for_area(name).fetch]
    minute = timeline.utc_minute(now)
    fetch = _Fetch(home, clock, lambda feed, ledger: due_requests(feed, ledger, minute, eager=False))
    return fetch.run(wanted, _FEEDS) if wanted else []


def fetch_now(
    home: Home,
    areas: Sequence[str],
    now: datetime,
    *,
    kinds: Collection[str] = tuple(_FEEDS),
    first: date | None = None,
    last: date | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> list[FetchResult]:
    """Fetch at a user's word: the days named, or else all that is new or lacking, without back-off."""
    bounds = [None if day is None else timeline.day_number(day) for day in (first, last)]

    def plan(feed: Feed, ledger: Ledger) -> list[Request]:
        if first or last:
            return named_requests(feed, *bounds)
        return due_requests(feed, ledger, timeline.utc_minute(now), eager=True)

    clock = Clock(timeline.utc(now), _COMMAND_TIME_LIMIT_S, time.monotonic())
    return _Fetch(home, clock, plan).run(areas, kinds, progress)


def has_source(home: Home, areas: Sequence[str], kinds: Collection[str], now: datetime) -> bool:
    clock = Clock(timeline.utc(now), 0, time.monotonic())
    return any(_feeds(home, [name], kinds, clock) for name in areas)


def _feeds(home: Home, areas: Sequence[str], kinds: Collection[str], clock: Clock) -> list[Feed]:
    known = [home.store.area(name) for name in areas]
    return [feed for area in known for kind in kinds for feed in _FEEDS[kind](area, home.settings, clock)]


class _Fetch:
    def __init__(self, home: Home, clock: Clock, plan: Callable[[Feed, Ledger], list[Request]]) -> None:
        self._home, self._store, self._clock, self._plan = home, home.store, clock, plan
        self._results: dict[tuple[str, str, str], FetchResult] = {}
        self._failing: set[str] = set()

    def run(
        self,
        areas: Sequence[str],
        kinds: Collection[str],
        progress: Callable[[int, int], None] = lambda done, total: None,
    ) -> list[FetchResult]:
        self._failing = {
            key.removeprefix(keeping.ERROR_PREFIX) for key in self._store.states(keeping.ERROR_PREFIX)
        }
        feeds = _feeds(self._home, areas, kinds, self._clock)
        if set(kinds) == set(_FEEDS):
            self._forget_moot_errors(areas, feeds)
        requests = self._requests(feeds)
        for request in requests:
            self._result(request.feed).unfetched_days += len(request.days)
        dispatcher = Dispatcher(requests, self._clock, self._permit)
        answered: dict[str, Feed] = {}
        for done, (request, answer) in enumerate(dispatcher.outcomes(), start=1):
            if error := self._keep(request, answer) if isinstance(answer, Piece) else answer:
                self._fail(request, error, dispatcher)
            answered[request.feed.key] = request.feed
            progress(done, len(requests))
        # Only now, so that a feed that fails part of the way each time keeps its "since".
        for key, feed in answered.items():
            if key in self._failing and self._result(feed).error is None:
                keeping.keep_error(self._store, key, None, self._clock.now())
        return [self._results[key] for key in sorted(self._results)]

    def _forget_moot_errors(self, areas: Sequence[str], feeds: list[Feed]) -> None:
        """Clear the errors that no answer would ever end: the feed is out of use, or lacks nothing."""
        now, by_key = self._clock.now(), {feed.key: feed for feed in feeds}
        for key in [key for key in self._failing if key.partition("/")[0] in areas]:
            ledger = Ledger(**self._store.get_state(STATE_PREFIX + key) or {})
            if key not in by_key or not due_requests(
                by_key[key], ledger, timeline.utc_minute(now), eager=True
            ):
                keeping.keep_error(self._store, key, None, now)

    def _requests(self, feeds: list[Feed]) -> list[Request]:
        """Return the requests in the order of their worth, with whatever failed last time behind its like."""
        saved = self._store.states(STATE_PREFIX)
        ranks = {}
        for feed in feeds:
            ledger, failing = Ledger(**saved.get(STATE_PREFIX + feed.key, {})), feed.key in self._failing
            for request in self._plan(feed, ledger):
                if request.fresh:
                    ranks[request] = (0, failing, 0, ledger.fresh_minute)
                else:
                    ranks[request] = (1, failing, ledger.has_asked(request.days), -request.days.stop)
        return sorted(ranks, key=ranks.__getitem__)

    def _permit(self, request: Request) -> float:
        if request.feed.quota_calls is None:
            return 0
        calls = request.feed.quota_calls(request.days)
        return take_calls(self._store, calls, self._clock.now(), fresh=request.fresh)

    def _keep(self, request: Request, piece: Piece) -> SlfError | None:
        feed = request.feed
        try:
            kept = keeping.keep_piece(self._store, request, piece, self._clock.now())
        except SlfError as refusal:
            return refusal
        for batch, receipt in kept:
            result = self._result(feed, "reference" if batch.kind == "reference" else feed.kind)
            result.new += receipt.new
            result.revised += receipt.revised
        lag = self._home.settings.for_area(feed.area.name).expected_lag(feed.source)
        published = timeline.day_number(timeline.local_date(self._clock.start - lag, feed.area.timezone))
        result = self._result(feed)
        result.unfetched_days -= len(request.days)
        result.incomplete_days += sum(day < published and day not in piece.whole_days for day in request.days)
        return None

    def _fail(self, request: Request, error: Exception, dispatcher: Dispatcher) -> None:
        """Stop asking the feed, and in an outage every feed at its address."""
        failed, now = request.feed, self._clock.now()
        keeping.keep_failure(self._store, request, now)
        outage = isinstance(error, OutageError)
        dropped = dispatcher.drop(lambda feed: feed is failed or (outage and feed.address == failed.address))
        text = str(error) if isinstance(error, SlfError) else self._unforeseen(error, failed)
        for feed in {each.feed.key: each.feed for each in [request, *dropped]}.values():
            self._result(feed).error = text
            keeping.keep_error(self._store, feed.key, text, now)

    def _unforeseen(self, error: Exception, feed: Feed) -> str:
        settings = self._home.settings.for_area(feed.area.name)
        secrets = [value.get_secret_value() for _, value in settings if isinstance(value, SecretStr)]
        return f"{type(error).__name__}: {excerpt(str(error), secrets)}"

    def _result(self, feed: Feed, kind: str | None = None) -> FetchResult:
        key = (feed.area.name, feed.source, kind or feed.kind)
        return self._results.setdefault(key, FetchResult(*key))
