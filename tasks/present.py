"""What follows a plan once it is out: the run's summary, the scores and the report."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from prefect import get_run_logger
from prefect.artifacts import create_markdown_artifact

from slfcore.home import Home
from slfcore.operations.failures import error_text
from slfcore.operations.issuing import Outcome, wall_clock
from tasks.step import step


@contextmanager
def forgiven(what: str) -> Iterator[None]:
    """Log the failure of an extra, which must not fail a run whose plans are out."""
    try:
        yield
    except Exception as error:
        get_run_logger().warning("%s failed: %s", what, error_text(error))


def summarise(home: Home, key: str, outcomes: Sequence[Outcome]) -> None:
    """Attach the summary to the flow run. It is no task, or the UI would file it under that."""
    from slfcore.operations.summary import run_summary

    with forgiven("The summary"):
        create_markdown_artifact(run_summary(home, outcomes), key=key, description="The run's summary")


@step("score the issued plans")
def score(home: Home, areas: Sequence[str]) -> None:
    from slfcore.evaluation.issued import score_issued

    for area in areas:
        with forgiven(f"Scoring {area}"):
            score_issued(home, area, wall_clock())


@step("refresh the report")
def refresh_report(home: Home) -> None:
    from slfcore.report.page import write_report

    path = write_report(home, [area.name for area in home.store.areas()], wall_clock())
    get_run_logger().info("The report is at %s.", path)
