"""The variables of the three regressions, for a run of days."""

from dataclasses import dataclass

import numpy as np

from slfcore.arrays import Bools, Floats, Ints
from slfcore.days import Days
from slfcore.history import History
from slfcore.history.resolution import coarsen
from slfcore.models.base import Fit
from slfcore.models.robust_regression.degrees import degree_function

LONGEST_LAG_DAYS = 7
FEEDBACK_DAYS = 250
# λ, on the old smooth. The paper prints it on the new error, against the two months' memory in its text.
_ERROR_MEMORY = 0.98
# Degrees are divided by this, so that one ridge suits them and the loads.
_DEGREES_C = 30.0


@dataclass(frozen=True)
class Record:
    """Consecutive days, with load in units of the fit's scale. Forecasts are written into it in turn."""

    days: Days
    day_type: Bools  # [day, (first working day, other working day, first rest day, other rest day)]
    calendar: Floats  # [day, term]
    temperature_c: Floats
    peak: Floats
    hourly: Floats  # [day, hour]

    @classmethod
    def read(cls, history: History, days: range, fit: Fit) -> "Record":
        calendar = history.calendar.days(days.start, days.stop)
        rests, rested = calendar.weekend, history.calendar.days(days.start - 1, days.stop - 1).weekend
        day_type = np.column_stack([~rests & rested, ~rests & ~rested, rests & ~rested, rests & rested])
        angle = 2 * np.pi * calendar.day_of_year / 365
        waves = np.column_stack([wave(order * angle) for order in (1, 2) for wave in (np.sin, np.cos)])
        trend = (calendar.number - fit["trend_origin"]) / 365
        seasonal = np.column_stack([trend, _by_type(waves, day_type), calendar.summer_time])
        load = history.load_on(days.start, days.stop) / fit["scale_mw"]
        return cls(
            days=calendar,
            day_type=day_type,
            calendar=np.hstack([np.eye(7)[calendar.weekday], seasonal * fit["has_seasons"]]),
            temperature_c=history.weather.daily(str(fit["temperature"]), calendar.number),
            peak=load.max(axis=1),
            hourly=coarsen(load),
        )

    def degrees(self, thresholds_c: Floats, shift_c: float = 0) -> Floats:
        """Return [day, (cooling, heating)], given the thresholds of working days and of weekends."""
        of_day_c = thresholds_c[self.days.weekend.astype(np.int64)]
        return degree_function(self.temperature_c[:, None] + shift_c, of_day_c) / _DEGREES_C


def peak_terms(record: Record, rows: Ints, degrees: Floats, own_degrees: Floats) -> Floats:
    """Return [row, term] of eq. (1), without the holidays. ``own_degrees`` serves the day itself."""
    day_type = record.day_type[rows]

    def lagged(days: int) -> Floats:
        return np.column_stack([record.peak[rows - days], degrees[rows - days]])

    by_type = _by_type(np.hstack([own_degrees[rows], lagged(1), lagged(LONGEST_LAG_DAYS)[:, :1]]), day_type)
    before_weekend = np.where(day_type[:, :1], lagged(3), 0)
    return np.hstack([record.calendar[rows], by_type, before_weekend, degrees[rows - LONGEST_LAG_DAYS]])


def hourly_terms(record: Record, rows: Ints, degrees: Floats, own_degrees: Floats, given: Floats) -> Floats:
    """Return [hour, row, term] of eq. (7).

    ``given`` is [row, (holiday effect, initial peak, the day before's error, its smooth)].
    """
    peaks = [record.peak[rows - 1], record.peak[rows - 2]]
    by_type = _by_type(np.column_stack([*peaks, own_degrees[rows], degrees[rows - 1]]), record.day_type[rows])
    summer_holiday = given[:, 0] * record.days.summer_time[rows]
    daily = np.column_stack([record.calendar[rows], by_type, given, summer_holiday])
    before = record.hourly[rows - 1].T
    padded = np.vstack([before[:1], before, before[-1:]])
    smoothed = (padded[:-2] + 2 * before + padded[2:]) / 4
    return np.dstack([np.broadcast_to(daily, (24, *daily.shape)), before, smoothed])


def adjustment_terms(given: Floats, hourly: Floats) -> Floats:
    """Return [row, term] of eq. (8), from the same ``given`` and the initial [row, hour]."""
    return np.column_stack([np.ones(len(given)), hourly.max(axis=1), given[:, 1:]])


def feedback(errors: Floats) -> Floats:
    """Return [day, (e, E_es)]: the initial peak's error and its smooth. An unknown error counts as none."""
    errors = np.nan_to_num(errors)
    memory = (1 - _ERROR_MEMORY) * _ERROR_MEMORY ** np.arange(FEEDBACK_DAYS)
    return np.column_stack([errors, np.convolve(errors, memory)[: len(errors)]])


def _by_type(terms: Floats, day_type: Bools) -> Floats:
    return (terms[:, None, :] * day_type[:, :, None]).reshape(len(terms), -1)
