"""Each measure in two halves: figures that add up over any sample, and the measure that their sums give.

Stored scores keep the sums of each day, so that any span of days is scored as a backtest of it is.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slfcore.arrays import Bools, Floats, NamedArrays
from slfcore.results import BAND_COLUMNS, QUANTILES

Tallies = Iterator[tuple[str, NDArray[Any]]]  # a value for each row, 0 for one that is left out
Sums = dict[str, float]

# A percentage error is taken of at least this share of the day's mean absolute load.
LEAST_LOAD_SHARE = 0.1
WITHIN_PCT = (1, 2, 3, 5, 10)
DAILY_FIGURES = ("peak", "second_peak", "minimum", "energy", "at_peak", "at_minimum")
MONTHLY_FIGURES = ("peak", "minimum", "workday_peak")
_BANDS = {80: ("q10", "q90"), 90: ("q05", "q95")}
_COUNTS = ("forecasts", "fallbacks", "intervals", "unmeasured", "near_zero", "days", "months")


def percentage_errors(forecast: Floats, actual: Floats, level: Floats) -> Floats:
    """Return absolute percentage errors that stay finite around zero; NaN only where all the day is zero."""
    base = np.maximum(np.abs(actual), LEAST_LOAD_SHARE * level)
    return np.asarray(100 * np.abs(forecast - actual) / np.where(base > 0, base, np.nan))


def error_tallies(prefix: str, forecast: Floats, actual: Floats, level: Floats, scored: Bools) -> Tallies:
    errors_pct = percentage_errors(forecast, actual, level)
    relative = scored & np.isfinite(errors_pct)
    yield f"{prefix}relative", relative
    yield f"{prefix}error_pct", np.where(relative, errors_pct, 0)
    if not prefix:
        for limit in WITHIN_PCT:
            yield f"within_{limit}", relative & (errors_pct <= limit)
    if prefix in ("", "peak_"):
        error_mw = np.where(scored, forecast - actual, 0)
        yield f"{prefix}scored", scored
        yield f"{prefix}error_mw", error_mw
        yield f"{prefix}absolute_mw", np.abs(error_mw)
        yield f"{prefix}squared_mw2", error_mw**2
        yield f"{prefix}actual_mw", np.where(scored, np.abs(actual), 0)


def band_tallies(prefix: str, columns: NamedArrays, actual_mw: Floats, scored: Bools) -> Tallies:
    if any(prefix + name not in columns for name in BAND_COLUMNS):
        return
    bands_mw = {name: columns[prefix + name] for name in BAND_COLUMNS}
    loss_mw = sum(map(pinball_loss_mw, bands_mw.values(), [actual_mw] * len(QUANTILES), QUANTILES))
    banded = scored & np.isfinite(loss_mw)
    yield f"{prefix}banded", banded
    yield f"{prefix}pinball_mw", np.where(banded, loss_mw, 0) / len(QUANTILES)
    for share, (low, high) in _BANDS.items():
        yield f"{prefix}in_{share}", banded & (bands_mw[low] <= actual_mw) & (actual_mw <= bands_mw[high])
        yield f"{prefix}width_{share}_mw", np.where(banded, bands_mw[high] - bands_mw[low], 0)


def pinball_loss_mw(quantile_mw: Floats, actual_mw: Floats, level: float) -> Floats:
    return np.maximum(level * (actual_mw - quantile_mw), (level - 1) * (actual_mw - quantile_mw))


def _ratios() -> dict[str, tuple[str, str, int]]:
    """Return each measure's numerator, denominator and factor."""
    ratios = {"minutes": ("minutes", "intervals", 1)}
    for prefix in ("", *(f"{figure}_" for figure in dict.fromkeys(DAILY_FIGURES + MONTHLY_FIGURES))):
        ratios[f"{prefix}mape_pct"] = (f"{prefix}error_pct", f"{prefix}relative", 1)
        if prefix not in ("", "peak_"):
            continue
        ratios[f"{prefix}wape_pct"] = (f"{prefix}absolute_mw", f"{prefix}actual_mw", 100)
        for measure, total in (
            ("mae_mw", "absolute_mw"),
            ("rmse_mw", "squared_mw2"),
            ("bias_mw", "error_mw"),
        ):
            ratios[prefix + measure] = (prefix + total, f"{prefix}scored", 1)
        for share in _BANDS:
            ratios[f"{prefix}coverage_{share}_pct"] = (f"{prefix}in_{share}", f"{prefix}banded", 100)
            ratios[f"{prefix}width_{share}_mw"] = (f"{prefix}width_{share}_mw", f"{prefix}banded", 1)
        ratios[f"{prefix}pinball_mw"] = (f"{prefix}pinball_mw", f"{prefix}banded", 1)
    ratios["peak_over_threshold_pct"] = ("peak_over", "peak_checked", 100)
    return ratios | {f"within_{limit}_pct": (f"within_{limit}", "relative", 100) for limit in WITHIN_PCT}


_RATIOS = _ratios()
MEASURES = (*_COUNTS, *_RATIOS)


def measures_of(sums: Mapping[str, float]) -> dict[str, float]:
    """Return the counts, and the measures that have anything to rest on. A sum that is absent is 0."""
    measures: dict[str, float] = {name: round(sums.get(name, 0)) for name in _COUNTS}
    for name, (numerator, denominator, factor) in _RATIOS.items():
        if sums.get(denominator):
            ratio = factor * sums.get(numerator, 0) / sums[denominator]
            measures[name] = math.sqrt(ratio) if name.endswith("rmse_mw") else ratio
    return measures
