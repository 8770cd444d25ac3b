"""Fits on fixed calendar dates, remembered in memory and in the store's cache."""

import hashlib
import logging
from collections.abc import Callable
from datetime import date
from functools import cache
from importlib.metadata import version
from pathlib import Path

from slfcore import timeline
from slfcore.errors import NotEnoughDataError, SlfError
from slfcore.forecast.fit_cache import FitCache
from slfcore.forecast.memo import Memo
from slfcore.history import Archive, History
from slfcore.models.base import Fit, Refit

_log = logging.getLogger(__name__)


def refit_date(refit: Refit, history: History) -> date:
    """Return the newest refit date up to which the load is known.

    A young history is refitted more often, so that no fit misses over a quarter of it.
    """
    known_until = timeline.day_date(history.end_day)
    cadences = list(Refit)
    dates = (each.newest(known_until) for each in reversed(cadences[: cadences.index(refit) + 1]))
    return next(day for day in dates if 4 * (known_until - day).days <= history.end_day - history.first_day)


class Fits:
    def __init__(self, archive: Archive, cache: FitCache | None) -> None:
        self._archive = archive
        self._cache = cache
        self._fits: Memo[Fit] = Memo(64, NotEnoughDataError)
        self._fingerprints: Memo[str] = Memo(16)

    def get(
        self, name: str, refit: Refit, history: History, make: Callable[[History], Fit], *, save: bool = True
    ) -> Fit:
        """Return what ``make`` learns from the history as it stood on its newest refit date."""
        day, minutes = refit_date(refit, history), history.minutes

        def load_or_make() -> Fit:
            past = self._archive.at(timeline.day_start(day, history.area.timezone), minutes=minutes)
            if self._cache is None or not save:
                return make(past)
            fingerprint = self._fingerprints.get((day, minutes), past.fingerprint)
            key = hashlib.sha256(f"{_program()} {name} {fingerprint}".encode()).hexdigest()[:40]
            fit = self._cache.get(key)
            if fit is None:
                fit = make(past)
                try:
                    self._cache.put(key, fit)
                except (OSError, SlfError) as error:
                    _log.warning("The fit of %s was not cached: %s", name, error)
            return fit

        return self._fits.get((name, day, minutes), load_or_make)


@cache
def _program() -> str:
    """Return a digest of the code behind a fit, so that no upgrade meets an older one."""
    digest = hashlib.sha256(version("holidays").encode())
    package = Path(__file__).parents[1]
    for pattern in ("*.py", "history/*.py", "models/**/*.py", "forecast/*.py"):
        for path in sorted(package.glob(pattern)):
            digest.update(path.read_bytes())
    return digest.hexdigest()
