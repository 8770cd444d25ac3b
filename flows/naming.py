"""Names a plan's run by its issue time and its areas, like `midday 2025-03-29 12:00 CET for PL`."""

from collections.abc import Callable

from prefect.runtime import flow_run

from slfcore import timeline
from slfcore.errors import SlfError
from slfcore.home import Home
from tasks.areas import chosen_areas, name_areas


def plan_run_name(schedule: str) -> Callable[[], str]:
    def name() -> str:
        given = flow_run.parameters
        plan = given.get("plan", schedule)
        try:
            return f"{plan} {_time_and_areas(schedule, given.get('issue_time'), given.get('areas'))}"
        except (SlfError, OSError):  # the run meets the same fault, and reports it
            return str(plan)

    return name


def _time_and_areas(schedule: str, issue_time: str | None, names: list[str] | None) -> str:
    with Home.open() as home:
        wanted = set(chosen_areas(home, names))
        timetables = {
            home.settings.for_area(area.name).timetable(area.timezone)
            for area in home.store.areas()
            if area.name in wanted
        }
    start = timeline.utc(flow_run.scheduled_start_time)
    moment, timezone = max(
        (
            timeline.parse_time(issue_time, each.timezone) if issue_time else each.newest(schedule, start),
            each.timezone,
        )
        for each in timetables
    )
    if schedule == "cdcp" and len({each.timezone for each in timetables}) > 1:
        timezone = "UTC"
    return timeline.local_text(moment, timezone) + (f" for {name_areas(names)}" if names else "")
