"""Runs work that may hang where it can be given up on."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

Result = TypeVar("Result")


def run_for(seconds: float, work: Callable[[], Result]) -> Future[Result]:
    """Start the work and wait a while. The future is not done if the work overran.

    Python can't stop a thread, so such work goes on unheard. It doesn't hold up the process's exit.
    """
    outcome: Future[Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    thread.join(seconds)
    return outcome
