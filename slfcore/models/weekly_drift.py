"""The weekly extrapolation with a weather part of Tantawy (1977)."""

import numpy as np

from slfcore.arrays import Bools, Floats, Ints
from slfcore.days import Days
from slfcore.errors import NotEnoughDataError
from slfcore.history import History
from slfcore.history.resolution import coarsen, refine
from slfcore.models.base import Fit, Model, Prediction
from slfcore.models.requirements import has_temperature, newest_whole_day, require_days
from slfcore.plans import DAILY_PLANS

_WEEKS = 12  # eq. (10)
_LEAST_DAYS = 21
# A drift between two close weeks is mostly noise, so it is never spread over fewer than these.
_LEAST_DRIFT_WEEKS = 6
_HOURLY_MEMORY = 0.955  # β of eq. (6)
_MEMORY_DAYS = 5
_COMFORT_C = 18.0  # T_s of eq. (7), and where heating gives way to cooling
_WIND_EXPONENT = 0.5  # m of eq. (7)
# Table 1: illumination under a clear sky, for every five degrees of the sun's elevation.
_CLEAR_SKY_KLX = np.array([0.5, 6, 14, 22, 31, 40, 48, 57, 66, 74, 82, 89, 93])
_RIDGE = 10.0


class WeeklyDrift(Model):
    """The same weekday's newest load, moved on by its mean weekly change, plus a weather part.

    Tantawy (1977), "A new regression model for short term load forecasting", eq. (11). The weather
    part is regressed on the same twelve weeks, and taken out of them so that it counts once.
    """

    name = "weekly-drift"
    plans = DAILY_PLANS
    needs = "three weeks of load and temperature, better twelve; uses wind and cloud"
    uses_weather = True

    def predict(self, fit: Fit, history: History, schedule: str, days: range) -> Prediction:
        end = newest_whole_day(history) + 1
        first = end - 7 * _WEEKS
        calendar = history.calendar.days(first, days.stop)
        past, ahead = slice(end - first), slice(days.start - first, None)
        load_mw = history.load_on(first, end)
        load_mw[calendar.untypical[past]] = np.nan

        has_weather = has_temperature(history, calendar.number)
        hourly_mw = np.where(has_weather[past, None], coarsen(load_mw), np.nan)
        require_days(np.isfinite(hourly_mw.sum(axis=1)), _LEAST_DAYS)
        terms = weather_terms(history, calendar.number)
        weather_mw = (terms * _weather_effects(terms[past], hourly_mw)).sum(axis=2)
        _extrapolate_weather_part(weather_mw, has_weather)
        weather_mw = refine(weather_mw, history.minutes)

        weeks_mw = (load_mw - weather_mw[past]).reshape(_WEEKS, 7, -1)
        week, weekday = np.divmod(_stand_ins(calendar)[ahead], 7)
        newest_mw, newest_week, drift_mw = (each[weekday] for each in _newest_and_drift(weeks_mw))
        if np.isnan(newest_mw).any():
            raise NotEnoughDataError(f"it needs load for every hour of the week in the last {_WEEKS} weeks")
        return Prediction(newest_mw + (week[:, None] - newest_week) * drift_mw + weather_mw[ahead])


def weather_terms(history: History, days: Ints) -> Floats:
    """Return [day, hour, term] for consecutive days, each term in about the worth of a degree."""
    weather = history.weather
    hours_c = weather.hourly("temperature_c", np.arange(days[0] - _MEMORY_DAYS, days[-1] + 1))
    memory = _HOURLY_MEMORY ** np.arange(24 * _MEMORY_DAYS + 1)
    effective_c = np.convolve(hours_c.ravel(), memory / memory.sum(), "valid").reshape(-1, 24)  # eq. (5)
    terms = [np.maximum(_COMFORT_C - effective_c, 0), np.maximum(effective_c - _COMFORT_C, 0)]
    if "wind_ms" in weather.variables:
        wind = np.maximum(weather.hourly("wind_ms", days), 0) ** _WIND_EXPONENT
        terms.append(wind * np.maximum(_COMFORT_C - hours_c[_MEMORY_DAYS:], 0) / 10)  # eq. (7)
    if history.area.latitude is not None and history.area.longitude is not None:
        elevation = _sun_elevation_deg(history, days, history.area.latitude, history.area.longitude)
        light_klx = np.interp(elevation / 5, np.arange(len(_CLEAR_SKY_KLX)), _CLEAR_SKY_KLX)
        if "cloud_pct" in weather.variables:
            # The paper gives no rule for clouds: here an overcast sky lets a quarter through.
            light_klx *= 1 - 0.75 * (weather.hourly("cloud_pct", days).clip(0, 100) / 100) ** 3
        terms.append(10 * np.log10(np.maximum(light_klx, _CLEAR_SKY_KLX[0])))  # eq. (9)
    return np.asarray(np.nan_to_num(np.stack(terms, axis=2)))


def _sun_elevation_deg(history: History, days: Ints, latitude: float, longitude: float) -> Floats:
    """Return [day, hour] by eq. (8), at the middle of each hour."""
    # Counted back from the day's end, since clocks change before dawn.
    hours_utc = history.midnights(days + 1)[:, None] / 60 + np.arange(-23.5, 0)
    hour_angle = np.radians(15 * (hours_utc % 24 - 12) + longitude)
    declination = np.radians(-23.44) * np.cos(2 * np.pi * (days[:, None] + 10) / 365.2425)
    north = np.radians(latitude)
    sine = np.cos(declination) * np.cos(north) * np.cos(hour_angle) + np.sin(declination) * np.sin(north)
    return np.asarray(np.degrees(np.arcsin(sine.clip(-1, 1))))


def _weather_effects(terms: Floats, hourly_mw: Floats) -> Floats:
    """Return [hour, term] in MW, from how load and weather changed from each week to the next."""
    change_mw = hourly_mw[7:] - hourly_mw[:-7]
    known = np.isfinite(change_mw)
    # The last column takes the drift, which would otherwise pass for the season's weather.
    changes = np.dstack([terms[7:] - terms[:-7], np.full(known.shape, 10.0)]) * known[..., None]
    gram = np.einsum("dhi,dhj->hij", changes, changes) + _RIDGE * np.eye(changes.shape[2])
    moment = np.einsum("dhi,dh->hi", changes, np.nan_to_num(change_mw))
    return np.asarray(np.linalg.solve(gram, moment[..., None])[:, :-1, 0], dtype=np.float64)


def _extrapolate_weather_part(weather_mw: Floats, has_weather: Bools) -> None:
    """Replace the coming days that have no weather forecast, by eq. (12).

    A run of such days all start from the day before the run, or a week's change would be added daily.
    """
    past_days = 7 * _WEEKS
    _, _, drift_mw = _newest_and_drift(weather_mw[:past_days].reshape(_WEEKS, 7, 24))
    anchor = past_days - 1
    for day in range(past_days, len(weather_mw)):
        if has_weather[day]:
            anchor = day
        else:
            weather_mw[day] = weather_mw[anchor] + drift_mw[day % 7]


def _newest_and_drift(weeks_mw: Floats) -> tuple[Floats, Ints, Floats]:
    """Return, from [week, weekday, slot], the newest known value, its week and the mean weekly change.

    The successive differences of eq. (11) add up to the newest value less the oldest.
    """
    known = np.isfinite(weeks_mw)
    oldest, newest = known.argmax(axis=0), len(known) - 1 - known[::-1].argmax(axis=0)
    oldest_mw, newest_mw = np.take_along_axis(weeks_mw, np.stack([oldest, newest]), axis=0)
    return newest_mw, newest, (newest_mw - oldest_mw) / np.maximum(newest - oldest, _LEAST_DRIFT_WEEKS)


def _stand_ins(calendar: Days) -> Ints:
    """Return the row whose weekday each day is forecast as: a holiday as the last weekend's last day."""
    rows = np.arange(len(calendar))
    ends_weekend = np.isin(
        calendar.weekday, calendar.weekday[:7][calendar.weekend[:7] & ~calendar.weekend[1:8]]
    )
    return np.where(calendar.holiday, np.maximum.accumulate(rows * ends_weekend), rows)
