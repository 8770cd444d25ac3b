"""The fuzzy estimator of the regression function (equation 8)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from slfcore.arrays import Bools, Floats
from slfcore.errors import NotEnoughDataError
from slfcore.history import History
from slfcore.models.fuzzy.patterns import Analogy, encode, rescaling, shares, squared_distances

LEAST_WEEKS = 3
_TOO_LITTLE = f"it needs {LEAST_WEEKS} weeks of load without long gaps before the issue time"


def input_window(history: History) -> tuple[int, Bools]:
    """Return the first slot of the newest 24 hours that are mostly known, and which slots are."""
    per_day, load_mw = history.slots_per_day, history.load_mw
    if len(load_mw) < LEAST_WEEKS * 7 * per_day:
        raise NotEnoughDataError(_TOO_LITTLE)
    start = len(load_mw) - per_day
    if np.isfinite(load_mw[start:]).mean() < 0.75:
        counts = np.convolve(np.isfinite(load_mw), np.ones(per_day), "valid")
        if not len(whole := np.flatnonzero(counts == per_day)):
            raise NotEnoughDataError(_TOO_LITTLE)
        start = int(whole[-1])
    return start, np.isfinite(load_mw[start : start + per_day])


def forecast_typical(
    history: History, window: tuple[int, Bools], days: range, widths: Floats, temperature_c: Floats | None
) -> list[Analogy]:
    """Forecast each day from the pairs that lie whole weeks before the input window and that day.

    ``widths`` is [day, 3], and ``temperature_c`` is [day, hour] from the history's first day on.
    """
    start, known = window
    per_day, whole_days_mw = history.slots_per_day, history.whole_days_mw
    # Row 0 is the query, and row k lies k weeks before it.
    windows_mw = sliding_window_view(history.load_mw, per_day)[start :: -7 * per_day]
    patterns = encode(windows_mw if known.all() else windows_mw[:, known])
    rows = np.arange(days.start, days.stop)[:, None] - history.first_day - 7 * np.arange(len(windows_mw))

    exponents = squared_distances(patterns.shape[:1], patterns.shape) / widths[:, :1] ** 2  # eq. 4
    if temperature_c is not None:  # eq. 7
        windows_c = sliding_window_view(temperature_c.ravel(), 24)[start * 24 // per_day :: -7 * 24]
        exponents += squared_distances(windows_c[:1], windows_c.copy()) / widths[:, 1:2] ** 2
        change_c = temperature_c[rows] - temperature_c[rows[:, :1]]
        exponents += np.einsum("ijk,ijk->ij", change_c, change_c) / widths[:, 2:] ** 2

    # The degree of confidence (eq. 6) is 0 for an untypical day, and for one that isn't wholly known.
    confident = np.r_[np.isfinite(whole_days_mw @ np.ones(per_day)) & ~history.past_days.untypical, False]
    usable = confident[np.minimum(rows, len(whole_days_mw))] & np.isfinite(patterns.mean_mw)
    usable[:, 0] = False
    if not usable.any(axis=1).all():
        raise NotEnoughDataError(_TOO_LITTLE)

    factors = rescaling(patterns.dispersion_mw[0], patterns.dispersion_mw)
    analogies = []
    for day_rows, day_usable, weights in zip(
        rows, usable, shares(np.where(usable, exponents, np.inf)), strict=True
    ):
        pairs = np.flatnonzero(day_usable & (weights > 1e-12))
        scaled = weights[pairs] * factors[pairs]
        above_mean_mw = scaled @ whole_days_mw[day_rows[pairs]] - scaled @ patterns.mean_mw[pairs]
        load_mw = patterns.mean_mw[0] + above_mean_mw
        analogies.append(Analogy(load_mw, history.first_day + day_rows[pairs], weights[pairs]))
    return analogies
