"""When one area's plan may be issued, and what it is made from."""

from datetime import datetime, timedelta
from functools import cached_property

import pandas as pd

from slfcore import plans, timeline
from slfcore.errors import InputError, NotEnoughDataError, SlfError
from slfcore.forecast.forecaster import Forecaster
from slfcore.home import Home
from slfcore.inputs import AreaInputs
from slfcore.operations.timetables import note_resolution


class AreaPlan:
    """One area's plan, or the three of ``midday``. Its inputs are read once, and only when needed."""

    def __init__(self, home: Home, area: str, name: str) -> None:
        self.area, self.name, self.plans = area, name, plans.expand(name)
        self.timezone = home.store.area(area).timezone
        self.settings = home.settings.for_area(area)
        self._home = home

    @cached_property
    def inputs(self) -> AreaInputs:
        inputs = self._home.store.read_inputs(self.area)
        if inputs.load.empty:
            raise NotEnoughDataError(
                f"{self.area} has no load yet. Store some with `slf ingest load FILE` or `slf fetch`."
            )
        return inputs

    @cached_property
    def forecaster(self) -> Forecaster:
        return Forecaster(self.inputs, self.settings, cache=self._home.store.fit_cache(self.area))

    def timetable(self, moment: datetime) -> plans.Timetable:
        if self.name == "cdcp":
            return self.forecaster.timetable(moment)
        return self.settings.timetable(self.timezone)

    def is_issue_time(self, moment: pd.Timestamp) -> bool:
        """Say whether a time of the finest timetable is one of the area's own."""
        midnight = timeline.day_start(timeline.local_date(moment, self.timezone), self.timezone)
        interval = timedelta(minutes=self.timetable(moment).cdcp_minutes)
        return self.name != "cdcp" or not (moment - midnight) % interval

    def on_timetable(self, times: list[pd.Timestamp], *, scheduled: bool) -> list[pd.Timestamp]:
        """Refuse a time off the timetable, but drop a tick that a coarser area has no interval at."""
        if scheduled and self.name == "cdcp" and times:
            note_resolution(self._home, self.area, self.timetable(times[-1]).cdcp_minutes)
            return [moment for moment in times if self.is_issue_time(moment)]
        for moment in times:
            if self.name != "cdcp" or not self.is_issue_time(moment):
                self.timetable(moment).check(self.name, moment)
        return times

    def refuse_future(self, moment: pd.Timestamp, now: datetime) -> None:
        if moment > now:
            raise InputError(
                f"{timeline.local_text(moment, self.timezone)} is in the future. "
                "A plan can be issued once its time has come."
            )

    def refuse_short_history(self, moment: pd.Timestamp) -> None:
        plan, forecaster = self.plans[0], self.forecaster
        try:
            forecaster.forecast(plan, moment, plans.BASELINES[plan], bands=False)
        except SlfError:
            # Another model may manage. If none does, this says what to load and leaves no saved fit.
            Forecaster(self.inputs, self.settings).issue(plan, moment, challengers=False)

    def stored_between(self, first: pd.Timestamp, last: pd.Timestamp) -> set[tuple[str, pd.Timestamp]]:
        end = last + timedelta(minutes=1)
        runs = (run for plan in self.plans for run in self._home.store.runs(self.area, plan, first, end))
        return {(run.plan, run.issued_at_utc) for run in runs}
