"""The annual plan: past years' departures from the calendar, replayed on the coming years' calendar."""

import numpy as np

from slfcore.arrays import Floats, Ints
from slfcore.days import Days
from slfcore.errors import NotEnoughDataError
from slfcore.history import History
from slfcore.models.adaptive.calendar_terms import calendar_terms
from slfcore.models.adaptive.regression import Term, effect, regress
from slfcore.models.adaptive.scale import Scale
from slfcore.models.adaptive.seasons import YEAR_DAYS, waves
from slfcore.models.adaptive.structure import training_load_mw
from slfcore.models.base import Prediction
from slfcore.models.outlook import planned_years

_LEAST_DAYS = 330
_HALF_LIFE_DAYS = 1500
_SHIFTS_DAYS = (-7, 0, 7)  # a cold spell could as well have come a week earlier or later
_TREND_YEARS = 6
_TREND_DAMPING = 0.5
_PEAK_REACH = 0.1  # of the year's range: a month this far below the peak follows it by 1/e


def predict_months(history: History, days: range) -> Prediction:
    """Return each month's peak, minimum and working-day peak: the median over the replayed years."""
    load_mw = training_load_mw(history)
    if np.isfinite(load_mw).all(axis=1).sum() < _LEAST_DAYS:
        raise NotEnoughDataError("it needs a year of load")
    planned = planned_years(history, days)
    replays_mw, calendar = _replays_mw(history, load_mw, days), history.calendar.days(days.start, days.stop)
    months_mw = []
    for year, peak_mw, mean_mw in zip(
        np.unique(calendar.year), planned.peak_mw, planned.mean_mw, strict=True
    ):
        in_year = calendar.year == year
        year_mw = _with_mean(replays_mw[:, in_year], mean_mw)
        figures_mw = _monthly_figures(year_mw, calendar[in_year])
        if year in history.outlook and np.isfinite(history.outlook[year].peak_mw):
            figures_mw = _with_peak(figures_mw, peak_mw)
        months_mw.append(np.median(figures_mw, axis=0))
    return Prediction(months_mw=np.concatenate(months_mw), fallbacks=planned.fallbacks)


def _replays_mw(history: History, load_mw: Floats, days: range) -> Floats:
    """Return [replay, day, hour]: the calendar's load on each day, with one past year's residuals."""
    past, end = len(load_mw), history.end_day
    scale = Scale.suiting(load_mw[np.isfinite(load_mw)][-365 * 24 :])
    target, asked = scale.of(load_mw), np.arange(days.start, days.stop)
    terms = calendar_terms(history.calendar, end - past, days.stop, end)
    usual = np.nanmean(target, axis=0)
    weight = 0.5 ** (np.arange(past)[::-1] / _HALF_LIFE_DAYS)
    coefficients = regress(
        [Term(term.prior, term.values[:, :past]) for term in terms], target - usual, weight
    )
    explained = usual + sum(effect(term.values, each) for term, each in zip(terms, coefficients, strict=True))
    residuals = np.nan_to_num(target - explained[:past])
    expected = explained[-len(days) :] + _shape_trend(target, end, asked)

    years = max(past // 364, 1)
    # Whole years back from each day, to the same weekday, starting from the newest such day.
    newest = np.ceil((asked - end + 1) / YEAR_DAYS)
    back = 7 * np.round((newest + np.arange(years)[:, None]) * YEAR_DAYS / 7).astype(np.int64)
    rows = np.concatenate([asked - back + shift - (end - past) for shift in _SHIFTS_DAYS])
    rows = np.where(rows >= past, rows - 364, np.where(rows < 0, rows + 364, rows))
    return scale.to_mw(expected + residuals[np.clip(rows, 0, past - 1)])


def _shape_trend(target: Floats, end: int, asked: Ints) -> Floats:
    """Return [day, hour] of further change, if seasons and hours go on drifting apart, but slower."""
    target = target[-int(_TREND_YEARS * YEAR_DAYS) :]
    whole = np.isfinite(target).all(axis=1)
    if whole.sum() < 3 * _LEAST_DAYS:
        return np.zeros((len(asked), 24))
    days = np.r_[np.arange(end - len(target), end)[whole], asked]
    season = np.vstack([np.ones(len(days)), waves(days, 1, 2)])
    change = season * (days - end + YEAR_DAYS) / YEAR_DAYS  # the fit's shape is about a year old
    columns = np.vstack([season, change])[:, : -len(asked)]
    slopes = np.linalg.lstsq(columns.T, target[whole])[0][len(season) :]
    slopes[0] -= slopes[0].mean()  # the outlook sets the level
    return np.asarray(_TREND_DAMPING * change[:, -len(asked) :].T @ slopes)


def _with_mean(load_mw: Floats, mean_mw: float) -> Floats:
    """Return replays with a given mean. Positive load is just scaled."""
    lacking_mw = mean_mw - load_mw.mean(axis=(1, 2), keepdims=True)
    size_mw = np.abs(load_mw) + 1e-9
    return np.asarray(load_mw + lacking_mw * size_mw / size_mw.mean(axis=(1, 2), keepdims=True))


def _monthly_figures(load_mw: Floats, days: Days) -> Floats:
    """Return [replay, month, (peak, minimum, working-day peak)] of one year."""
    starts = np.flatnonzero(days.day_of_month == 1)
    peak_mw, minimum_mw = load_mw.max(axis=2), load_mw.min(axis=2)
    working = days.working + 1e-9  # a month may have no working day
    workday_mw = np.add.reduceat(peak_mw * working, starts, axis=1) / np.add.reduceat(working, starts)
    extremes_mw = (
        np.maximum.reduceat(peak_mw, starts, axis=1),
        np.minimum.reduceat(minimum_mw, starts, axis=1),
    )
    return np.stack([*extremes_mw, workday_mw], axis=2)


def _with_peak(figures_mw: Floats, peak_mw: float) -> Floats:
    """Return the figures with each replay's highest month at the peak. Months near it follow."""
    highest_mw = figures_mw[..., :1].max(axis=1, keepdims=True)
    range_mw = highest_mw - figures_mw[..., 1:2].min(axis=1, keepdims=True) + 1e-9
    near = np.exp((figures_mw[..., :1] - highest_mw) / (_PEAK_REACH * range_mw))
    moved_mw = figures_mw + (peak_mw - highest_mw) * near * np.array([1, 0, 0.5])
    moved_mw[..., 0] = np.minimum(moved_mw[..., 0], peak_mw)
    return np.asarray(np.minimum(moved_mw, moved_mw[..., :1]))
