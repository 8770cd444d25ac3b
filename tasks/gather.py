"""Takes in what is new: the inbox's files, and then the outside sources' data."""

import logging
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TypeVar

from prefect import get_run_logger

from slfcore.background import run_for
from slfcore.home import Home
from slfcore.operations.failures import error_text
from slfcore.operations.issuing import wall_clock
from slfcore.sources.fetching import FetchResult, fetch_new
from slfcore.sources.inbox import ingest_inbox
from tasks.areas import name_areas
from tasks.step import step

R = TypeVar("R")

# Enough for an empty home's load. Years of weather may take longer, and the first plans don't wait.
FIRST_FETCH_SECONDS = 120
_SECONDS_TO_STORE = 3


@step("take the inbox")
def take_inbox(home: Home, time_limit_s: float) -> list[str]:
    """Ingest the inbox's files, and return what went wrong."""
    results = _within(time_limit_s, lambda: ingest_inbox(home))
    if results is None:
        return [f"The inbox took longer than {time_limit_s:.0f} s."]
    for result in results:
        get_run_logger().log(logging.WARNING if result.error else logging.INFO, "Inbox: %s", result)
    return []


@step("fetch")
def fetch_sources(home: Home, areas: Sequence[str], time_limit_s: float) -> list[FetchResult] | None:
    """Fetch what is new. Return None if the sources overran their time."""
    results = _within(
        time_limit_s + _SECONDS_TO_STORE,
        lambda: fetch_new(home, areas, wall_clock(), time_limit_s=time_limit_s),
    )
    for each in results or []:
        if each.new or each.revised:
            text = "%s: %d new and %d revised values of %s from %s."
            get_run_logger().info(text, each.area, each.new, each.revised, each.kind, each.source)
    return results


def gather(home: Home, areas: Sequence[str], time_limit_s: float, *, fetch: bool = True) -> list[str]:
    """Take the inbox and fetch within one time limit. Return what went wrong, and never raise it."""
    end, problems = time.monotonic() + time_limit_s, []
    try:
        problems += take_inbox(home, time_limit_s)
    except Exception as error:
        problems.append(f"The inbox failed: {error_text(error)}")
    if fetch and home.settings.fetch:
        try:
            results = fetch_sources(home, areas, max(end - time.monotonic(), 1))
        except Exception as error:
            problems.append(f"Fetching failed: {error_text(error)}")
        else:
            problems += ["The sources overran their time."] if results is None else _errors(results)
    for problem in problems:
        get_run_logger().warning("%s", problem)
    return problems


def _errors(results: list[FetchResult]) -> list[str]:
    """Return each fault once, however many areas it hit."""
    areas: dict[str, list[str]] = defaultdict(list)
    for each in results:
        if each.error:
            areas[f"{each.kind} from {each.source}: {each.error}"].append(each.area)
    return [f"{name_areas(names)}, {fault}" for fault, names in areas.items()]


def _within(time_limit_s: float, work: Callable[[], R]) -> R | None:
    """Return the result, or None if it isn't ready in time. The store takes all of an ingest or none."""
    outcome = run_for(time_limit_s, work)
    return outcome.result() if outcome.done() else None
