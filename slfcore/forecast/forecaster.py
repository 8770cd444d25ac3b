"""Issues an area's plans. Runs and backtests both come through here."""

from datetime import datetime, timedelta
from typing import Literal

from slfcore import plans, timeline
from slfcore.errors import InputError, NotEnoughDataError
from slfcore.forecast import layout
from slfcore.forecast.fit_cache import FitCache
from slfcore.history import Archive, WeatherMode
from slfcore.inputs import AreaInputs
from slfcore.models import find_model
from slfcore.models.base import Fit
from slfcore.results import Fallback, Forecast, IssuedPlan
from slfcore.settings import Settings

OutlookMode = Literal["given", "actual"]


class Forecaster:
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
        self._settings, self._lag = settings, lag
        self._fits: dict[object, Fit] = {}

    def timetable(self, moment: datetime) -> plans.Timetable:
        """Return the issue times, with cdcp at the resolution that the area had at a moment."""
        minutes = self.archive.load.finest_minutes(timeline.utc_minute(moment - self._lag))
        return self._settings.timetable(self.archive.area.timezone, minutes)

    def forecast(self, plan: str, issued_at: datetime, model: str, *, bands: bool = True) -> Forecast:
        """Return one model's forecast, or raise why it has none."""
        method, schedule, area = find_model(model), plans.schedule_of(plan), self.archive.area
        if plan not in method.plans:
            raise InputError(f"{model} doesn't serve {plan}.")
        cut = issued_at
        if schedule in ("monthly", "annual"):
            cut = timeline.day_start(timeline.local_date(issued_at, area.timezone), area.timezone)
        history = self.archive.at(cut, lag=self._lag, minutes=self._settings.resolution_minutes)
        fit: Fit = {}
        if refit := method.refit(schedule):
            day = refit.newest(timeline.day_date(history.end_day))
            key = (model, schedule, day, history.minutes)
            if key not in self._fits:
                past = self.archive.at(timeline.day_start(day, area.timezone), minutes=history.minutes)
                self._fits[key] = method.fit(past, schedule)
            fit = self._fits[key]
        days = plans.covered_days(plan, issued_at, area.timezone)
        asked = range(history.today + 1, history.today + 10) if schedule == "midday" else days
        said = method.predict(fit, history, schedule, asked)
        head = (area.name, plan, model, timeline.utc(issued_at), history.minutes)
        if said.months_mw is not None:
            return Forecast(*head, months=layout.month_rows(days, said.months_mw), fallbacks=said.fallbacks)
        rows = slice(days.start - asked.start, days.stop - asked.start)
        load_mw = None if said.load_mw is None else said.load_mw[rows]
        daily = layout.daily_rows(history, days, load_mw)
        for name in ("peak_mw", "minimum_mw"):
            if getattr(said, name) is not None:
                daily[name] = getattr(said, name)[rows]
        curve = {} if load_mw is None else layout.curve_rows(history, days, {"load_mw": load_mw})
        return Forecast(*head, curve=curve, daily=daily, fallbacks=said.fallbacks)

    def issue(
        self,
        plan: str,
        issued_at: datetime,
        *,
        model: str | None = None,
        challengers: bool = True,
        time_limit_s: float | None = None,
    ) -> IssuedPlan:
        """Issue a plan by the first model in line that works: ``model`` or the published one first."""
        from dataclasses import replace

        first = model or self._settings.published_model(plan)
        forecasts: dict[str, Forecast] = {}
        failures: dict[str, str] = {}
        for name in dict.fromkeys([first, plans.PAPER_MODELS[plan], plans.BASELINES[plan]]):
            if forecasts and not challengers:
                break
            try:
                forecasts[name] = self.forecast(plan, issued_at, name)
            except Exception as error:
                failures[name] = str(error)
        if not forecasts:
            raise NotEnoughDataError(f"{plan} can't be issued: {failures}")
        published = next(iter(forecasts.values()))
        if published.model != first:
            published = replace(published, fallbacks=(Fallback("model", f"{first}: {failures[first]}"),))
        return IssuedPlan(published, forecasts, failures)
