"""The forecast curve: the load that the regression explains, and the residuals that are expected."""

import numpy as np

from slfcore.arrays import Floats
from slfcore.history import History
from slfcore.history.resolution import coarsen, refine
from slfcore.models.adaptive import quarters
from slfcore.models.adaptive.correction import MEMORY_DAYS, coming_residuals
from slfcore.models.adaptive.scale import Scale
from slfcore.models.adaptive.structure import explained_parts
from slfcore.models.base import Fit


def corrected_curve(fit: Fit, history: History, days: range) -> Floats:
    """Return [day, slot] on the fit's scale."""
    minutes, per_day, per_hour = history.minutes, history.slots_per_day, 60 // history.minutes
    scale, fitted_until = Scale(*fit["scale"]), int(fit["end_day"])
    first = history.end_day - MEMORY_DAYS
    load_mw, calendar = history.load_on(first, days.stop), history.calendar.days(first, days.stop)
    scaled, cut = scale.of(load_mw), len(history.load_mw) + (history.first_day - first) * per_day

    since_fit = sum(explained_parts(fit, history, fitted_until, days.stop).values())
    curve = refine(np.vstack([fit["explained"], since_fit])[history.end_day - fitted_until :], minutes)
    if per_hour > 1:
        departure = scaled - scale.of(refine(coarsen(load_mw), minutes))
        departure.flat[(cut // per_hour - 1) * per_hour :] = np.nan  # the smooth curve needs the next hour
        measured = quarters.finely_measured(departure)
        curve += quarters.within_hour_shape(departure, measured, calendar)

    # Hours are counted back from the newest slot, wherever on the clock that ends.
    memory, slots_left = slice(cut - MEMORY_DAYS * per_day, cut), curve.size - cut
    residuals = (scaled - curve).ravel()[memory]
    rows = coarsen(residuals.reshape(MEMORY_DAYS, per_day))
    untypical = calendar.untypical.repeat(per_day)[memory][::per_hour].reshape(rows.shape)
    coming_rows = coming_residuals(fit, rows, untypical, cut // per_hour % 24, slots_left // per_day + 1)
    coming = refine(np.vstack([rows[-1], coming_rows]), minutes)[1:].ravel()
    if per_hour > 1 and days.start <= history.end_day:
        measured[MEMORY_DAYS] |= measured[MEMORY_DAYS - 1]  # the newest day may be too young to tell
        news = quarters.news_of_newest_slots(residuals, measured.repeat(per_day)[memory], per_hour)
        coming[: len(news)] += news
    curve += np.r_[np.zeros(cut), coming[:slots_left]].reshape(curve.shape)
    return curve[days.start - first :]
