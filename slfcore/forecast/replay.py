"""Out-of-sample errors, got by issuing a fixed window of past plans again."""

import logging
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from slfcore import timeline
from slfcore.arrays import Floats, Ints
from slfcore.errors import NotEnoughDataError
from slfcore.forecast.memo import Memo
from slfcore.forecast.predictor import Occasion, Predictor
from slfcore.forecast.sanity import NonsenseError
from slfcore.history import Archive, History
from slfcore.models.base import Prediction
from slfcore.plans import Timetable

_log = logging.getLogger(__name__)
_WINDOW_DAYS = {"midday": 365, "cdcp": 120, "monthly": 3 * 365}
_CDCP_ISSUES_A_DAY = 3
_GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Replay:
    """Past forecasts beside what was then measured: a row for each forecast day that is now whole."""

    issues: int
    day: Ints  # [row]
    age_days: Floats  # [row], at the refit date
    lead_minutes: Floats  # [row, slot]
    level_mw: Floats  # [row], see `level_mw`
    actual_mw: Floats  # [row, slot]
    forecast_mw: Floats  # [model, row, slot]
    own_peak_mw: Floats  # [row], of the first model; NaN if it leaves the peak to its curve


class _IssueRows(NamedTuple):
    day: Ints
    lead_minutes: Floats
    level_mw: Floats
    forecast_mw: Floats  # [day, model, slot]
    own_peak_mw: Floats


def level_mw(history: History) -> float:
    """Return the recent size of the load, which errors are measured against."""
    recent_mw = np.abs(history.load_mw[-28 * history.slots_per_day :])
    return max(float(recent_mw[np.isfinite(recent_mw)].mean()), 1e-9)


def as_curve(said: Prediction, slots: int) -> Floats:
    """Return a prediction's curve; a model of peaks alone gives a flat one at each peak."""
    if said.load_mw is not None:
        return said.load_mw
    assert said.peak_mw is not None
    return np.repeat(said.peak_mw[:, None], slots, axis=1)


class Replayer:
    def __init__(self, archive: Archive, predictor: Predictor) -> None:
        self._archive = archive
        self._predictor = predictor
        # Successive windows share most of their issue times.
        self._issues: Memo[_IssueRows] = Memo(1200, NotEnoughDataError, NonsenseError)

    def replay(self, models: tuple[str, ...], schedule: str, past: History) -> Replay | None:
        """Replay the window before ``past``; None if the models together made no forecast in it."""
        issues = []
        for moment in _issue_times(schedule, past):
            try:
                issues.append(self._issue(models, schedule, moment, past.minutes))
            except (NotEnoughDataError, NonsenseError):
                continue
            except Exception:
                # A fault on one past day must not cost today's plan its model.
                _log.warning("The replay of %s leaves out %s", " and ".join(models), moment, exc_info=True)
        if not issues:
            return None
        day, lead, level, forecast, own_peak = (np.concatenate(part) for part in zip(*issues, strict=True))
        first = int(day.min())
        actual_mw = past.load_on(first, int(day.max()) + 1)[day - first]
        whole = np.isfinite(actual_mw).all(axis=1)
        if not whole.any():
            return None
        return Replay(
            issues=len(issues),
            day=day[whole],
            age_days=past.today - day[whole],
            lead_minutes=lead[whole],
            level_mw=level[whole],
            actual_mw=actual_mw[whole],
            forecast_mw=forecast[whole].transpose(1, 0, 2),
            own_peak_mw=own_peak[whole],
        )

    def _issue(
        self, models: tuple[str, ...], schedule: str, moment: pd.Timestamp, minutes: int
    ) -> _IssueRows:
        def make() -> _IssueRows:
            occasion = Occasion.at(self._archive, schedule, moment, timedelta(0), minutes)
            said = [self._predictor.predict(model, occasion, replayed=True) for model in models]
            days, slots = occasion.days, occasion.history.slots_per_day
            return _IssueRows(
                np.arange(days.start, days.stop),
                occasion.lead_minutes,
                np.full(len(days), level_mw(occasion.history)),
                np.stack([as_curve(each, slots) for each in said], axis=1),
                np.full(len(days), np.nan) if said[0].peak_mw is None else said[0].peak_mw,
            )

        return self._issues.get((models, schedule, moment, minutes), make)


def _issue_times(schedule: str, past: History) -> list[pd.Timestamp]:
    timezone = past.area.timezone
    days = range(max(past.today - _WINDOW_DAYS[schedule], past.first_day), past.today)
    if schedule != "cdcp":
        return Timetable(timezone).on_days(schedule, *map(timeline.day_date, (days.start, days.stop - 1)))
    # A few a day, at times that go round the clock evenly and depend on the date alone.
    times = []
    for day in days:
        starts, _ = timeline.day_intervals(day, timezone, past.minutes)
        shares = (day * _GOLDEN_RATIO % 1 + np.arange(_CDCP_ISSUES_A_DAY)) / _CDCP_ISSUES_A_DAY
        times += [timeline.minute_timestamp(starts[int(share * len(starts))]) for share in shares]
    return times
