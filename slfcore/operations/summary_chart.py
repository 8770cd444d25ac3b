"""The small chart in a run's summary."""

import io
from collections.abc import Sequence
from datetime import timedelta

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from slfcore import timeline
from slfcore.home import Home
from slfcore.results import Forecast, forecast_table

_BLUE, _GREY, _ORANGE = "#1f5fa8", "#858585", "#d9730d"
_COLOURS = 48  # a palette makes the picture a third of the size, and Prefect's database keeps each one


def chart_png(home: Home, forecasts: Sequence[Forecast], title: str) -> bytes:
    """Draw the plans of one area and issue time."""
    timezone = home.store.area(forecasts[0].area).timezone
    figure = Figure(figsize=(8, 3), dpi=90)
    figure.subplots_adjust(left=0.095, right=0.985, top=0.82, bottom=0.17)
    axes = figure.add_subplot()
    if forecasts[0].months:
        _draw_months(axes, forecast_table(forecasts, "months", timezone))
    else:
        _draw_curve(axes, home, forecast_table(forecasts, "curve", timezone), timezone)
    locator = dates.AutoDateLocator(tz=timezone, minticks=4, maxticks=11)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    formats = ["%Y", "%b", "%a %d", "%H:%M", "%H:%M", "%S"]
    zero_formats = ["%Y", "%Y", "%d %b", "%a %d", "%H:%M", "%H:%M"]
    axes.xaxis.set_major_formatter(
        dates.ConciseDateFormatter(  # type: ignore[no-untyped-call]
            locator, timezone, formats, zero_formats=zero_formats, show_offset=False
        )
    )
    axes.set(ylabel="MW", xlabel=f"local time ({timezone})")
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.margins(x=0)
    axes.grid(color="#e6e6e6")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 0.99), ncols=4, frameon=False, fontsize=9, borderpad=0)
    figure.text(0.095, 0.93, title, fontweight="bold", parse_math=False)
    drawn, small = io.BytesIO(), io.BytesIO()
    figure.savefig(drawn, format="png")
    Image.open(drawn).convert("RGB").quantize(_COLOURS, Image.Quantize.FASTOCTREE).save(small, "png")
    return small.getvalue()


def _draw_curve(axes: Axes, home: Home, curve: pd.DataFrame, timezone: str) -> None:
    starts = curve["start_utc"]
    axes.plot(starts, curve["load_mw"], color=_BLUE, linewidth=1.6, label="plan", zorder=3)
    if curve["q10"].notna().any():
        axes.fill_between(starts, curve["q10"], curve["q90"], color="#c3d8f0", linewidth=0, label="80% band")
    earlier_mw = _last_week_mw(home, curve, timezone)
    if np.isfinite(earlier_mw).any():
        axes.plot(starts, earlier_mw, color=_GREY, linewidth=1, label="last week, measured")
    peak = curve.loc[curve["load_mw"].idxmax()]
    axes.plot(
        peak["start_utc"], peak["load_mw"], "o", color=_ORANGE, label="highest", zorder=4, clip_on=False
    )


def _last_week_mw(home: Home, curve: pd.DataFrame, timezone: str) -> np.ndarray:
    """Return for each row the newest load of its weekday and local time from before the day of issue."""
    midnight = timeline.day_start(timeline.local_date(curve["issued_at_utc"].iloc[0], timezone), timezone)
    load = home.store.current_load(curve["area"].iloc[0], midnight - timedelta(days=14), midnight)
    if load.empty:
        return np.full(len(curve), np.nan)
    minutes = int(load["minutes"].max())

    def place_in_week(moments: pd.Series) -> pd.Series:
        local = moments.dt.tz_convert(timezone).dt
        return (local.day_of_week * 1440 + local.hour * 60 + local.minute) // minutes

    newest_mw = load["load_mw"].groupby(place_in_week(load["start_utc"])).last()
    return np.asarray(newest_mw.reindex(place_in_week(curve["start_utc"])), dtype=float)


def _draw_months(axes: Axes, months: pd.DataFrame) -> None:
    middles = pd.to_datetime(months["month"], utc=True) + timedelta(days=14)
    for column, label, colour in (
        ("peak_mw", "peak", _ORANGE),
        ("workday_peak_mw", "mean working-day peak", _BLUE),
        ("minimum_mw", "minimum", _GREY),
    ):
        axes.plot(middles, months[column], ".-", color=colour, linewidth=1.4, label=label)
