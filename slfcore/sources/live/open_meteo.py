"""Open-Meteo: an area's hourly weather, as the weighted mean of several places.

Three hosts give the live forecast, the archive and past forecasts. The archive is days late, so the
newest observations are the hours of the live reply that had ended when it came.
"""

import math
from dataclasses import dataclass
from datetime import date
from functools import partial
from urllib.parse import urlsplit

import pandas as pd

from slfcore import timeline
from slfcore.area import Area
from slfcore.inputs import conform
from slfcore.settings import Settings
from slfcore.settings.sources import Place
from slfcore.sources.live import web
from slfcore.sources.live.feed import (
    Clock,
    Feed,
    Piece,
    SourceError,
    local_today,
    utc_span,
    whole_days,
    years_before,
)
from slfcore.sources.live.open_meteo_reply import VARIABLES, Hours, parse_hours
from slfcore.store import Batch

SOURCE = "open-meteo"
LIVE, ARCHIVE, PAST_FORECASTS = "weather", "weather-archive", "weather-past-forecasts"
# Weighted by their metropolitan areas, in round millions of people.
POLISH_CITIES: tuple[Place, ...] = (
    (52.23, 21.01, 3.2),  # Warsaw
    (50.26, 19.02, 2.3),  # Katowice
    (50.06, 19.94, 1.5),  # Kraków
    (54.35, 18.65, 1.2),  # Gdańsk
    (51.11, 17.03, 1.1),  # Wrocław
    (52.41, 16.93, 1.1),  # Poznań
    (51.76, 19.46, 1.0),  # Łódź
    (51.25, 22.57, 0.7),  # Lublin
)
_FIRST_DAYS = {ARCHIVE: date(1940, 1, 2), PAST_FORECASTS: date(2024, 1, 1)}
_FORECAST_DAYS = 10  # after today: one beyond tcdb, for a forecast that was fetched yesterday
_LEADS_DAYS = range(1, 8)
_DAY_AHEAD_LEAD_DAYS = 2
# A lead counts from the start of a weather model's run, whose results come out some hours later.
_PUBLICATION_DELAY = pd.Timedelta(hours=6)
_HOUR = pd.Timedelta(hours=1)


def feeds(area: Area, places: tuple[Place, ...], settings: Settings, clock: Clock) -> list[Feed]:
    reader = _Reader(area, places, settings, clock)
    today = local_today(area, clock.start)
    unarchived = today - math.ceil(settings.open_meteo_lag_hours / 24)
    first = {kind: timeline.day_number(day) for kind, day in _FIRST_DAYS.items()}

    def feed(kind: str, url: str, variables: int) -> partial[Feed]:
        calls = partial(count_calls, len(places), variables) if keeps_free_limits(url, settings) else None
        return partial(
            Feed,
            area,
            SOURCE,
            kind,
            url,
            history_from=years_before(today, settings.weather_history_years),
            patience_s=web.patience_s(settings),
            quota_calls=calls,
        )

    live_days = range(unarchived, today + _FORECAST_DAYS + 1)
    return [
        feed(LIVE, settings.open_meteo_forecast_url, len(VARIABLES))(
            reader.live,
            live_days,
            piece_days=len(live_days),
            fresh_from=unarchived,
            refresh_minutes=60 * settings.weather_refresh_hours,
        ),
        feed(ARCHIVE, settings.open_meteo_archive_url, len(VARIABLES))(
            reader.archive, range(first[ARCHIVE], unarchived), piece_days=250
        ),
        feed(PAST_FORECASTS, settings.open_meteo_previous_runs_url, len(VARIABLES) * len(_LEADS_DAYS))(
            reader.past_forecasts, range(first[PAST_FORECASTS], today + 1), piece_days=54
        ),
    ]


def count_calls(places: int, variables: int, days: range) -> float:
    """Return a request's weight in the free limits, where a call is one place, 10 variables and 2 weeks."""
    return places * max(variables / 10, 1) * max((len(days) + 2) / 14, 1)


def keeps_free_limits(url: str, settings: Settings) -> bool:
    if settings.open_meteo_free_limits is not None:
        return settings.open_meteo_free_limits
    return _is_open_meteo(url) and not settings.open_meteo_key


def paid_address(url: str) -> str:
    return url.replace("://", "://customer-", 1) if _is_open_meteo(url) and "://customer-" not in url else url


def _is_open_meteo(url: str) -> bool:
    return (urlsplit(url).hostname or "").endswith(".open-meteo.com")


@dataclass(frozen=True)
class _Reader:
    area: Area
    places: tuple[Place, ...]
    settings: Settings
    clock: Clock

    def live(self, days: range) -> Piece:
        rows = self._get(self.settings.open_meteo_forecast_url, days, [""])[0].table
        if rows.empty:
            raise SourceError("The reply has no value for any of the hours asked for.")
        received = self.clock.now().ceil("s")
        ahead = rows["time_utc"] + _HOUR > self.clock.start
        forecast = self._batch(rows[ahead].assign(issued_at_utc=received))
        # Past forecasts for a day that had live ones would make a backtest differ from what was issued.
        tomorrow = local_today(self.area, self.clock.start) + 1
        spared = {f"{self.area.name}/{SOURCE}/{PAST_FORECASTS}": tomorrow} if tomorrow in days else {}
        return Piece([self._batch(rows[~ahead])], frozenset(days), forecast, spared)

    def archive(self, days: range) -> Piece:
        hours = self._get(self.settings.open_meteo_archive_url, days, [""])[0]
        return Piece([self._batch(hours.table)], whole_days(self.area, days, hours.whole_times, 60))

    def past_forecasts(self, days: range) -> Piece:
        # The plans that are due now were issued before the first live forecast came, and need these too.
        reaches_today = days[-1] >= local_today(self.area, self.clock.start)
        asked = range(days.start, days.stop + reaches_today * _LEADS_DAYS[-1])
        suffixes = [f"_previous_day{lead}" for lead in _LEADS_DAYS]
        replies = self._get(self.settings.open_meteo_previous_runs_url, asked, suffixes)
        by_lead = dict(zip(_LEADS_DAYS, replies, strict=True))
        rows = pd.concat(
            hours.table.assign(
                issued_at_utc=hours.table["time_utc"] - pd.Timedelta(days=lead) + _PUBLICATION_DELAY
            )
            for lead, hours in by_lead.items()
        )
        # Some variables and long leads are missing for good, so only the day-ahead temperature is chased.
        day_ahead = by_lead[_DAY_AHEAD_LEAD_DAYS].table.dropna(subset="temperature_c")
        batch = self._batch(rows[rows["issued_at_utc"] <= self.clock.start])
        return Piece([batch], whole_days(self.area, days, day_ahead["time_utc"], 60))

    def _get(self, url: str, days: range, suffixes: list[str]) -> list[Hours]:
        start, end = utc_span(self.area, days)
        params = {
            "latitude": ",".join(str(latitude) for latitude, _, _ in self.places),
            "longitude": ",".join(str(longitude) for _, longitude, _ in self.places),
            "hourly": ",".join(name + suffix for suffix in suffixes for name in VARIABLES),
            "timezone": "GMT",
            "wind_speed_unit": "ms",
            "start_date": f"{start:%Y-%m-%d}",
            "end_date": f"{end.ceil('h'):%Y-%m-%d}",  # the last hour's radiation is labelled with its end
        }
        key = self.settings.open_meteo_key.get_secret_value() if self.settings.open_meteo_key else ""
        if key:
            url, params["apikey"] = paid_address(url), key
        weights = [weight for _, _, weight in self.places]
        parse = partial(parse_hours, weights=weights, suffixes=suffixes)
        replies = web.get(url, parse, self.settings, self.clock, params=params, secret=key)
        return [hours.between(start, end) for hours in replies]

    def _batch(self, rows: pd.DataFrame) -> Batch:
        return Batch(self.area.name, "weather", conform("weather", rows), SOURCE)
