"""The interface that every model stands behind."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import date, timedelta
from enum import Enum
from typing import ClassVar

from slfcore.arrays import Floats, NamedArrays
from slfcore.history import History
from slfcore.results import Fallback

# Plain numeric or text arrays, so that a fit can be cached without pickle.
Fit = NamedArrays


class Refit(Enum):
    """The fixed calendar dates on which a model is fitted, from the most frequent to the least."""

    DAILY = "daily"
    WEEKLY = "weekly"
    HALF_MONTHLY = "half-monthly"
    MONTHLY = "monthly"
    QUARTERLY = "quarterly"
    YEARLY = "yearly"

    def newest(self, day: date) -> date:
        """Return the newest refit date that is not after ``day``."""
        match self:
            case Refit.DAILY:
                return day
            case Refit.WEEKLY:
                return day - timedelta(days=day.weekday())
            case Refit.HALF_MONTHLY:
                return day.replace(day=1 if day.day < 16 else 16)
            case Refit.MONTHLY:
                return day.replace(day=1)
            case Refit.QUARTERLY:
                return day.replace(month=day.month - (day.month - 1) % 3, day=1)
            case Refit.YEARLY:
                return day.replace(month=1, day=1)


@dataclass(frozen=True)
class Prediction:
    """What a model says of the days that it was asked about."""

    load_mw: Floats | None = None  # [day, slot]: whole days, at the history's resolution
    peak_mw: Floats | None = None  # [day], from a model that forecasts the peak as such
    minimum_mw: Floats | None = None  # [day], likewise
    months_mw: Floats | None = None  # annual plan only: [month, (peak, minimum, working-day peak)]
    fallbacks: tuple[Fallback, ...] = ()


class Model(ABC):
    """A forecasting method: arrays in, arrays out, with no state and no I/O.

    Both steps raise `NotEnoughDataError`, saying what to load, when they can't do their work.
    ``schedule`` is midday, cdcp, monthly or annual.
    """

    name: ClassVar[str]
    plans: ClassVar[tuple[str, ...]]
    needs: ClassVar[str]  # in words, for `slf models`
    uses_weather: ClassVar[bool] = False
    gives_curve: ClassVar[bool] = True

    def refit(self, schedule: str) -> Refit | None:
        """Return when the model is fitted, or None if it has nothing to fit."""
        return None

    def fit(self, history: History, schedule: str) -> Fit:
        """Learn from the history as it stood at midnight on a refit date."""
        return {}

    @abstractmethod
    def predict(self, fit: Fit, history: History, schedule: str, days: range) -> Prediction:
        """Forecast ``days`` (day numbers) from the history at the issue time.

        The midday schedule always asks for all nine days. In cdcp, slots that are past are ignored.
        """
