"""Issues plans on past days as the schedule would have, and scores them. Nothing is stored."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from slfcore import plans, timeline
from slfcore.errors import InputError
from slfcore.evaluation.entries import Entries
from slfcore.evaluation.scorer import Scorer
from slfcore.evaluation.scores import REFERENCE, ScoreBook, Scores
from slfcore.evaluation.splits import check_splits, find_split
from slfcore.forecast.forecaster import Forecaster, OutlookMode
from slfcore.history import WeatherMode
from slfcore.inputs import AreaInputs, conform
from slfcore.results import Forecast, Part, forecast_table
from slfcore.settings import Settings

PEAK_THRESHOLD_MW = 400.0

Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class Backtest(Scores):
    ex_post: tuple[str, ...]  # what the models were told that wasn't known at the issue time
    _forecasts: Sequence[Forecast] = field(repr=False)
    _timezone: str = field(repr=False)

    def forecasts(self, *, daily: bool = False) -> pd.DataFrame:
        """Return the models' forecasts as they would have been published, in the columns of an export."""
        part: Part = "curve" if not daily and any(each.curve for each in self._forecasts) else "daily"
        return forecast_table(
            self._forecasts, "months" if self._forecasts[0].months else part, self._timezone
        )


def backtest(
    inputs: AreaInputs,
    settings: Settings,
    plan: str,
    first: date | str,
    last: date | str,
    *,
    models: Sequence[str] = (),
    references: Mapping[str, pd.DataFrame] | None = None,
    weather: WeatherMode = "forecast",
    lag: timedelta = timedelta(0),
    outlook: OutlookMode = "given",
    times: Sequence[time] = (),
    by: Sequence[str] = (),
    peak_threshold_mw: float = PEAK_THRESHOLD_MW,
    progress: Progress | None = None,
) -> Backtest:
    """Issue ``plan`` on the local days from ``first`` to ``last`` by each model, and score it.

    Without ``models``, the published one is meant. The baseline and the ``references`` (tables of
    `start_utc`, `minutes` and `load_mw`, by name) are scored beside them. The other arguments are
    the options of `slf backtest`.
    """
    tester = Backtester(inputs, settings, weather=weather, lag=lag, outlook=outlook)
    first_day, last_day = (timeline.parse_day(str(each)[:10]) for each in (first, last))
    return tester.run(
        plan,
        first_day,
        last_day,
        models=models,
        references=references,
        times=times,
        by=by,
        peak_threshold_mw=peak_threshold_mw,
        progress=progress,
    )


class Backtester:
    """Backtests on one reading of the inputs. Later ones reuse the fits and replays of earlier ones."""

    def __init__(
        self,
        inputs: AreaInputs,
        settings: Settings,
        *,
        weather: WeatherMode = "forecast",
        lag: timedelta = timedelta(0),
        outlook: OutlookMode = "given",
    ) -> None:
        if weather not in ("none", "forecast", "observed") or outlook not in ("given", "actual"):
            raise InputError("The weather is none, forecast or observed, and the outlook given or actual.")
        if lag < timedelta(0):
            raise InputError("A negative lag would show the models the future. Use 0 or more.")
        if weather == "observed" and not inputs.weather["issued_at_utc"].isna().any():
            raise InputError(
                f"{inputs.area.name} has no observed weather. Store some with `slf ingest weather`."
            )
        self._inputs, self._settings = inputs, settings
        self._weather, self._outlook = weather, outlook
        self._forecaster = Forecaster(inputs, settings, weather=weather, lag=lag, outlook=outlook)

    def run(
        self,
        plan: str,
        first: date,
        last: date,
        *,
        models: Sequence[str] = (),
        references: Mapping[str, pd.DataFrame] | None = None,
        times: Sequence[time] = (),
        by: Sequence[str] = (),
        peak_threshold_mw: float = PEAK_THRESHOLD_MW,
        progress: Progress | None = None,
    ) -> Backtest:
        check_splits(by, plan)
        if self._outlook == "actual" and plan != "annual":
            raise InputError(f"Only the annual plan has an outlook. Leave --outlook out for {plan}.")
        published = self._settings.published_model(plan)
        all_entries = [
            Entries(each, models or [published], by_name=bool(models)) for each in plans.expand(plan)
        ]
        moments = self._issue_times(plan, first, last, times)
        for done, moment in enumerate(moments, start=1):
            for entries in all_entries:
                entries.issue(self._forecaster, moment)
            if progress:
                progress(done, len(moments))

        area = self._inputs.area
        spans = [
            plans.covered_days(each.plan, moment, area.timezone)
            for each in all_entries
            for moment in (moments[0], moments[-1])
        ]
        days = range(min(each.start for each in spans), max(each.stop for each in spans))
        tables = (
            {}
            if plan == "annual"
            else {name: conform("reference", each) for name, each in (references or {}).items()}
        )
        scorer = Scorer(area, self._forecaster.archive.calendar, days, self._inputs.load, tables)
        book, forecasts = ScoreBook(("plan", "sample")), []
        for entries in all_entries:
            settled = entries.settle()
            book.notes += settled.notes
            forecasts += settled.published
            self._score(book, scorer, entries.plan, settled.scored, list(tables), by, peak_threshold_mw)
        if plan != "annual" and self._has_only_observed_weather(moments[-1]):
            book.notes.append(
                "No weather forecast had been issued by then, so the models took normal weather for the "
                "days ahead. `--weather observed` gives them the true weather, ex post."
            )
        ex_post = {
            "observed weather": self._weather == "observed",
            "the true outlook": self._outlook == "actual",
        }
        told = tuple(what for what, used in ex_post.items() if used)
        return Backtest(**vars(book.close()), ex_post=told, _forecasts=forecasts, _timezone=area.timezone)

    def _has_only_observed_weather(self, until: pd.Timestamp) -> bool:
        issued = self._inputs.weather["issued_at_utc"]
        return self._weather == "forecast" and bool(issued.isna().any()) and not (issued <= until).any()

    def _issue_times(self, plan: str, first: date, last: date, times: Sequence[time]) -> list[pd.Timestamp]:
        timezone, moments = self._inputs.area.timezone, []
        if first > last:
            raise InputError(f"The first day, {first}, is after the last, {last}. Swap them.")
        if times and plan != "cdcp":
            raise InputError(f"--times picks among the issue times of cdcp. Leave it out for {plan}.")
        for day in pd.date_range(first, last).date:
            timetable = self._forecaster.timetable(timeline.local_moment(day, plans.NOON, timezone))
            moments += timetable.on_days(plan, day, day)
        if not moments:
            following = timetable.following(plan, timeline.day_start(last, timezone))
            raise InputError(
                f"{plan} is not issued from {first} to {last}: these are days of issue. "
                f"The next is {timeline.local_date(following, timezone)}."
            )
        clocks = [moment.astimezone(ZoneInfo(timezone)).time() for moment in moments] if times else []
        if never := [each for each in times if each not in clocks]:
            raise InputError(
                f"cdcp is not issued at {never[0]:%H:%M} on those days, "
                f"but every {timetable.cdcp_minutes} minutes from 00:00."
            )
        return (
            [moment for moment, clock in zip(moments, clocks, strict=True) if clock in times]
            if times
            else moments
        )

    def _score(
        self,
        book: ScoreBook,
        scorer: Scorer,
        plan: str,
        forecasts: Mapping[str, Sequence[Forecast]],
        references: list[str],
        by: Sequence[str],
        peak_threshold_mw: float,
    ) -> None:
        calendar, timezone = self._forecaster.archive.calendar, self._inputs.area.timezone
        samples = scorer.samples(plan, forecasts, peak_threshold_mw)
        for sample, comparison in samples.items():
            head = {"plan": plan, "sample": sample}
            book.add_totals(head, comparison.sums(lambda keys: np.zeros_like(keys["day"]))[0])
            for each in dict.fromkeys(by):
                split = find_split(each, plan, calendar, timezone)
                for group, sums in comparison.sums(split.grouping).items():
                    book.add_group(head, each, split.label(group), sums)
            if plan != "annual":
                book.add_tests(head, list(comparison.sums(lambda keys: keys["day"]).values()), plan)
        compared = {name for comparison in samples.values() for name in comparison.names}
        for name in references:
            if REFERENCE + name not in compared:
                book.notes.append(f"{plan}: the reference {name} covers none of the measured intervals.")
