"""What all tasks share: retries for faults that may pass, and no cached results."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State, TaskRun

from slfcore.errors import InputError, NotEnoughDataError

P = ParamSpec("P")
R = TypeVar("R")


def _may_pass(task: Task[..., Any], task_run: TaskRun, state: State[Any]) -> bool:
    return not isinstance(state.data, InputError | NotEnoughDataError)


def step(run_name: str) -> Callable[[Callable[P, R]], Task[P, R]]:
    """Make a function a task. ``run_name`` may name its parameters in braces."""
    return task(
        task_run_name=run_name,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=2,
        retry_delay_seconds=[1, 5],
        retry_condition_fn=_may_pass,
    )
