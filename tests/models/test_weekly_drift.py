from datetime import date

import numpy as np
import pytest

from slfcore import timeline
from slfcore.area import Area
from slfcore.models.weekly_drift import WeeklyDrift, weather_terms
from tests.models.planted import DAY_SHAPE, FIRST, at_midnight, planted_archive, planted_days, span

DAYS, TODAY = 300, 282  # 10 October; the twelve weeks before it hold the holiday of 15 August
WEEK_MW = np.array([9800, 10_000, 10_050, 10_000, 9900, 9300, 8800])


def drifting_load_mw():
    days = planted_days(DAYS)
    return (WEEK_MW[days.weekday] + 21 * np.arange(DAYS) / 7)[:, None] * DAY_SHAPE


def effective_temperature_c(temperature_c):
    effective_c = temperature_c.ravel().copy()
    for hour in range(1, len(effective_c)):
        effective_c[hour] = 0.045 * effective_c[hour] + 0.955 * effective_c[hour - 1]
    return effective_c.reshape(-1, 24)


def cold_spells_c():
    return np.repeat(np.random.default_rng(2).uniform(-15, 15, (DAYS // 3, 1)), 3, axis=0) * np.ones(24)


def forecast_mw(archive, today=TODAY):
    return WeeklyDrift().predict({}, at_midnight(archive, today), "midday", span(today, today + 9)).load_mw


def test_a_planted_drift_is_carried_on():
    load_mw = drifting_load_mw()

    found_mw = forecast_mw(planted_archive(load_mw, np.full((DAYS, 24), 10.0)))

    np.testing.assert_allclose(found_mw, load_mw[TODAY : TODAY + 9], atol=0.01)


def test_a_planted_weather_part_is_recovered_and_counted_once():
    temperature_c = cold_spells_c()
    wind_ms = np.random.default_rng(3).uniform(0, 9, (DAYS, 1)) * np.ones(24)
    weather_mw = 40 * (18 - effective_temperature_c(temperature_c)) + 5 * wind_ms**0.5 * (18 - temperature_c)
    load_mw = drifting_load_mw() + weather_mw

    found_mw = forecast_mw(planted_archive(load_mw, temperature_c, wind_ms=wind_ms.ravel()))

    assert np.ptp(weather_mw[TODAY : TODAY + 9]) > 300
    np.testing.assert_allclose(found_mw, load_mw[TODAY : TODAY + 9], atol=12)


def test_without_a_forecast_the_weather_part_goes_on_from_yesterday():
    temperature_c = cold_spells_c()
    weather_mw = 40 * (18 - effective_temperature_c(temperature_c))
    archive = planted_archive(drifting_load_mw() + weather_mw, temperature_c, weather="forecast")

    found_mw = forecast_mw(archive)[0] - drifting_load_mw()[TODAY]

    mean_weekly_change_mw = np.diff(weather_mw[TODAY - 84 : TODAY : 7], axis=0).mean(axis=0)
    np.testing.assert_allclose(found_mw, weather_mw[TODAY - 1] + mean_weekly_change_mw, atol=8)


def test_a_holiday_is_forecast_as_a_sunday_and_then_left_out():
    holiday = timeline.day_number(date(2012, 8, 15)) - FIRST  # a Wednesday
    load_mw = drifting_load_mw()
    load_mw[holiday] *= 0.9
    archive = planted_archive(load_mw, np.full((DAYS, 24), 10.0))

    np.testing.assert_allclose(forecast_mw(archive, holiday)[0], load_mw[holiday - 3], atol=0.01)
    np.testing.assert_allclose(forecast_mw(archive, holiday + 7)[0], load_mw[holiday + 7], atol=0.01)


@pytest.mark.parametrize(("cloud_pct", "share"), [(0, 1), (100, 0.25)])
def test_illumination_follows_the_papers_table(cloud_pct, share):
    # At 50° N on an equinox the noon sun stands at 40°, for which Table 1 gives 66 kilolux.
    area = Area("lit", "UTC", "PL", latitude=50, longitude=-5.6)
    archive = planted_archive(drifting_load_mw(), np.full(DAYS, 10.0), area=area, cloud_pct=cloud_pct)
    equinox = np.array([timeline.day_number(date(2012, 3, 20))])

    light_klx = 10 ** (weather_terms(at_midnight(archive, TODAY), equinox)[0, :, -1] / 10)

    assert light_klx[12] == pytest.approx(66 * share, rel=0.04)
    assert light_klx[0] == pytest.approx(0.5)
