"""The process of `slf serve` that starts flow runs and catches up: `python -m deployments.runners`.

Prefect's runner gives its slots to the oldest run, so each kind of work has a runner of its own:
nothing takes the quarter-hour's slot. They share one process, which saves memory.
"""

import asyncio
import logging
import signal
import sys
import threading
from contextlib import suppress

import httpx
from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner

from deployments.children import end_with_parent
from deployments.connection import explain
from deployments.keeper import Keeper
from deployments.log import say
from deployments.registry import deployment
from slfcore.errors import SlfError
from slfcore.home import Home
from slfcore.operations.failures import error_text
from slfcore.settings import find_home

# Each runner's flows, and how many runs it has at once.
_RUNNERS = {
    "intraday": (("intraday",), 2),
    "plans": (("midday", "monthly", "annual", "fetch", "upkeep"), 5),
    "backfill": (("backfill",), 1),
}
_POLL_S = 5
# A run's process starts this long before its tick, and has done its imports by then.
_PREFETCH_S = 30
_LOOK_S = 15


def _register(client: SyncPrefectClient, home: Home) -> list[Runner]:
    runners = []
    for name, (flows, limit) in _RUNNERS.items():
        runner = Runner(name, _POLL_S, _PREFETCH_S, limit=limit, pause_on_shutdown=False)
        for flow in flows:
            runner.add_deployment(deployment(home, flow))
        runners.append(runner)
    with suppress(ObjectNotFound):  # left by `slf deploy`; no runner would take its runs
        client.delete_deployment(
            client.read_deployment_by_name(f"catch-up/{home.settings.deployment_name}").id
        )
    return runners


def main() -> int:
    end_with_parent()
    # It warns with a traceback whenever the server restarts, and then reconnects by itself.
    logging.getLogger("prefect.FlowRunCancellingObserver").setLevel(logging.ERROR)
    stopping = threading.Event()
    with get_client(sync_client=True) as client:
        with Home.open() as home:
            runners = _register(client, home)
            keeper = Keeper(client, home)
        signal.signal(signal.SIGTERM, lambda *_: stopping.set())
        threads = [threading.Thread(target=asyncio.run, args=[each.start()], daemon=True) for each in runners]
        for thread in threads:
            thread.start()
        say("Ready: the schedules are registered.")
        while not stopping.is_set() and all(thread.is_alive() for thread in threads) and keeper.look():
            stopping.wait(_LOOK_S)
    for runner in runners:
        if runner.started:
            runner.execute_in_background(runner.astop)
    for thread in threads:
        thread.join(timeout=20)
    return 0 if stopping.is_set() else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (SlfError, OSError, httpx.HTTPError) as error:
        say(f"The runner can't start: {explain(find_home(), error_text(error))}")
        sys.exit(1)
