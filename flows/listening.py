"""Lets a command follow a flow that runs in its own process, since a flow takes no callback."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from slfcore.operations.issuing import Outcome

# Takes the new outcomes, how many issue times are done, and of how many.
Listener = Callable[[list[Outcome], int, int], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def tell(outcomes: list[Outcome], done: int, total: int) -> None:
    if listener := _listener.get():
        listener(outcomes, done, total)
