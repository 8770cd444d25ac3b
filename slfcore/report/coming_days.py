"""The parts on today and on the next nine days."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from slfcore import plans, timeline
from slfcore.report.area_data import AreaData, Megawatts, NothingToShowError, bands, curve_on, placed
from slfcore.report.charts import Chart, Series
from slfcore.store import Run


@dataclass(frozen=True)
class PlannedDay:
    date: date
    name: str  # of an untypical day
    working: bool
    peak_time: str
    figures: dict[str, float]  # the plan's daily columns
    peak_change_mw: float  # from the newest measured day of that weekday


@dataclass(frozen=True)
class NineDays:
    runs: list[Run]
    chart: Chart
    days: list[PlannedDay]
    mw: Megawatts

    @property
    def highest(self) -> PlannedDay:
        return max(self.days, key=lambda day: day.figures["peak_mw"])


@dataclass(frozen=True)
class Today:
    date: date
    runs: list[Run]
    chart: Chart
    miss_mw: float  # the mean of measured minus day-ahead so far; NaN if there is none
    mw: Megawatts


def nine_days(data: AreaData, runs: list[Run] | None = None) -> NineDays:
    runs = runs or data.midday_runs
    forecasts = [data.forecast(run) for run in runs]
    first, last = (
        plans.covered_days(run.plan, run.issued_at_utc, data.area.timezone) for run in (runs[0], runs[-1])
    )
    grid = data.grid(first.start, last.stop, forecasts[0].minutes)
    curve, earlier_mw = curve_on(grid, forecasts), data.weeks_earlier(grid, runs[0].issued_at_utc)
    days = []
    for forecast in forecasts:
        for figures in pd.DataFrame(forecast.daily).to_dict("records"):
            day = figures.pop("date").date()
            row = timeline.day_number(day) - first.start
            of_day = slice(*grid.midnights[row : row + 2])
            load_mw = curve["load_mw"][of_day]
            peak_time = f"{grid.local_times[of_day][load_mw.argmax()]:%H:%M}" if forecast.curve else "–"
            change_mw = figures["peak_mw"] - _peak_mw(earlier_mw[of_day])
            days.append(
                PlannedDay(
                    day, str(grid.days.name[row]), grid.days.working[row], peak_time, figures, change_mw
                )
            )
    series = [
        Series("Measured", "measured", data.measured(grid)),
        Series("Plan", "plan", curve["load_mw"]),
        Series("Last week", "earlier", earlier_mw),
        *bands(curve),
    ]
    peaks_mw = np.array([day.figures["peak_mw"] for day in days])
    return NineDays(runs, Chart("The next nine days' load", grid.axis(), series), days, Megawatts(peaks_mw))


def today(data: AreaData) -> Today:
    store, name, day = data.home.store, data.area.name, data.today
    day_ahead = store.runs(name, "dcp", data.midnight(day - 1), data.midnight(day))
    newest = data.runs.get("cdcp")
    covering = newest and day in plans.covered_days("cdcp", newest.issued_at_utc, data.area.timezone)
    intraday = [newest] if newest and covering else []
    load = data.flagged_load(day, day + 1)
    resolutions = [run.minutes for run in intraday + day_ahead] or load["minutes"].tolist()
    if not resolutions:
        raise NothingToShowError("No plan and no measurement covers this day.")
    grid = data.grid(day, day + 1, min(resolutions))
    planned, updated = (
        curve_on(grid, [data.forecast(run) for run in runs]) for runs in (day_ahead, intraday)
    )
    measured_mw = data.measured(grid)
    references = {
        reference: store.read(
            name, "reference", data.midnight(day), data.midnight(day + 1), reference=reference
        )
        for reference in store.reference_names(name)
    }
    series = [
        Series("Measured", "measured", measured_mw),
        Series("Intraday (CDCP)", "intraday", updated["load_mw"]),
        Series("Day-ahead (DCP)", "plan", planned["load_mw"]),
        *(Series(f"Reference: {each}", "reference", placed(grid, rows)) for each, rows in references.items()),
        *bands(planned if day_ahead else updated),
    ]
    chart = Chart("The day's load against its plans", grid.axis(), series)
    miss_mw = float(pd.Series(measured_mw - planned["load_mw"]).mean())
    return Today(timeline.day_date(day), day_ahead + intraday, chart, miss_mw, Megawatts(planned["load_mw"]))


def _peak_mw(load_mw: np.ndarray) -> float:
    """Return a day's peak, unless so much is missing that the peak may be too."""
    return float(np.nanmax(load_mw)) if np.isfinite(load_mw).mean() > 0.9 else np.nan
