"""Forecasts and issued plans, and the tables that users get of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from slfcore.arrays import NamedArrays

QUANTILES = (0.05, 0.10, 0.25, 0.50, 0.75, 0.90, 0.95)
BAND_COLUMNS = tuple(f"q{round(100 * level):02d}" for level in QUANTILES)
PEAK_BAND_COLUMNS = tuple(f"peak_{name}" for name in BAND_COLUMNS)
SECOND_PEAK_SPLIT_HOUR = 15

Part = Literal["curve", "daily", "months"]
# Each part's time column comes first. A forecast may lack any of the others.
PART_COLUMNS: dict[Part, tuple[str, ...]] = {
    "curve": ("start_utc", "load_mw", *BAND_COLUMNS, "adjustment_mw"),
    "daily": (
        "date",
        "peak_mw",
        "second_peak_mw",
        "minimum_mw",
        "energy_mwh",
        *PEAK_BAND_COLUMNS,
        "peak_adjustment_mw",
        "adjustment_mwh",
    ),
    "months": ("month", "peak_mw", "minimum_mw", "workday_peak_mw"),
}


@dataclass(frozen=True)
class Fallback:
    """One reason why a forecast is worse than usual."""

    kind: Literal["model", "stale-load", "no-weather", "estimated-outlook"]
    reason: str

    @property
    def needs_alert(self) -> bool:
        return self.kind != "estimated-outlook"


@dataclass(frozen=True)
class Forecast:
    """One model's numbers for one plan and issue time.

    The parts are columns of plain arrays, since a backtest makes thousands. ``start_utc`` is
    ``datetime64[m]``, ``date`` is ``datetime64[D]`` and ``month`` is ``datetime64[M]``. The annual
    plan has only ``months``, and a model of peaks alone has only ``daily``.
    """

    area: str
    plan: str
    model: str
    issued_at_utc: pd.Timestamp
    minutes: int
    curve: NamedArrays = field(default_factory=dict)
    daily: NamedArrays = field(default_factory=dict)
    months: NamedArrays = field(default_factory=dict)
    fallbacks: tuple[Fallback, ...] = ()

    @property
    def fallback(self) -> str:
        return "; ".join(each.reason for each in self.fallbacks)


@dataclass(frozen=True)
class IssuedPlan:
    """What one run made of one plan."""

    published: Forecast  # with the planners' adjustments
    forecasts: dict[str, Forecast]  # each model's own numbers, those of the published model too
    failures: dict[str, str] = field(default_factory=dict)  # why each other model gave none


def forecast_table(forecasts: Sequence[Forecast], part: Part, timezone: str) -> pd.DataFrame:
    """Return one part of many forecasts in the exported columns, by issue time and then by time."""
    time_column, *value_columns = PART_COLUMNS[part]
    having = [each for each in forecasts if getattr(each, part)]
    parts: list[NamedArrays] = [getattr(each, part) for each in having]
    lengths = [len(columns[time_column]) for columns in parts]
    owner = np.repeat(np.arange(len(having)), lengths)

    def repeated(name: str, dtype: str = "str") -> pd.api.extensions.ExtensionArray:
        return pd.array([getattr(each, name) for each in having], dtype=dtype).take(owner)

    table = pd.DataFrame({name: repeated(name) for name in ("area", "plan", "model")})
    table["issued_at_utc"] = repeated("issued_at_utc", "datetime64[us, UTC]")
    times = np.concatenate([np.empty(0, "datetime64[us]"), *(columns[time_column] for columns in parts)])
    if part == "curve":
        table["start_utc"] = pd.DatetimeIndex(times, tz="UTC")
        table["start_local"] = table["start_utc"].dt.tz_convert(timezone)
    else:
        table[time_column] = times if part == "daily" else np.datetime_as_string(times, unit="M")
    for name in value_columns:
        absent = 0.0 if "adjustment" in name else np.nan
        values = (each.get(name, np.full(rows, absent)) for each, rows in zip(parts, lengths, strict=True))
        table[name] = np.concatenate([np.empty(0), *values])
    table["fallback"] = repeated("fallback")
    return table.sort_values(["issued_at_utc", time_column], kind="stable", ignore_index=True)
