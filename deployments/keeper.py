"""The loop of `slf serve` that keeps the schedules in step with the areas, and the catalog with both."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from prefect.client.orchestration import SyncPrefectClient

from deployments.connection import explain
from deployments.log import say
from deployments.registry import deployment
from deployments.schedules import timetables_of
from slfcore.home import Home
from slfcore.operations.failures import error_text
from slfcore.operations.issuing import wall_clock
from tasks.alerts import send_changes
from tasks.catch_up import CatchUp
from tasks.runs import FINISHED, read_runs

_LOCAL_TIME_FLOWS = ("midday", "monthly", "annual")
_ALERT_S = 300


class Keeper:
    def __init__(self, client: SyncPrefectClient, home: Home) -> None:
        self._client, self._folder = client, home.path
        self._timetables = timetables_of(home)
        self._fetched: set[str] = set()
        self._errors: dict[str, str] = {}
        self._logged_until: datetime = wall_clock()
        self._alert_at = time.monotonic() + _ALERT_S  # catch-up gets its chance first
        catch_up = CatchUp(client, home, wall_clock())
        self._deployments = catch_up.deployment_ids
        catch_up.end_orphans()
        _log(catch_up.end_dead_runs())

    def look(self) -> bool:
        """Do one round. Return False if a deployment was deleted, so that the runners must start anew."""
        with self._attempt("Catch-up"), Home.open() as home:  # anew, to see changed settings
            catch_up = CatchUp(self._client, home, wall_clock())
            if not self._deployments <= catch_up.deployment_ids:
                say("A deployment is gone, and will be registered again.")
                return False
            self._follow_areas(home)
            self._log_finished(home)
            _log(catch_up.fetch_history(self._fetched))
            _log(catch_up.everything())
        # Runs send alerts too, but one that is missed or crashes can't. This needs no Prefect server.
        if time.monotonic() > self._alert_at:
            self._alert_at = time.monotonic() + _ALERT_S
            with self._attempt("Sending alerts"), Home.open() as home:
                send_changes(home)
        return True

    @contextmanager
    def _attempt(self, what: str) -> Iterator[None]:
        """Log a failure once, however many rounds it lasts."""
        try:
            yield
            self._errors.pop(what, None)
        except Exception as error:
            text = explain(self._folder, error_text(error))
            if text != self._errors.get(what):
                say(f"{what} failed, and will be tried again: {text}")
            self._errors[what] = text

    def _follow_areas(self, home: Home) -> None:
        if (timetables := timetables_of(home)) != self._timetables:
            for flow in _LOCAL_TIME_FLOWS:
                deployment(home, flow).apply()
            self._timetables = timetables
            say("The schedules now follow the areas' new times.")

    def _log_finished(self, home: Home) -> None:
        for run in reversed(read_runs(self._client, home, FINISHED, end_time={"after_": self._logged_until})):
            if run.state and run.end_time:
                self._logged_until = max(self._logged_until, run.end_time + timedelta(microseconds=1))
                if run.state.name != "Missed":
                    say(f"{run.name}: {run.state.name}. {run.state.message or ''}".rstrip())


def _log(actions: Iterable[str]) -> None:
    for action in actions:
        say(action)
