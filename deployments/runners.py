"""The process of `slf serve` that starts flow runs and catches up: `python -m deployments.runners`.

Prefect's runner gives its slots to the oldest run, so each kind of work has a runner of its own:
nothing takes the quarter-hour's slot. They share one process, which saves memory.
"""

import asyncio
import logging
import signal
import sys
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner

from deployments.children import end_with_parent
from deployments.log import say
from deployments.registry import deployment
from deployments.schedules import timetables_of
from slfcore.home import Home
from slfcore.operations.failures import error_text
from slfcore.operations.issuing import wall_clock
from tasks.alerts import send_changes
from tasks.catch_up import CatchUp
from tasks.runs import FINISHED, read_runs

# Each runner's flows, and how many runs it has at once.
_RUNNERS = {
    "intraday": (("intraday",), 2),
    "plans": (("midday", "monthly", "annual", "fetch", "upkeep"), 5),
    "backfill": (("backfill",), 1),
}
_LOCAL_TIME_FLOWS = ("midday", "monthly", "annual")
_POLL_S = 5
# A run's process starts this long before its tick, and has done its imports by then.
_PREFETCH_S = 30
_LOOK_S = 15
_ALERT_S = 300


class _Keeper:
    """Keeps the schedules in step with the areas, and the catalog in step with the schedules."""

    def __init__(self, home: Home) -> None:
        self._timetables = timetables_of(home)
        self._fetched: set[str] = set()
        self._alert_at = time.monotonic() + _ALERT_S  # catch-up gets its chance first
        self._last_error = ""
        self._logged_until: datetime = wall_clock()

    def look(self, client: SyncPrefectClient) -> None:
        try:
            with Home.open() as home:  # anew, to see changed settings
                self._follow_areas(home)
                self._log_finished(client, home)
                catch_up = CatchUp(client, home, wall_clock())
                _log(catch_up.fetch_history(self._fetched))
                _log(catch_up.everything())
                # Runs send alerts too, but one that is missed or crashes can't.
                if time.monotonic() > self._alert_at:
                    self._alert_at = time.monotonic() + _ALERT_S
                    send_changes(home)
            self._last_error = ""
        except Exception as error:
            if (text := error_text(error)) != self._last_error:
                say(f"Catch-up failed, and will be tried again: {text}")
            self._last_error = text

    def _log_finished(self, client: SyncPrefectClient, home: Home) -> None:
        runs = read_runs(client, home, FINISHED, end_time={"after_": self._logged_until})
        for run in reversed(runs):
            if run.state and run.end_time:
                say(f"{run.name}: {run.state.name}. {run.state.message or ''}".rstrip())
                self._logged_until = max(self._logged_until, run.end_time + timedelta(microseconds=1))

    def _follow_areas(self, home: Home) -> None:
        if (timetables := timetables_of(home)) != self._timetables:
            for flow in _LOCAL_TIME_FLOWS:
                deployment(home, flow).apply()
            self._timetables = timetables
            say("The schedules now follow the areas' new times.")


def _log(actions: Iterable[str]) -> None:
    for action in actions:
        say(action)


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
            keeper, runners = _Keeper(home), _register(client, home)
            catch_up = CatchUp(client, home, wall_clock())
            _log(catch_up.end_orphans())
            _log(catch_up.end_dead_runs())
        signal.signal(signal.SIGTERM, lambda *_: stopping.set())
        threads = [threading.Thread(target=asyncio.run, args=[each.start()], daemon=True) for each in runners]
        for thread in threads:
            thread.start()
        say("Ready: the schedules are registered.")
        while not stopping.is_set() and all(thread.is_alive() for thread in threads):
            keeper.look(client)
            stopping.wait(_LOOK_S)
    for runner in runners:
        if runner.started:
            runner.execute_in_background(runner.astop)
    for thread in threads:
        thread.join(timeout=20)
    return 0 if stopping.is_set() else 1


if __name__ == "__main__":
    sys.exit(main())
