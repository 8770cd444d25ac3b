"""The schedule paper's model of the annual plan."""

import numpy as np

from slfcore.arrays import Floats
from slfcore.errors import NotEnoughDataError
from slfcore.extremes import monthly_extremes
from slfcore.history import History
from slfcore.models.base import Fit, Model, Prediction
from slfcore.models.outlook import planned_years
from slfcore.results import PART_COLUMNS

_AGEING_WEIGHTS = np.array([0.1, 0.5, 1.0])
_LEAST_YEARS = len(_AGEING_WEIGHTS)
_LEAST_SHARE = 0.05  # of the year's peak: a percentage error of less than that means nothing


class Hybrid(Model):
    """Each month's figures as shares of the year's peak, from the year's load factor.

    Popławski, Dudek and Łyp (2015), "Forecasting methods for balancing energy market in Poland",
    equations 16 to 18. Lines through a few years extrapolate wildly, so here they are followed
    beyond the past load factors by at most half the range of those. A span of one year is level.
    """

    name = "hybrid"
    plans = ("annual",)
    needs = f"{_LEAST_YEARS} whole calendar years of load; an outlook, or it estimates one"

    def predict(self, fit: Fit, history: History, schedule: str, days: range) -> Prediction:
        past_factors, past_shares = _whole_years(history)
        planned = planned_years(history, days)
        factors = planned.mean_mw / np.maximum(planned.peak_mw, 1e-6)  # eq. 16
        reach = np.ptp(past_factors) / 2
        factors = np.clip(factors, past_factors.min() - reach, past_factors.max() + reach)
        lines = _span_lines(past_factors, past_shares, np.r_[past_factors, factors]) * _AGEING_WEIGHTS
        past_lines, planned_lines = np.split(lines, [len(past_factors)])
        mix = np.array([_least_mape_mix(past_lines[:, at], each) for at, each in enumerate(past_shares.T)])
        shares = (planned_lines * mix).sum(axis=2).reshape(-1, 12, 3)  # eq. 17
        # Fitted apart, the figures could contradict each other or the outlook.
        shares = np.minimum(shares, np.minimum(shares[..., :1], 1))
        months_mw = (shares * planned.peak_mw[:, None, None]).reshape(-1, 3)  # eq. 18
        return Prediction(months_mw=months_mw, fallbacks=planned.fallbacks)


def _whole_years(history: History) -> tuple[Floats, Floats]:
    """Return each whole year's load factor, and [year, month × figure] as shares of its peak."""
    past = history.past_days
    months = monthly_extremes(history.whole_days_mw, past)
    figures_mw = np.column_stack([months[name] for name in PART_COLUMNS["months"][1:]])
    year_of_month = months["month"].astype(np.int64) // 12 + 1970
    factors, shares = [], []
    for year in np.unique(past.year):
        of_year_mw = figures_mw[year_of_month == year]
        if len(of_year_mw) == 12 and np.isfinite(of_year_mw).all() and (peak_mw := of_year_mw.max()) > 0:
            factors.append(np.nanmean(history.whole_days_mw[past.year == year]) / peak_mw)
            shares.append(of_year_mw.ravel() / peak_mw)
    if len(factors) < _LEAST_YEARS:
        raise NotEnoughDataError(
            f"it needs {_LEAST_YEARS} whole calendar years of load with a peak above zero, "
            f"and has {len(factors)}"
        )
    return np.array(factors), np.array(shares)


def _span_lines(factors: Floats, shares: Floats, at_factors: Floats) -> Floats:
    """Return [year, month × figure, span]: the three spans' lines at the given load factors."""
    lines = []
    for span in np.array_split(np.arange(len(factors)), len(_AGEING_WEIGHTS)):
        offsets = factors[span] - factors[span].mean()
        slopes = np.zeros(shares.shape[1])
        if np.ptp(offsets) > 1e-6:
            slopes = offsets @ shares[span] / (offsets @ offsets)
        lines.append(shares[span].mean(axis=0) + np.outer(at_factors - factors[span].mean(), slopes))
    return np.stack(lines, axis=2)


def _least_mape_mix(lines: Floats, shares: Floats) -> Floats:
    """Return the α, β, χ ≥ 0 of the least MAPE: a linear program in them and each year's over and under."""
    from scipy.optimize import linprog

    weights = 1 / np.maximum(np.abs(shares), _LEAST_SHARE)
    spans, identity = lines.shape[1], np.eye(len(shares))
    costs = np.r_[np.zeros(spans), weights, weights]
    return np.asarray(linprog(costs, A_eq=np.hstack([lines, identity, -identity]), b_eq=shares).x[:spans])
