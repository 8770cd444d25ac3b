"""The tables that forecasts are made from: what sources give, and the store keeps.

Times are ``datetime64[us, UTC]``; a ``date`` is a local day as ``datetime64[us]`` without a zone.
"""

from dataclasses import dataclass, field

import pandas as pd

from slfcore.area import Area

WEATHER_VARIABLES = (
    "temperature_c",
    "temperature_min_c",
    "temperature_max_c",
    "dew_point_c",
    "humidity_pct",
    "wind_ms",
    "cloud_pct",
    "radiation_wm2",
)
_TIME, _DATE = "datetime64[us, UTC]", "datetime64[us]"
_LOAD = {"start_utc": _TIME, "minutes": "int64", "load_mw": "float64"}

COLUMN_TYPES: dict[str, dict[str, str]] = {
    "load": _LOAD,
    "reference": _LOAD,
    # A row has `time_utc` (the start of an hour; radiation is that hour's mean) or `date`, never both.
    # `issued_at_utc` is empty in an observation.
    "weather": {"time_utc": _TIME, "date": _DATE, "issued_at_utc": _TIME}
    | dict.fromkeys(WEATHER_VARIABLES, "float64"),
    "outlook": {"year": "int64", "peak_mw": "float64", "energy_gwh": "float64"},
    "days": {"date": _DATE, "kind": "str"},  # kind: holiday or exclude
    "adjustments": {"start_utc": _TIME, "end_utc": _TIME, "adjustment_mw": "float64", "reason": "str"},
}


def conform(kind: str, table: pd.DataFrame | None = None) -> pd.DataFrame:
    """Return a table with exactly the columns and types of its kind; those it lacks are empty."""
    given = pd.DataFrame() if table is None else table.reset_index(drop=True)
    return pd.DataFrame(
        {
            name: given[name].astype(dtype) if name in given else pd.Series(index=given.index, dtype=dtype)
            for name, dtype in COLUMN_TYPES[kind].items()
        }
    )


@dataclass(frozen=True)
class AreaInputs:
    """Everything that is known about an area, with revisions settled.

    ``load`` has one row for each start and length, so an hour may stand beside its quarters.
    """

    area: Area
    load: pd.DataFrame
    weather: pd.DataFrame = field(default_factory=lambda: conform("weather"))
    outlook: pd.DataFrame = field(default_factory=lambda: conform("outlook"))
    days: pd.DataFrame = field(default_factory=lambda: conform("days"))
    adjustments: pd.DataFrame = field(default_factory=lambda: conform("adjustments"))
    load_source: str = "file"  # of the newest measurement; its expected lag decides what is stale
    newest_ingest: int = 0
