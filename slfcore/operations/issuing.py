"""Issues plans: forecasts them, stores them and publishes them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import pandas as pd

from slfcore import plans, timeline
from slfcore.home import Home
from slfcore.operations import outbox
from slfcore.operations.area_plan import AreaPlan
from slfcore.operations.failures import error_text, forget_failures, record_failure
from slfcore.results import IssuedPlan
from slfcore.store import Run

Clock = Callable[[], datetime]

# A prefetched run starts a moment before its tick, and the clocks of two machines differ.
_EARLY_START = timedelta(minutes=1)
_SHARE_OF_TIME_FOR_MODELS = 0.8
_HOPELESS_SHARE_OF_DEADLINE = 0.1
_TIMES_PER_TRANSACTION = 48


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
    subject = AreaPlan(home, area, plan)
    times = sorted({timeline.utc(moment) for moment in issue_times})
    if not times:
        return []
    subject.refuse_future(times[-1], clock() + _EARLY_START * scheduled)
    stored = set() if force else subject.stored_between(times[0], times[-1])
    wanted = {moment: [each for each in subject.plans if (each, moment) not in stored] for moment in times}
    to_issue = subject.on_timetable([moment for moment in times if wanted[moment]], scheduled=scheduled)
    outcomes = [
        Outcome(area, each, moment) for moment in times for each in subject.plans if (each, moment) in stored
    ]
    for each in subject.plans:
        if again := [outcome.issued_at_utc for outcome in outcomes if outcome.plan == each]:
            outbox.publish(home, area, each, again, clock())
    if to_issue:
        subject.refuse_short_history(to_issue[0])
    # A scheduled plan has a deadline, so it doesn't wait for others to share a transaction.
    step = 1 if scheduled else _TIMES_PER_TRANSACTION
    issuer = _Issuer(home, subject, scheduled, clock)
    for first in range(0, len(to_issue), step):
        outcomes += issuer.issue({moment: wanted[moment] for moment in to_issue[first : first + step]}, force)
    forget_failures(home, area, plans.schedule_of(plan), times)
    return sorted(outcomes, key=lambda outcome: (outcome.issued_at_utc, plans.PLANS.index(outcome.plan)))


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
    subject, moment = AreaPlan(home, area, plan), timeline.utc(issued_at)
    subject.refuse_future(moment, now)
    if subject.stored_between(moment, moment):
        return
    subject.on_timetable([moment], scheduled=False)
    subject.refuse_short_history(moment)


def newest_issue_time(home: Home, area: str, plan: str, now: datetime) -> pd.Timestamp:
    """Return the newest issue time that has passed."""
    return AreaPlan(home, area, plan).timetable(now).newest(plan, now)


def past_issue_times(
    home: Home, area: str, plan: str, first: date, last: date, now: datetime
) -> list[pd.Timestamp]:
    """Return the issue times that have passed on the local days from ``first`` to ``last``."""
    subject = AreaPlan(home, area, plan)
    timezone = subject.timezone
    last = min(last, timeline.local_date(now, timezone))
    times = subject.settings.timetable(timezone).on_days(plan, first, last)
    return [moment for moment in times if moment <= now and subject.is_issue_time(moment)]


class _Issuer:
    """Forecasts, stores and publishes, and judges each run by its deadline."""

    def __init__(self, home: Home, subject: AreaPlan, scheduled: bool, clock: Clock) -> None:
        self._home, self._subject, self._area = home, subject, subject.area
        self._scheduled, self._clock = scheduled, clock
        self._deadline = timedelta(minutes=subject.settings.deadline_minutes_of(subject.name))

    def issue(self, wanted: dict[pd.Timestamp, list[str]], force: bool) -> list[Outcome]:
        """Forecast the plans of some issue times, store them, and then publish them."""
        made = [
            self._subject.forecaster.issue(plan, moment, time_limit_s=self._time_limit_s(moment))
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
                newest_ingest=self._subject.inputs.newest_ingest,
                settings=self._subject.settings.recorded(),
                stored_at=now,
                force=force,
            )
        }
        keys = [(each.published.plan, each.published.issued_at_utc) for each in made]
        for plan in self._subject.plans:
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
        if self._scheduled or self._subject.timetable(moment).following(self._subject.name, moment) > now:
            return "late"
        return "backfill"

    def _outcome(self, issued: IssuedPlan, run: Run | None) -> Outcome:
        forecast = issued.published
        if run is None:  # another process stored it first
            return Outcome(self._area, forecast.plan, forecast.issued_at_utc)
        peaks_mw = (forecast.daily or forecast.months).get("peak_mw")
        known_until = self._subject.forecaster.archive.load.known_until(
            timeline.utc_minute(forecast.issued_at_utc)
        )
        return Outcome(
            self._area,
            forecast.plan,
            forecast.issued_at_utc,
            run,
            peak_mw=None if peaks_mw is None else float(peaks_mw.max()),
            load_known_until_utc=None if known_until is None else timeline.minute_timestamp(known_until),
        )
