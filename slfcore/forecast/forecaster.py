"""Issues an area's plans. Runs and backtests both come through here."""

import logging
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Literal

from slfcore import plans, timeline
from slfcore.errors import NotEnoughDataError, SlfError
from slfcore.forecast import calibration, shortfalls
from slfcore.forecast.adjustments import Adjustments
from slfcore.forecast.ensemble import Answer, Ensemble, check_serves, failure_reason
from slfcore.forecast.explanation import Explanation, explain
from slfcore.forecast.fit_cache import FitCache
from slfcore.forecast.layout import lay_out
from slfcore.forecast.memo import Memo
from slfcore.forecast.predictor import Occasion
from slfcore.forecast.time_limit import TimeBudget
from slfcore.forecast.true_outlook import true_outlook
from slfcore.history import Archive, WeatherMode
from slfcore.inputs import AreaInputs
from slfcore.models import find_model
from slfcore.results import Fallback, Forecast, IssuedPlan
from slfcore.settings import Settings

OutlookMode = Literal["given", "actual"]

_log = logging.getLogger(__name__)
_CHALLENGER_MOST_S = 60
# Replayed errors had their weather. Without it, the day-ahead error is about a quarter larger.
_NO_WEATHER_WIDENING = 1.25


class Forecaster:
    """Forecasts from one reading of an area's inputs.

    It remembers fits and replays, which changes no number: use one for many issue times, oldest first.
    """

    def __init__(
        self,
        inputs: AreaInputs,
        settings: Settings,
        *,
        cache: FitCache | None = None,
        weather: WeatherMode = "forecast",
        lag: timedelta = timedelta(0),
        outlook: OutlookMode = "given",
    ) -> None:
        self.archive = Archive(inputs, weather)
        if outlook == "actual":
            everything = self.archive.at(
                datetime(2200, 1, 1, tzinfo=UTC), minutes=settings.resolution_minutes
            )
            self.archive.outlook = true_outlook(everything)
        self._settings = settings
        self._lag = lag
        self._expected_lag = settings.expected_lag(inputs.load_source)
        self._ensemble = Ensemble(self.archive, cache, settings.blend_members)
        self._adjustments = Adjustments(inputs.adjustments, inputs.area.timezone)
        self._occasions: Memo[Occasion] = Memo(1)

    def timetable(self, moment: datetime) -> plans.Timetable:
        """Return the issue times, with cdcp at the resolution that the area had at a moment."""
        minutes = self.archive.load.finest_minutes(timeline.utc_minute(moment - self._lag))
        return self._settings.timetable(self.archive.area.timezone, minutes)

    def forecast(self, plan: str, issued_at: datetime, model: str, *, bands: bool = True) -> Forecast:
        """Return one model's own forecast, or raise why it has none."""
        occasion = self._occasion(plan, issued_at)
        answer = self._ensemble.answer(model, plan, occasion)
        return self._lay_out(plan, model, issued_at, occasion, answer, TimeBudget(None) if bands else None)

    def issue(
        self,
        plan: str,
        issued_at: datetime,
        *,
        model: str | None = None,
        challengers: bool = True,
        time_limit_s: float | None = None,
    ) -> IssuedPlan:
        """Issue a plan by the first model in line that works: ``model`` or the published one first.

        With ``challengers``, the paper's model and those of the settings are run beside it.
        """
        if model is not None:
            check_serves(model, plan)
        occasion, budget = self._occasion(plan, issued_at), TimeBudget(time_limit_s)
        first = model or self._settings.published_model(plan)
        name, answer, failures = self._first_in_line(plan, first, issued_at, occasion, budget)
        own = self._lay_out(plan, name, issued_at, occasion, answer, budget)
        passed_over = [Fallback("model", f"{each} gave way ({why})") for each, why in failures.items()]
        published = replace(own, fallbacks=(*passed_over, *own.fallbacks))
        if (load_mw := answer.prediction.load_mw) is not None:
            days = plans.covered_days(plan, issued_at, self.archive.area.timezone)
            published = self._adjustments.apply(published, load_mw[occasion.rows_of(days)])
        forecasts = {name: own}
        for other in (plans.PAPER_MODELS[plan], *self._settings.challengers(plan)) if challengers else ():
            if other not in forecasts and other not in failures:
                try:
                    work = partial(self._ensemble.answer, other, plan, occasion)
                    beside = budget.spend(0.2, work, most_s=_CHALLENGER_MOST_S)
                    forecasts[other] = self._lay_out(plan, other, issued_at, occasion, beside, None)
                except Exception as error:
                    failures[other] = _logged_reason(other, error)
        return IssuedPlan(published, forecasts, failures)

    def explain(self, plan: str, issued_at: datetime, *, model: str | None = None) -> Explanation:
        """Return why a plan differs from the same days a week earlier."""
        published = self.issue(plan, issued_at, model=model, challengers=False).published
        return explain(published, self._occasion(plan, issued_at), self._ensemble, self._adjustments)

    def _occasion(self, plan: str, issued_at: datetime) -> Occasion:
        schedule = plans.schedule_of(plan)
        cut = partial(
            Occasion.at, self.archive, schedule, issued_at, self._lag, self._settings.resolution_minutes
        )
        return self._occasions.get((schedule, issued_at), cut)

    def _first_in_line(
        self, plan: str, first: str, issued_at: datetime, occasion: Occasion, budget: TimeBudget
    ) -> tuple[str, Answer, dict[str, str]]:
        """Return the first model that works, its answer, and why those before it didn't."""
        failures: dict[str, str] = {}
        baseline = plans.BASELINES[plan]
        for name in dict.fromkeys([first, plans.PAPER_MODELS[plan], baseline]):
            work = partial(self._ensemble.answer, name, plan, occasion)
            try:
                return name, work() if name == baseline else budget.spend(0.5, work), failures
            except Exception as error:
                failures[name] = _logged_reason(name, error)
        area = self.archive.area
        when = timeline.local_text(issued_at, area.timezone)
        raise NotEnoughDataError(
            f"{plan} of {area.name} can't be issued at {when}, even by {baseline}: {failures[baseline]}. "
            f"Store at least {find_model(baseline).needs} with `slf ingest load` or `slf fetch`."
        )

    def _lay_out(
        self,
        plan: str,
        model: str,
        issued_at: datetime,
        occasion: Occasion,
        answer: Answer,
        band_budget: TimeBudget | None,
    ) -> Forecast:
        """Return an answer as a forecast with all its fall-back reasons; with bands, given a budget."""
        history, said = occasion.history, answer.prediction
        fallbacks = [*said.fallbacks, *shortfalls.stale_load(history, issued_at, self._expected_lag)]
        no_weather = []
        if plan in plans.DAILY_PLANS and any(find_model(each).uses_weather for each in answer.models):
            no_weather = shortfalls.missing_weather(
                history, plans.covered_days(plan, issued_at, history.area.timezone)
            )
        bands = None
        if band_budget is not None and plan != "annual":
            work = partial(self._ensemble.calibration, answer.models, occasion, blended=answer.blended)
            try:
                fit = band_budget.spend(0.5, work)
            except Exception as error:
                fit = calibration.UNCALIBRATED
                fallbacks.append(Fallback("model", f"rough bands ({_logged_reason(model, error)})"))
            bands = calibration.bands_around(fit, occasion, said, _NO_WEATHER_WIDENING if no_weather else 1)
        said = replace(said, fallbacks=tuple(dict.fromkeys([*fallbacks, *no_weather])))
        return lay_out(plan, model, issued_at, occasion, said, bands)


def _logged_reason(model: str, error: Exception) -> str:
    if not isinstance(error, SlfError):
        _log.warning("%s failed", model, exc_info=error)
    return failure_reason(error)
