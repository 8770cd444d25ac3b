"""Issues plans: forecasts them, stores them and publishes them."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property

import pandas as pd

from slfcore import plans, timeline
from slfcore.errors import InputError, NotEnoughDataError, SlfError
from slfcore.forecast.forecaster import Forecaster
from slfcore.home import Home
from slfcore.inputs import AreaInputs
from slfcore.operations import outbox
from slfcore.operations.failures import error_text, forget_failures, record_failure
from slfcore.operations.timetables import note_resolution
from slfcore.results import IssuedPlan
from slfcore.store import Run

Clock = Callable[[], datetime]

# A prefetched run starts a moment before its tick, and the clocks of two machines differ.
_EARLY_START = timedelta(minutes=1)
_SHARE_OF_TIME_FOR_MODELS = 0.8
_HOPELESS_SHARE_OF_DEADLINE = 0.1
_TIMES_PER_TRANSACTION = 48

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    """What became of one plan. Without a run and without an error, it was stored before."""

    area: str
    plan: str
    issued_at_utc: pd.Timestamp
    run: Run | None = None
    error: str | None = None
    peak_mw: float | None = None
    load_known_until_utc: pd.Timestamp | None = None

    @property
    def degraded(self) -> bool:
        return self.run is not None and any(each.needs_alert for each in self.run.fallbacks)


def wall_clock() -> pd.Timestamp:
    return pd.Timestamp.now("UTC")


def issue_plans(
    home: Home,
    area: str,
    plan: str,
    issue_times: Sequence[datetime],
    *,
    scheduled: bool,
    force: bool = False,
    clock: Clock = wall_clock,
) -> list[Outcome]:
    """Issue a plan, or the three of ``midday``, at each time where it isn't stored yet.

    Raises `InputError` for a time that is off the timetable or in the future, and `NotEnoughDataError`
    where even the baseline lacks history. Times are taken in ascending order, so both come before
    anything is stored.
    """
    issuer = _Issuer(home, area, plan, scheduled, clock)
    times = sorted({timeline.utc(moment) for moment in issue_times})
    if not times:
        return []
    issuer.refuse_future(times[-1])
    stored = set() if force else issuer.stored_between(times[0], times[-1])
    wanted = {moment: [each for each in issuer.plans if (each, moment) not in stored] for moment in times}
    to_issue = issuer.on_timetable([moment for moment in times if wanted[moment]])
    outcomes = [
        Outcome(area, each, moment) for moment in times for each in issuer.plans if (each, moment) in stored
    ]
    for each in issuer.plans:
        if again := [outcome.issued_at_utc for outcome in outcomes if outcome.plan == each]:
            outbox.publish(home, area, each, again, clock())
    if to_issue:
        issuer.refuse_short_history(to_issue[0])
    # A scheduled plan has a deadline, so it doesn't wait for others to share a transaction.
    step = 1 if scheduled else _TIMES_PER_TRANSACTION
    for first in range(0, len(to_issue), step):
        outcomes += issuer.issue({moment: wanted[moment] for moment in to_issue[first : first + step]}, force)
    forget_failures(home, area, plans.schedule_of(plan), times)
    return sorted(outcomes, key=lambda outcome: (outcome.issued_at_utc, plans.PLANS.index(outcome.plan)))


def issue_areas(
    home: Home,
    areas: Sequence[str],
    plan: str,
    issued_at: datetime,
    *,
    scheduled: bool,
    force: bool = False,
    clock: Clock = wall_clock,
) -> list[Outcome]:
    """Issue a plan in many areas. An area's failure becomes its outcomes' ``error``, and stops no other."""
    outcomes = []
    for area in areas:
        try:
            outcomes += issue_plans(
                home, area, plan, [issued_at], scheduled=scheduled, force=force, clock=clock
            )
        except Exception as error:
            if not isinstance(error, SlfError | OSError):
                _log.exception("%s failed in %s", plan, area)
            outcomes += fail_area(home, area, plan, issued_at, error, scheduled=scheduled, now=clock())
    return outcomes


def fail_area(
    home: Home, area: str, plan: str, issued_at: datetime, error: Exception, *, scheduled: bool, now: datetime
) -> list[Outcome]:
    """Return a failure as outcomes, and note a scheduled one for the back-off and the alerts."""
    if scheduled:
        with suppress(Exception):  # a full disk refuses this note too
            record_failure(home, area, plans.schedule_of(plan), issued_at, error, now)
    return [
        Outcome(area, each, timeline.utc(issued_at), error=error_text(error)) for each in plans.expand(plan)
    ]


def check_issuable(home: Home, area: str, plan: str, issued_at: datetime, now: datetime) -> None:
    """Raise what a manual `issue_plans` would for its time or its history, and store nothing."""
    issuer, moment = _Issuer(home, area, plan, False, lambda: now), timeline.utc(issued_at)
    issuer.refuse_future(moment)
    if issuer.stored_between(moment, moment):
        return
    issuer.on_timetable([moment])
    issuer.refuse_short_history(moment)


def newest_issue_time(home: Home, area: str, plan: str, now: datetime) -> pd.Timestamp:
    """Return the newest issue time that has passed."""
    return _Issuer(home, area, plan, False, lambda: now).timetable(now).newest(plan, now)


def past_issue_times(
    home: Home, area: str, plan: str, first: date, last: date, now: datetime
) -> list[pd.Timestamp]:
    """Return the issue times that have passed on the local days from ``first`` to ``last``."""
    issuer = _Issuer(home, area, plan, False, lambda: now)
    timezone = issuer.timezone
    last = min(last, timeline.local_date(now, timezone))
    times = issuer.settings.timetable(timezone).on_days(plan, first, last)
    return [moment for moment in times if moment <= now and issuer.is_issue_time(moment)]


class _Issuer:
    """One area's plans of one schedule, from inputs that are read once and only when needed."""

    def __init__(self, home: Home, area: str, plan: str, scheduled: bool, clock: Clock) -> None:
        self.plans = plans.expand(plan)
        self.timezone = home.store.area(area).timezone
        self.settings = home.settings.for_area(area)
        self._home, self._area, self._plan = home, area, plan
        self._scheduled, self._clock = scheduled, clock
        self._deadline = timedelta(minutes=self.settings.deadline_minutes_of(plan))

    @cached_property
    def inputs(self) -> AreaInputs:
        inputs = self._home.store.read_inputs(self._area)
        if inputs.load.empty:
            raise NotEnoughDataError(
                f"{self._area} has no load yet. Store some with `slf ingest load FILE` or `slf fetch`."
            )
        return inputs

    @cached_property
    def forecaster(self) -> Forecaster:
        return Forecaster(self.inputs, self.settings, cache=self._home.store.fit_cache(self._area))

    def timetable(self, moment: datetime) -> plans.Timetable:
        if self._plan == "cdcp":
            return self.forecaster.timetable(moment)
        return self.settings.timetable(self.timezone)

    def is_issue_time(self, moment: pd.Timestamp) -> bool:
        """Say whether a time of the finest timetable is one of the area's own."""
        midnight = timeline.day_start(timeline.local_date(moment, self.timezone), self.timezone)
        interval = timedelta(minutes=self.timetable(moment).cdcp_minutes)
        return self._plan != "cdcp" or not (moment - midnight) % interval

    def refuse_future(self, moment: pd.Timestamp) -> None:
        now = self._clock()
        if moment > now + (_EARLY_START if self._scheduled else timedelta(0)):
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
        runs = (run for plan in self.plans for run in self._home.store.runs(self._area, plan, first, end))
        return {(run.plan, run.issued_at_utc) for run in runs}

    def on_timetable(self, times: list[pd.Timestamp]) -> list[pd.Timestamp]:
        """Refuse a time off the timetable, but drop a tick that a coarser area has no interval at."""
        if self._scheduled and self._plan == "cdcp" and times:
            note_resolution(self._home, self._area, self.timetable(times[-1]).cdcp_minutes)
            return [moment for moment in times if self.is_issue_time(moment)]
        for moment in times:
            if self._plan != "cdcp" or not self.is_issue_time(moment):
                self.timetable(moment).check(self._plan, moment)
        return times

    def issue(self, wanted: dict[pd.Timestamp, list[str]], force: bool) -> list[Outcome]:
        """Forecast the plans of some issue times, store them, and then publish them."""
        made = [
            self.forecaster.issue(plan, moment, time_limit_s=self._time_limit_s(moment))
            for moment, names in wanted.items()
            for plan in names
        ]
        now = self._clock()
        timings = {moment: self._timing(moment, now) for moment in wanted}
        runs = {
            (run.plan, run.issued_at_utc): run
            for timing in dict.fromkeys(timings.values())
            for run in self._home.store.save_plans(
                [each for each in made if timings[each.published.issued_at_utc] == timing],
                timing=timing,
                newest_ingest=self.inputs.newest_ingest,
                settings=self.settings.without_secrets(),
                stored_at=now,
                force=force,
            )
        }
        keys = [(each.published.plan, each.published.issued_at_utc) for each in made]
        for plan in self.plans:
            fresh = {
                runs[key].id: each.published
                for key, each in zip(keys, made, strict=True)
                if key in runs and key[0] == plan
            }
            outbox.publish(self._home, self._area, plan, list(wanted), now, fresh)
        return [self._outcome(each, runs.get(key)) for key, each in zip(keys, made, strict=True)]

    def _time_limit_s(self, moment: pd.Timestamp) -> float | None:
        if not self._scheduled:
            return None
        left: timedelta = moment + self._deadline - self._clock()
        # A plan that is late whatever happens had better be good.
        if left < self._deadline * _HOPELESS_SHARE_OF_DEADLINE:
            left = self._deadline
        return _SHARE_OF_TIME_FOR_MODELS * left.total_seconds()

    def _timing(self, moment: pd.Timestamp, now: datetime) -> str:
        if now <= moment + self._deadline:
            return "on-time"
        if self._scheduled or self.timetable(moment).following(self._plan, moment) > now:
            return "late"
        return "backfill"

    def _outcome(self, issued: IssuedPlan, run: Run | None) -> Outcome:
        forecast = issued.published
        if run is None:  # another process stored it first
            return Outcome(self._area, forecast.plan, forecast.issued_at_utc)
        peaks_mw = (forecast.daily or forecast.months).get("peak_mw")
        known_until = self.forecaster.archive.load.known_until(timeline.utc_minute(forecast.issued_at_utc))
        return Outcome(
            self._area,
            forecast.plan,
            forecast.issued_at_utc,
            run,
            peak_mw=None if peaks_mw is None else float(peaks_mw.max()),
            load_known_until_utc=None if known_until is None else timeline.minute_timestamp(known_until),
        )
