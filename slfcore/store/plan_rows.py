"""Lays forecasts out as the rows of the plans' files, and back."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from slfcore.arrays import NamedArrays
from slfcore.results import PART_COLUMNS, Forecast, IssuedPlan, Part

_TIME_UNITS = {"curve": "datetime64[m]", "daily": "datetime64[D]", "months": "datetime64[M]"}
_UTC_TIME = pa.timestamp("us", "UTC")


@dataclass(frozen=True)
class Entry:
    run_id: int
    published: bool
    forecast: Forecast


def distinct_forecasts(plan: IssuedPlan) -> list[tuple[bool, Forecast]]:
    """Return what a run's files hold: the published forecast, and each model's own if that differs."""
    others = [each for each in plan.forecasts.values() if not _same_numbers(each, plan.published)]
    return [(True, plan.published), *((False, each) for each in others)]


def row_count(forecast: Forecast, part: Part) -> int:
    return len(getattr(forecast, part).get(PART_COLUMNS[part][0], ()))


def to_rows(entries: Sequence[Entry], part: Part) -> pa.Table | None:
    having = [each for each in entries if row_count(each.forecast, part)]
    if not having:
        return None
    time_column, *value_columns = PART_COLUMNS[part]
    parts: list[NamedArrays] = [getattr(each.forecast, part) for each in having]
    lengths = [len(columns[time_column]) for columns in parts]
    owner = np.repeat(np.arange(len(having)), lengths)
    times = np.concatenate([columns[time_column] for columns in parts])
    table = {
        "run_id": pa.array([each.run_id for each in having]).take(owner),
        "issued_at_utc": pa.array([each.forecast.issued_at_utc for each in having], _UTC_TIME).take(owner),
        "model": pa.array([each.forecast.model for each in having]).take(owner),
        "published": pa.array([each.published for each in having]).take(owner),
        time_column: pa.array(times.astype("datetime64[us]"), _UTC_TIME)
        if part == "curve"
        else pa.array(times.astype("datetime64[D]")),
    }
    for name in value_columns:
        values = [each.get(name, np.full(rows, np.nan)) for each, rows in zip(parts, lengths, strict=True)]
        table[name] = pa.array(np.concatenate(values, dtype=np.float64), from_pandas=True)
    return pa.table(table)


def from_rows(rows: pa.Table, part: Part, run_ids: list[int], model: str | None) -> dict[int, NamedArrays]:
    """Return one part of some runs' forecasts by run: as published, or a model's own."""
    wanted = rows["published"] if model is None else pc.equal(rows["model"], model)
    rows = rows.filter(pc.and_(wanted, pc.is_in(rows["run_id"], pa.array(run_ids, pa.int64()))))
    if not len(rows):
        return {}
    time_column, *value_columns = PART_COLUMNS[part]
    rows = rows.sort_by([("run_id", "ascending"), ("published", "descending"), (time_column, "ascending")])
    columns = {name: np.array(rows[name]) for name in value_columns}
    times = np.asarray(rows[time_column]).astype(_TIME_UNITS[part])
    run_id, published = np.asarray(rows["run_id"]), np.asarray(rows["published"])
    bounds = np.flatnonzero((run_id[1:] != run_id[:-1]) | (published[1:] != published[:-1])) + 1
    firsts, stops = np.append(0, bounds), np.append(bounds, len(rows))
    given = {name: np.logical_or.reduceat(~np.isnan(values), firsts) for name, values in columns.items()}
    # A model's own rows come after the published ones, and so take their place.
    return {
        int(run_id[first]): {time_column: times[first:stop]}
        | {name: values[first:stop] for name, values in columns.items() if given[name][index]}
        for index, (first, stop) in enumerate(zip(firsts, stops, strict=True))
    }


def _same_numbers(one: Forecast, other: Forecast) -> bool:
    pairs = [(getattr(one, part), getattr(other, part)) for part in PART_COLUMNS]
    return one.model == other.model and all(
        ours.keys() == theirs.keys()
        and all(np.array_equal(ours[name], theirs[name], equal_nan=True) for name in ours)
        for ours, theirs in pairs
    )
