"""Turns Open-Meteo's reply for several places into an area's hours.

Radiation is labelled with the end of its hour, the other variables with their instant. Any value
can be null.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from slfcore.sources.live.feed import SourceError
from slfcore.sources.live.web import Reply

VARIABLES = {
    "temperature_2m": "temperature_c",
    "dew_point_2m": "dew_point_c",
    "relative_humidity_2m": "humidity_pct",
    "wind_speed_10m": "wind_ms",
    "cloud_cover": "cloud_pct",
    "shortwave_radiation": "radiation_wm2",
}
_UNIT_FACTORS = {"°C": 1, "%": 1, "m/s": 1, "km/h": 1 / 3.6, "W/m²": 1}


@dataclass(frozen=True)
class Hours:
    table: pd.DataFrame  # time_utc and the variables, for the hours that have any
    whole_times: pd.Series  # the hours in which no place lacks anything

    def between(self, start: pd.Timestamp, end: pd.Timestamp) -> "Hours":
        table = self.table[self.table["time_utc"].between(start, end, inclusive="left")]
        return Hours(table, self.whole_times[self.whole_times.between(start, end, inclusive="left")])


def parse_hours(
    reply: Reply,
    weights: Sequence[float],
    suffixes: Sequence[str] = ("",),
    names: Sequence[str] = tuple(VARIABLES),
) -> list[Hours]:
    """Return the weighted mean of the places, for each suffix to the variables' names."""
    places = reply.json()
    places = places if isinstance(places, list) else [places]
    try:
        times = [_times(place) for place in places]
        if len(places) != len(weights) or not all(each.equals(times[0]) for each in times):
            raise SourceError(f"The reply doesn't give the same hours for each of the {len(weights)} places.")
        return [_average(places, times[0], weights, suffix, names) for suffix in suffixes]
    except KeyError as error:
        problem = f"it has no {reply.quote(error)}"
    except (ValueError, TypeError) as error:
        problem = reply.quote(error)
    raise SourceError(f"The reply's layout has changed: {problem}.")


def _times(place: Any) -> pd.DatetimeIndex:
    labels = pd.to_datetime(place["hourly"]["time"], format="ISO8601", utc=True)
    if not len(labels):
        raise ValueError("it has no hours")
    return labels - pd.Timedelta(seconds=place["utc_offset_seconds"])


def _average(
    places: list[Any], times: pd.DatetimeIndex, weights: Sequence[float], suffix: str, names: Sequence[str]
) -> Hours:
    means, whole = {}, {}
    for name in names:
        values = np.array([_values(place, name + suffix) for place in places])
        known = np.isfinite(values)
        known_weight = np.dot(weights, known)
        # The other places stand in for a missing one, unless they are the smaller part of the area.
        divisor = np.where(known_weight >= sum(weights) / 2, known_weight, np.nan)
        starts = times - pd.Timedelta(hours=1 if name == "shortwave_radiation" else 0)
        means[VARIABLES[name]] = pd.Series(np.dot(weights, np.where(known, values, 0)) / divisor, starts)
        whole[name] = pd.Series(np.where(known.all(axis=0), 1, np.nan), starts)
    table = pd.DataFrame(means).round(2).dropna(how="all").rename_axis("time_utc").reset_index()
    return Hours(table, pd.DataFrame(whole).dropna().index.to_series())


def _values(place: Any, name: str) -> np.ndarray:
    values = np.array(place["hourly"][name], dtype=np.float64)
    # A variable that is null throughout has the unit "undefined".
    if np.isnan(values).all():
        return values
    unit = place["hourly_units"][name]
    if unit not in _UNIT_FACTORS:
        raise ValueError(f"{name} is in {unit}")
    return values * _UNIT_FACTORS[unit]
