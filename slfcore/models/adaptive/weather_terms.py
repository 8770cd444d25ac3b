"""The regression's terms of weather and daylight."""

import numpy as np

from slfcore.arrays import Bools, Floats, Ints
from slfcore.models.adaptive.conditions import Conditions
from slfcore.models.adaptive.regression import Term
from slfcore.models.adaptive.seasons import crossed, drift, waves

WARM_UP_DAYS = 21  # of weather before the first day that has terms
_YESTERDAY = slice(WARM_UP_DAYS - 1, -2)
_TODAY = slice(WARM_UP_DAYS, -1)
_TOMORROW = slice(WARM_UP_DAYS + 1, None)  # tells which way a day's weather turns towards its evening
# Heating starts below the first three, and cooling above the others.
_THRESHOLDS_C = np.array([0.0, 8.0, 15.0, 15.0, 20.0, 25.0])[:, None]
_DIRECTIONS = np.array([-1, -1, -1, 1, 1, 1])[:, None]
_HOUR_MEMORY = np.exp(-np.arange(12) / 4) / np.exp(-np.arange(12) / 4).sum()
_DAY_MEMORIES = [each / each.sum() for each in np.exp(-np.arange(WARM_UP_DAYS) / np.array([[2.5], [8]]))]


def weather_days(first: int, stop: int) -> Ints:
    """Return the days whose weather the terms from ``first`` up to ``stop`` rest on."""
    return np.arange(first - WARM_UP_DAYS, stop + 1)


def weather_terms(
    conditions: Conditions, days: Ints, resting: Bools, sun: Floats, fitted_on: int
) -> list[Term]:
    """Return the terms of ``days``, from the conditions of their `weather_days`."""
    ramps = drift(fitted_on - days)
    contexts = np.concatenate([waves(days, 1), resting[None]], dtype=np.float64)
    daylight = np.maximum(sun, 0)
    # Two degrees of darkness: around sunset, and while the sun is low.
    dusk = np.minimum(np.maximum(np.array([0.38, 0.9])[:, None, None] - 4 * sun, 0), 1)
    terms = [
        Term(0.03, np.concatenate([dusk, daylight[None]])),
        Term(0.005, daylight.max(axis=1) * ramps),
    ]
    signs = _signs_of_clear_sky(conditions).reshape(-1, WARM_UP_DAYS + len(days) + 1)
    if "temperature_c" in conditions.daily:
        columns = _temperature_columns(conditions, signs[:, _TODAY], contexts, ramps)
        terms += [Term(prior, values, "temperature") for prior, values in columns]
    if len(signs):
        columns = _sky_columns(conditions, signs, daylight, contexts, ramps)
        terms += [Term(prior, values, "sun") for prior, values in columns]
    return terms


def _temperature_columns(
    conditions: Conditions, clear: Floats, contexts: Floats, ramps: Floats
) -> list[tuple[float, Floats]]:
    daily = conditions.daily
    mean_c = daily["temperature_c"]
    degrees = _degrees(mean_c)
    today, yesterday = degrees[:, _TODAY], degrees[:, _YESTERDAY]
    stored = [_degrees(np.convolve(mean_c[:-2], each, "valid")) for each in _DAY_MEMORIES]
    felt = (today + yesterday) / 2
    cold_and_hot = np.array([felt[2], (felt[3] + felt[4]) / 2])
    columns = [
        (0.015, np.concatenate([today, yesterday, *stored])),
        (0.008, degrees[:, _TOMORROW]),
        (0.008, crossed(cold_and_hot, contexts)),
        (0.005, crossed(cold_and_hot, ramps)),
        (0.004, crossed(clear, cold_and_hot)),
    ]
    for name, offset_c in (("temperature_max_c", -5), ("temperature_min_c", 5), ("dew_point_c", 5)):
        if name in daily:
            columns.append((0.008, _degrees(daily[name][_TODAY] + offset_c)))
    if "temperature_min_c" in daily:
        columns.append((0.005, _degrees(daily["temperature_min_c"][_TOMORROW] + 5)))
    if "wind_ms" in daily:
        wind = np.array([daily["wind_ms"][_TODAY], daily["wind_ms"][_YESTERDAY]]) / 3 - 1
        columns.append((0.004, np.concatenate([wind, crossed(wind, cold_and_hot), wind[0] * ramps])))
    if (hours_c := conditions.hourly.get("temperature_c")) is not None:
        lagging_c = np.convolve(hours_c.ravel(), _HOUR_MEMORY)[: hours_c.size].reshape(-1, 24)
        for each_c in (hours_c, lagging_c):
            by_hour = _degrees(each_c[_TODAY].ravel())
            columns.append((0.02, by_hour[1:].reshape(len(by_hour) - 1, -1, 24)))
    return columns


def _sky_columns(
    conditions: Conditions, signs: Floats, daylight: Floats, contexts: Floats, ramps: Floats
) -> list[tuple[float, Floats]]:
    """Return what a clear sky does. Its drift follows the growth of solar panels behind the meters."""
    clear = signs[:, _TODAY]
    strength = daylight.max(axis=1)
    sunshine = clear * strength
    columns = [
        (0.006, np.concatenate([clear, sunshine])),
        (0.003, crossed(clear, contexts)),
        (0.002, np.concatenate([signs[:, _YESTERDAY], signs[:, _TOMORROW]])),
        (0.003, signs[:, _TOMORROW].mean(axis=0) * strength * ramps),
        (0.005, crossed(sunshine, ramps)),
    ]
    if (extra := _extra_radiation_kwm2(conditions, daylight)) is not None:
        columns += [(0.06, extra[None]), (0.03, extra * ramps[:4, :, None])]
        columns.append((0.02, extra * contexts[:, :, None]))
    return columns


def _signs_of_clear_sky(conditions: Conditions) -> Floats:
    """Return [sign, day]: each about 1 on a clear day, 0 on a usual one and -1 on a dull one."""
    daily, signs = conditions.daily, []
    if "cloud_pct" in daily:
        cloud = daily["cloud_pct"] / 100
        signs += [(0.6 - cloud) * 2, (0.4 - cloud**3) * 2]
    if "temperature_max_c" in daily and "temperature_min_c" in daily:
        signs.append((daily["temperature_max_c"] - daily["temperature_min_c"]) / 8 - 1)
    if "humidity_pct" in daily:
        signs.append(3 - daily["humidity_pct"] / 25)
    if "radiation_wm2" in daily:
        signs.append(daily["radiation_wm2"] / 150 - 1)
    return np.array(signs)


def _extra_radiation_kwm2(conditions: Conditions, daylight: Floats) -> Floats | None:
    """Return [day, hour] of radiation above the usual: as given, or else from the hour's cloud."""
    daily, hourly = conditions.daily, conditions.hourly
    if "radiation_wm2" not in daily and "cloud_pct" not in hourly:
        return None
    usual = 0.6 * daylight
    from_cloud = usual
    if "cloud_pct" in daily:
        cloud = hourly.get("cloud_pct", daily["cloud_pct"][:, None])[_TODAY] / 100
        from_cloud = 0.9 * daylight * (1 - 0.75 * cloud**2)
    if "radiation_wm2" not in daily:
        return from_cloud - usual
    given = hourly.get("radiation_wm2", daily["radiation_wm2"][:, None])[_TODAY] / 1000
    only_daily = np.ptp(given, axis=1, keepdims=True) == 0
    given = np.where(only_daily, given * daylight / (daylight.mean(axis=1, keepdims=True) + 1e-3), given)
    return np.where(conditions.unknown["radiation_wm2"][_TODAY, None] > 0, from_cloud, given) - usual


def _degrees(temperature_c: Floats) -> Floats:
    """Return [threshold, value] of tens of degrees past each threshold."""
    return np.asarray(np.maximum(_DIRECTIONS * (temperature_c - _THRESHOLDS_C), 0) / 10)
