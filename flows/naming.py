"""Names a plan's run by its issue time and its areas, like `midday 2025-03-29 12:00 CET for PL`."""

from collections.abc import Callable

from prefect.runtime import flow_run

from slfcore import timeline
from slfcore.days import Calendar
from slfcore.home import Home
from slfcore.plans import Timetable
from tasks.areas import chosen_areas, name_areas


def plan_run_name(schedule: str) -> Callable[[], str]:
    def name() -> str:
        given = flow_run.parameters
        plan = given.get("plan", schedule)
        try:
            with Home.open() as home:
                wanted = set(chosen_areas(home, given.get("areas")))
                areas = [area for area in home.store.areas() if area.name in wanted]
                timetables = {home.settings.for_area(area.name).timetable(area.timezone) for area in areas}
            today = timeline.day_number(flow_run.scheduled_start_time.date())
            # Prefect asks for the name before it waits for the tick: time to load the slow holidays.
            Calendar(areas[0]).days(today, today + 1)
            served = f" for {name_areas(given['areas'])}" if given.get("areas") else ""
            return f"{plan} {_time(schedule, given.get('issue_time'), timetables)}{served}"
        except Exception:  # the run meets the same fault, and can retry or report it
            return str(plan)

    return name


def _time(schedule: str, issue_time: str | None, timetables: set[Timetable]) -> str:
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
    return timeline.local_text(moment, timezone)
