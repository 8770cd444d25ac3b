"""Finds what a forecast's inputs lack, compared with what the area usually has."""

from datetime import datetime, timedelta

import numpy as np

from slfcore import timeline
from slfcore.history import History
from slfcore.results import Fallback
from slfcore.timeline import DAY_MINUTES

_FRESH_FORECAST_MINUTES = 2 * DAY_MINUTES
_USUAL_WINDOW_DAYS = 365
_USUAL_LEAST_DAYS = 14


def stale_load(history: History, issued_at: datetime, expected_lag: timedelta) -> list[Fallback]:
    known_until = history.load_known_until
    # The monthly and annual plans ask for nothing after midnight, when their history is cut.
    wanted = min(issued_at - expected_lag, history.issued_at - timedelta(minutes=history.minutes - 1))
    if known_until is None or known_until >= wanted:
        return []
    hours = (issued_at - known_until) / timedelta(hours=1)
    return [Fallback("stale-load", f"stale load: the newest is {hours:.1f} hours old")]


def missing_weather(history: History, days: range) -> list[Fallback]:
    """Report days without a fresh temperature, if the area has usually had one that far ahead."""
    weather, now = history.weather, timeline.utc_minute(history.issued_at)
    if "temperature_c" not in weather.variables:
        return []
    # The day before yesterday stands for the observations, in an area that gets no forecasts.
    needed = np.array([history.today - 2, *days])
    earliest = np.minimum(now, now + (needed - history.today) * DAY_MINUTES) - _FRESH_FORECAST_MINUTES
    lacking = ~weather.known_since("temperature_c", needed, earliest)
    back = np.arange(1, _USUAL_WINDOW_DAYS + 1)
    for day, since in zip(needed[lacking].tolist(), earliest[lacking].tolist(), strict=True):
        had = weather.known_since(
            "temperature_c", day - back, since - back * DAY_MINUTES, now - back * DAY_MINUTES
        )
        # Usual is half the days since some day, so a short trial of weather is soon forgotten.
        if (2 * np.cumsum(had) >= back)[_USUAL_LEAST_DAYS - 1 :].any():
            return [Fallback("no-weather", f"missing weather: nothing recent for {timeline.day_date(day)}")]
    return []
