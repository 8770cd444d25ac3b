"""Runs requests against a time limit, each source beside the others.

A request reads in a thread of its own, which is simply left behind if it overruns. Only the calling
thread touches the store, so nothing is written once the time is up.
"""

import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from queue import Empty, SimpleQueue

from slfcore.sources.live.feed import Clock, Feed, OutageError, Piece, SourceError
from slfcore.sources.live.planning import Request

_AT_ONCE = {"sql": 4}  # the public services are asked one thing at a time
_LONGEST_PAUSE_S = 60
_HISTORY_SHARE = 0.9  # of the time limit; the rest is for the last pieces to arrive and be stored

Outcome = tuple[Request, Piece | Exception]


class Dispatcher:
    """``permit`` returns 0 to let a request start, or the seconds until it might."""

    def __init__(self, requests: list[Request], clock: Clock, permit: Callable[[Request], float]) -> None:
        self._waiting = list(requests)
        self._clock, self._permit = clock, permit
        self._started_s: dict[Request, float] = {}
        self._paused_until_s: dict[str, float] = {}
        self._answers: SimpleQueue[Outcome] = SimpleQueue()

    def outcomes(self) -> Iterator[Outcome]:
        """Yield each answer or error as it comes. Requests that get no turn yield nothing."""
        while self._clock.left_s() > 0:
            yield from self._start_what_may()
            if not self._started_s and not self._waiting:
                return
            yield from self._next_answers()
        for request, started_s in self._started_s.items():
            # A request that had little of the time says nothing about its source.
            if request.fresh and (waited_s := time.monotonic() - started_s) > self._clock.limit_s / 2:
                yield request, OutageError(f"No whole answer in {waited_s:.2g} s, the time that was left.")

    def drop(self, unwanted: Callable[[Feed], bool]) -> list[Request]:
        """Give up the waiting requests of some feeds, and return them."""
        dropped = [each for each in self._waiting if unwanted(each.feed)]
        self._waiting = [each for each in self._waiting if not unwanted(each.feed)]
        return dropped

    def _start_what_may(self) -> Iterator[Outcome]:
        if self._clock.left_s() < (1 - _HISTORY_SHARE) * self._clock.limit_s:
            self._waiting = [each for each in self._waiting if each.fresh]
        running = Counter(each.feed.source for each in self._started_s)
        busy = {each.feed.key for each in self._started_s}
        for request in list(self._waiting):
            source = request.feed.source
            if running[source] >= _AT_ONCE.get(source, 1) or request.feed.key in busy:
                continue
            if self._paused_until_s.get(source, 0) > time.monotonic():
                continue
            wait_s = self._permit(request)
            if not wait_s:
                running[source] += 1
                busy.add(request.feed.key)
                self._start(request)
            # A run's short fetch leaves the waiting to the long one.
            elif wait_s <= _LONGEST_PAUSE_S < self._clock.left_s():
                self._paused_until_s[source] = time.monotonic() + wait_s
            else:
                same = [each for each in self._waiting if each.feed.source == source]
                self._waiting = [each for each in self._waiting if each.feed.source != source]
                if wait_s > _LONGEST_PAUSE_S:
                    spent = SourceError("The free limit is used up. Fetch less often, or set a paid key.")
                    yield from ((each, spent) for each in same if each.fresh)
                yield from self._start_what_may()
                return

    def _start(self, request: Request) -> None:
        def read() -> None:
            try:
                self._answers.put((request, request.feed.read(request.days)))
            except Exception as error:
                self._answers.put((request, error))

        self._waiting.remove(request)
        self._started_s[request] = time.monotonic()
        threading.Thread(target=read, name=f"fetch {request.feed.key}", daemon=True).start()

    def _next_answers(self) -> Iterator[Outcome]:
        now_s = time.monotonic()
        overdue_s = {each: started_s + each.feed.patience_s for each, started_s in self._started_s.items()}
        alarms_s = [*overdue_s.values(), *self._paused_until_s.values(), now_s + self._clock.left_s()]
        self._paused_until_s = {
            source: end_s for source, end_s in self._paused_until_s.items() if end_s > now_s
        }
        try:
            request, answer = self._answers.get(timeout=max(min(alarms_s) - now_s, 0))
        except Empty:
            for request in [each for each, end_s in overdue_s.items() if end_s <= time.monotonic()]:
                del self._started_s[request]
                yield request, OutageError(f"No whole answer in {request.feed.patience_s:g} s.")
        else:
            if self._started_s.pop(request, None) is not None:
                yield request, answer
