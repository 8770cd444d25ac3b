"""Runs a flow's jobs where the settings say: in its process, on the machine's cores, or on Dask."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Any, cast

from prefect import get_run_logger
from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner

from slfcore.operations.failures import error_text
from slfcore.operations.issuing import Outcome
from slfcore.settings import Settings
from tasks.issue import Job, issue

# A process takes seconds to start, which fewer areas than this don't win back.
_AREAS_PER_PROCESS = 4
_DASK_PATIENCE_S = 10


def run_jobs(
    jobs: Sequence[Job], settings: Settings, *, urgent: bool
) -> Iterator[tuple[Job, list[Outcome] | Exception]]:
    """Yield each job in turn with its outcomes, or with the error that it ended in."""
    with ExitStack() as stack:
        runner = _enter_dask(stack, jobs, settings, urgent) or _enter_pool(stack, jobs, settings)
        futures = [runner.submit(issue, {"job": job}) for job in jobs] if runner else []
        for place, job in enumerate(jobs):
            result: Any
            try:
                result = (futures[place] if futures else issue(job, return_state=True)).result()
            except Exception as error:
                result = error
            yield job, result


def _enter_pool(stack: ExitStack, jobs: Sequence[Job], settings: Settings) -> TaskRunner[Any] | None:
    areas = len({job.area for job in jobs})
    processes = min(settings.processes or os.cpu_count() or 1, areas // _AREAS_PER_PROCESS)
    return stack.enter_context(ProcessPoolTaskRunner(processes)) if processes > 1 else None


def _enter_dask(
    stack: ExitStack, jobs: Sequence[Job], settings: Settings, urgent: bool
) -> TaskRunner[Any] | None:
    if settings.dask_address is None or len(jobs) < 2:
        return None
    try:
        from dask.base import annotate
        from prefect_dask.task_runners import DaskTaskRunner

        options = {"timeout": _DASK_PATIENCE_S}
        runner = stack.enter_context(DaskTaskRunner(address=settings.dask_address, client_kwargs=options))
        runner.client.wait_for_workers(1, timeout=_DASK_PATIENCE_S)
    except Exception as error:
        reason = "install slf[dask]" if isinstance(error, ImportError) else error_text(error)
        get_run_logger().warning(
            "The Dask cluster can't be used (%s), so this machine does the work.", reason
        )
        return None
    get_run_logger().info("Spreading %d tasks on the Dask cluster.", len(jobs))
    stack.enter_context(annotate(priority=int(urgent)))
    return cast(TaskRunner[Any], runner)
