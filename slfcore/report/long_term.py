"""The parts on the monthly and the annual plan."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from slfcore import plans, timeline
from slfcore.report.area_data import AreaData, Megawatts, bands, curve_on
from slfcore.report.axes import day_axis, month_axis
from slfcore.report.charts import Chart, Series
from slfcore.store import Run

_MEASURED_MONTHS = 24  # shown before the annual plan
_LEAST_COVER = 0.9  # of a day or a month, for its measured peak to be shown


@dataclass(frozen=True)
class Month:
    run: Run
    peaks: Chart
    curve: Chart
    peak_date: date
    peak_mw: float
    mw: Megawatts


@dataclass(frozen=True)
class Year:
    year: int
    peak_mw: float
    peak_month: str
    minimum_mw: float
    workday_peak_mw: float


@dataclass(frozen=True)
class Years:
    run: Run
    chart: Chart
    years: list[Year]
    mw: Megawatts


def monthly(data: AreaData) -> Month:
    run = data.newest_run("monthly")
    forecast, days = data.forecast(run), plans.covered_days(run.plan, run.issued_at_utc, data.area.timezone)
    grid = data.grid(days.start, days.stop, forecast.minutes)
    curve, measured_mw, daily = curve_on(grid, [forecast]), data.measured(grid), forecast.daily
    absent = np.full(len(days), np.nan)
    peaks = [
        Series("Measured peak", "measured", _peaks_mw(measured_mw, grid.midnights)),
        Series("Peak", "plan", daily["peak_mw"]),
        Series("Second peak", "intraday", daily.get("second_peak_mw", absent)),
        Series("Minimum", "minimum", daily.get("minimum_mw", absent)),
        Series("80 % band", "outer", daily.get("peak_q10", absent), daily.get("peak_q90", absent)),
    ]
    return Month(
        run,
        Chart("Each day's peaks and minimum", day_axis(grid.days), peaks),
        Chart(
            "The month's load",
            grid.axis(),
            [Series("Plan", "plan thin", curve["load_mw"]), bands(curve)[-1]],
            most_steps=3,
        ),
        timeline.day_date(days.start + int(daily["peak_mw"].argmax())),
        float(daily["peak_mw"].max()),
        Megawatts(daily["peak_mw"]),
    )


def annual(data: AreaData) -> Years:
    run = data.newest_run("annual")
    planned = data.forecast(run).months
    months = np.arange(planned["month"][0] - _MEASURED_MONTHS, planned["month"][-1] + 1)
    first_days = timeline.day_numbers(np.append(months, months[-1] + 1))
    grid = data.grid(int(first_days[0]), int(first_days[-1]), run.minutes)
    measured_mw = _peaks_mw(data.measured(grid), grid.midnights[first_days - first_days[0]])
    table = pd.DataFrame(planned).reindex(columns=["month", "peak_mw", "workday_peak_mw", "minimum_mw"])

    def line(name: str, style: str, column: str) -> Series:
        return Series(name, style, np.append(np.full(_MEASURED_MONTHS, np.nan), table[column]))

    series = [
        Series("Measured peak", "measured", measured_mw),
        line("Peak", "plan", "peak_mw"),
        line("Mean working-day peak", "intraday", "workday_peak_mw"),
        line("Minimum", "minimum", "minimum_mw"),
    ]
    years = [
        Year(
            year,
            rows["peak_mw"].max(),
            f"{rows['month'][rows['peak_mw'].idxmax()]:%B}",
            rows["minimum_mw"].min(),
            rows["workday_peak_mw"].mean(),
        )
        for year, rows in table.groupby(table["month"].dt.year)
    ]
    chart = Chart("Each month's peaks and minimum", month_axis(months), series)
    return Years(run, chart, years, Megawatts(planned["peak_mw"]))


def _peaks_mw(load_mw: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    cover = np.add.reduceat(np.isfinite(load_mw), bounds[:-1]) / np.diff(bounds)
    return np.where(cover >= _LEAST_COVER, np.fmax.reduceat(load_mw, bounds[:-1]), np.nan)
