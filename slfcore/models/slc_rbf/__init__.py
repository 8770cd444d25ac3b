"""The schedule paper's model of the monthly plan."""

import numpy as np

from slfcore.arrays import Floats, Ints
from slfcore.errors import NotEnoughDataError
from slfcore.history import History
from slfcore.models.base import Fit, Model, Prediction
from slfcore.models.slc_rbf import standard_curve
from slfcore.models.slc_rbf.network import train_and_apply
from slfcore.models.slc_rbf.standard_curve import Kind, group_means

_MOST_YEARS = 6
_LEAST_WHOLE_DAYS = 300
_CONTROL_DAYS = 56


class SlcRbf(Model):
    """A standard load curve, corrected by a radial-basis-function network.

    Popławski, Dudek and Łyp (2015), "Forecasting methods for balancing energy market in Poland",
    equations 9 to 15. The paper leaves its auxiliary control variables open: here there is one, the
    last eight weeks' departure from the model. It is issued once a month, so it keeps no fit.
    """

    name = "slc-rbf"
    plans = ("monthly",)
    needs = "a year of load, better several"

    def predict(self, fit: Fit, history: History, schedule: str, days: range) -> Prediction:
        first = max(history.first_day, history.end_day - round(365.25 * _MOST_YEARS))
        calendar = history.calendar.days(first, days.stop)
        kinds = standard_curve.day_kinds(history.calendar, first, days.stop)
        past_mw = history.whole_days_mw[first - history.first_day :]
        known = np.flatnonzero(np.isfinite(past_mw).all(axis=1))
        ordinary = kinds[known] == Kind.ORDINARY
        if (
            len(known) < _LEAST_WHOLE_DAYS
            or len(np.unique(calendar.month[known])) < 12
            or len(np.unique(calendar.weekday[known[ordinary]])) < 7
        ):
            raise NotEnoughDataError(
                "it needs a year of load, with some of every month, before the issue time"
            )
        lift_mw = _lift_mw(past_mw[known])
        load_mw = past_mw[known] + lift_mw

        level_mw = standard_curve.trend_and_season_mw(calendar, known, load_mw)[:, None]
        static = load_mw / level_mw[known]
        profiles = standard_curve.typical_profiles(calendar, known[ordinary], static[ordinary])
        tau = standard_curve.night_length(calendar)
        profiles *= standard_curve.special_day_factors(tau, kinds, known, static / profiles[known])

        # The weekday and the kind of day are coded by their mean static load.
        mean_static = static.mean(axis=1)
        weekday_code = group_means(calendar.weekday[known[ordinary]], mean_static[ordinary], 7)
        kind_code = group_means(kinds[known], mean_static, len(Kind))
        features = np.column_stack([tau, weekday_code[calendar.weekday], kind_code[kinds]])
        # The network learns ρ' - 1 (eq. 11), so that the ridge shrinks towards no correction.
        profiles *= 1 + train_and_apply(features[known], static / profiles[known] - 1, features)

        planned = np.arange(days.start, days.stop) - first
        departures = (static / profiles[known] - 1)[ordinary]
        control = _lasting_departure(known[ordinary], departures, planned)
        return Prediction(level_mw[planned] * profiles[planned] * (1 + control) - lift_mw)


def _lift_mw(load_mw: Floats) -> float:
    """Return what to add so that load stays clear of zero, as the method is built of ratios."""
    return float(max(max(np.ptp(load_mw) / 4, 1e-3) - load_mw.min(), 0))


def _lasting_departure(rows: Ints, departures: Floats, planned: Ints) -> Floats:
    """Return [planned day, slot]: the part of the newest weeks' mean departure that lasts until then.

    That part is the regression slope, in the past, of a day's departure on the mean of as long before.
    """
    stop = rows[-1] + 1
    by_day, counts = np.zeros((stop, departures.shape[1])), np.zeros((stop, 1))
    by_day[rows], counts[rows] = departures, 1
    sums, days = (np.cumsum(each, axis=0) for each in (by_day, counts))
    recent = (sums[_CONTROL_DAYS:] - sums[:-_CONTROL_DAYS]) / np.maximum(
        days[_CONTROL_DAYS:] - days[:-_CONTROL_DAYS], 1
    )
    slopes = []
    for lead in planned - rows[-1]:
        earlier = recent[:-lead] * counts[_CONTROL_DAYS + lead :]
        slopes.append(
            np.vdot(earlier, by_day[_CONTROL_DAYS + lead :]) / max(np.vdot(earlier, earlier), 1e-12)
        )
    return np.outer(np.clip(slopes, 0, 1), recent[-1])
