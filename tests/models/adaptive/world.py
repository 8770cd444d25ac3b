"""A made-up area whose load follows laws that the tests know, and a short way to forecast it."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from slfcore import plans, timeline
from slfcore.area import POLAND, Area
from slfcore.days import Calendar
from slfcore.history import Archive
from slfcore.inputs import AreaInputs, conform
from slfcore.models.adaptive import Adaptive
from slfcore.models.adaptive.sun import sun_height

HEATING_MW_PER_C = 8.0
HOLIDAY_MW = -150.0
HOURS = np.arange(24)


@dataclass
class World:
    """Load of about 1,000 MW as [day, hour], with the weather that made it."""

    first: date = date(2021, 1, 1)
    last: date = date(2023, 12, 31)
    area: Area = POLAND
    solar_mw: tuple[float, float] = (0, 0)  # on the first day and on the last
    noise_mw: float = 3
    random: np.random.Generator = field(default_factory=lambda: np.random.default_rng(1))

    def __post_init__(self):
        first, stop = timeline.day_number(self.first), timeline.day_number(self.last) + 1
        self.days = days = Calendar(self.area).days(first, stop)
        winter = np.cos(2 * np.pi * (days.day_of_year - 15) / 365.25) * np.sign(self.area.latitude or 1)
        self.temperature_c = (8 - 9 * winter)[:, None] + self.wander(48, 4)
        self.cloud_pct = np.clip(55 + self.wander(6, 35), 0, 100)
        daylight = np.maximum(sun_height(self.area, days), 0)
        self.radiation_wm2 = 900 * daylight * (1 - 0.008 * self.cloud_pct)
        capacity_mw = np.linspace(*self.solar_mw, len(days))[:, None]
        self.load_mw = (
            1000
            + (100 + 100 * days.working[:, None]) * np.sin(np.pi * HOURS / 23) ** 2
            + HOLIDAY_MW * days.holiday[:, None]
            + HEATING_MW_PER_C * np.maximum(15 - self.temperature_c, 0)
            - capacity_mw * self.radiation_wm2 / 1000
            + self.wander(3, self.noise_mw)
        )

    def wander(self, memory_hours, deviation):
        kernel = np.exp(-np.arange(5 * memory_hours) / memory_hours)
        shocks = self.random.standard_normal(24 * len(self.days) + len(kernel) - 1)
        return deviation * np.convolve(shocks, kernel / np.linalg.norm(kernel), "valid").reshape(-1, 24)

    def row(self, day):
        return (date.fromisoformat(day) - self.first).days

    def table(self, minutes=60, **columns):
        """Return columns of [day, slot] as rows in UTC."""
        zone, first = self.area.timezone, self.days.number[0]
        bounds = [timeline.day_start_minute(int(day), zone) for day in (first, first + len(self.days))]
        starts = np.arange(*bounds, minutes)
        cells = (timeline.wall_minutes(starts, zone) - first * 1440) // minutes
        values = {name: each.ravel()[cells] for name, each in columns.items()}
        return pd.DataFrame({"start_utc": pd.to_datetime(starts, unit="m", utc=True), **values})

    def load(self, load_mw=None):
        load_mw = self.load_mw if load_mw is None else load_mw
        minutes = 1440 // load_mw.shape[1]
        return conform("load", self.table(minutes, load_mw=load_mw).assign(minutes=minutes).dropna())

    def weather(self, by="hour"):
        values = {name: getattr(self, name) for name in ("temperature_c", "cloud_pct", "radiation_wm2")}
        if by == "hour":
            return conform("weather", self.table(**values).rename(columns={"start_utc": "time_utc"}))
        means = pd.DataFrame({name: each.mean(axis=1) for name, each in values.items()})
        return conform("weather", means.assign(date=self.days.number.astype("datetime64[D]")))

    def archive(self, mode="observed", by="hour", **tables):
        """Return the archive; by default the coming weather is known exactly."""
        return Archive(replace(AreaInputs(self.area, self.load(), self.weather(by)), **tables), mode)


def occasion(archive, moment, schedule="midday", *, lag_hours=0, fitted_on=None):
    """Return the fit, the history and the days of a local issue time."""
    zone, model = archive.area.timezone, Adaptive()
    issued_at = pd.Timestamp(moment, tz=zone)
    history = archive.at(issued_at, lag=timedelta(hours=lag_hours))
    spans = [plans.covered_days(plan, issued_at, zone) for plan in plans.SCHEDULES[schedule]]
    fit = {}
    if model.refit(schedule):
        day = fitted_on or timeline.day_date(history.end_day)
        fit = model.fit(archive.at(timeline.day_start(day, zone), minutes=history.minutes), schedule)
    return fit, history, range(spans[0].start, spans[-1].stop)


def errors_mw(world, archive, moment, schedule="midday", *, truth_mw=None, **options):
    """Return [day, slot] of the forecast less the truth."""
    fit, history, days = occasion(archive, moment, schedule, **options)
    truth_mw = world.load_mw if truth_mw is None else truth_mw
    said_mw = Adaptive().predict(fit, history, schedule, days).load_mw
    return said_mw - truth_mw[np.array(days) - world.days.number[0]]


def mean_error_mw(*arguments, **options):
    return np.abs(errors_mw(*arguments, **options)).mean()
