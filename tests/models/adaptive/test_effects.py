"""Effects that are planted in made-up load come back out."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from slfcore import timeline
from slfcore.area import POLAND, Area
from slfcore.days import Calendar
from slfcore.history.resolution import refine
from slfcore.inputs import conform
from slfcore.models.adaptive import Adaptive
from slfcore.models.adaptive.conditions import read_conditions, study_weather
from slfcore.models.adaptive.regression import Term, regress
from slfcore.models.adaptive.sun import sun_height
from tests.models.adaptive.world import HEATING_MW_PER_C, World, errors_mw, mean_error_mw, occasion

SYDNEY = Area("NSW", "Australia/Sydney", "AU", "NSW", -33.87, 151.21)


def test_the_regression_finds_shared_and_hourly_coefficients_despite_gaps_and_outliers():
    random = np.random.default_rng(0)
    shared, own = random.standard_normal((2, 500)), random.standard_normal((1, 500, 24))
    slopes = np.linspace(-0.05, 0.05, 24)
    target = np.outer(shared[0], slopes) + 0.03 * own[0] + 0.002 * random.standard_normal((500, 24))
    target[100:130] = np.nan
    target[200] += 1

    of_own, of_shared = regress([Term(0.1, own), Term(0.1, shared)], target, np.ones(500))

    assert of_own == pytest.approx(0.03, abs=0.001)
    assert of_shared == pytest.approx(np.array([slopes, 0 * slopes]), abs=0.001)


@pytest.mark.parametrize(
    ("area", "day", "highest_hour", "degrees"),
    [
        # At a solstice the noon sun stands 90 - |latitude| ± 23.44 degrees high.
        (POLAND, date(2023, 6, 21), 12, 90 - 52.07 + 23.44),
        (POLAND, date(2023, 12, 21), 11, 90 - 52.07 - 23.44),
        (SYDNEY, date(2023, 12, 21), 12, 90 - 33.87 + 23.44),
    ],
)
def test_the_sun_stands_where_it_should(area, day, highest_hour, degrees):
    number = timeline.day_number(day)
    height = sun_height(area, Calendar(area).days(number, number + 1))[0]

    assert height.argmax() == highest_hour
    assert np.degrees(np.arcsin(height.max())) == pytest.approx(degrees, abs=1.5)


@pytest.mark.parametrize(
    "area", [POLAND, SYDNEY, Area("US", "America/Chicago", "US")], ids=lambda area: area.name
)
def test_nine_days_follow_the_laws_anywhere(area):
    world = World(area=area, solar_mw=(100, 100))

    assert mean_error_mw(world, world.archive(), "2023-07-01 12:00") < 6


def test_holidays_are_forecast_low():
    world = World()
    errors = errors_mw(world, world.archive(), "2023-04-29 12:00")

    assert np.abs(errors[[1, 3]]).mean() < 12  # 1 and 3 May, each up to 250 MW below a working day


def test_growing_solar_is_followed_and_hourly_weather_beats_daily_beats_none():
    world = World(solar_mw=(0, 400))
    archives = [world.archive(), world.archive(by="day"), world.archive("none")]
    hourly, daily, none = (mean_error_mw(world, archive, "2023-06-20 12:00") for archive in archives)

    assert hourly < 7
    assert 1.5 * hourly < daily < none


def test_a_step_in_the_level_after_the_fit_is_followed():
    world = World()
    world.load_mw[world.row("2023-10-05") :] += 80
    errors = errors_mw(world, world.archive(), "2023-10-25 12:00", fitted_on=date(2023, 10, 1))

    assert abs(errors[0].mean()) < 20


def test_cdcp_starts_from_the_newest_load_and_lets_it_fade():
    world = World()
    world.load_mw += world.wander(6, 20)
    disturbed_mw = world.load_mw.copy()
    disturbed_mw[world.row("2023-10-18"), 10:14] += 100
    usual, disturbed = (
        errors_mw(world, world.archive(load=world.load(each)), "2023-10-18 14:00", "cdcp").ravel()
        for each in (world.load_mw, disturbed_mw)
    )

    assert 70 < (disturbed - usual)[14] < 100
    assert abs((disturbed - usual)[-1]) < 25


@pytest.mark.parametrize("pattern_mw", [[12, -12], [12, -4, 4, -12]], ids=["30 minutes", "15 minutes"])
def test_the_shape_within_hours_is_learnt_from_a_few_weeks_after_years_of_hours(pattern_mw):
    world = World(noise_mw=1)
    fine_mw = refine(world.load_mw, 60 // len(pattern_mw)) + np.tile(pattern_mw, 24)
    measured_mw = fine_mw.copy()
    measured_mw[: world.row("2023-09-15")] = np.nan
    archive = world.archive(load=pd.concat([world.load(), world.load(measured_mw)]))

    errors = errors_mw(world, archive, "2023-10-10 12:00", truth_mw=fine_mw)

    assert errors.reshape(-1, len(pattern_mw)).mean(axis=0) - errors.mean() == pytest.approx(0, abs=3)


def test_the_newest_quarter_counts_for_more_than_its_share_of_the_hour():
    world = World(first=date(2023, 5, 1), noise_mw=0)
    quarters_mw = refine(world.load_mw, 15)
    walk_mw = np.convolve(world.random.normal(0, 5, quarters_mw.size), 0.97 ** np.arange(200))
    quarters_mw += walk_mw[: quarters_mw.size].reshape(-1, 96)
    jumped_mw = quarters_mw.copy()
    jumped_mw[world.row("2023-10-18"), 41] += 40
    usual, jumped = (
        errors_mw(
            world, world.archive(load=world.load(each)), "2023-10-18 10:30", "cdcp", truth_mw=quarters_mw
        )
        for each in (quarters_mw, jumped_mw)
    )

    assert (jumped - usual)[0, 42] == pytest.approx(0.97 * 40, abs=8)


def test_forecasts_that_overstated_are_toned_down_at_their_leads_alone():
    world = World()
    observed = world.weather("day")[["date", "temperature_c"]]
    forecasts = [
        observed.assign(
            issued_at_utc=(observed["date"] - pd.Timedelta(days=lead)).dt.tz_localize("UTC"),
            temperature_c=observed["temperature_c"] + world.random.normal(0, blur_c, len(observed)),
        )
        for lead, blur_c in ((1, 0.1), (9, 8))
    ]
    weather = pd.concat([conform("weather", each) for each in (observed, *forecasts)], ignore_index=True)
    history = world.archive("forecast", weather=weather).at(pd.Timestamp("2023-10-18 10:00Z"))
    days = history.today + np.array([1, 9])
    expected_c = read_conditions(study_weather(history, ["temperature_c"]), history, days).daily[
        "temperature_c"
    ]
    given_c, normal_c = (
        history.weather.daily("temperature_c", days),
        history.weather.normal("temperature_c", days),
    )

    # Departures of 4 degrees under 8 of noise: a fifth of such a forecast comes true.
    assert (expected_c - normal_c) / (given_c - normal_c) == pytest.approx([1, 0.2], abs=0.1)


def test_contributions_name_each_planted_cause_and_add_up():
    world = World(solar_mw=(600, 600))
    fit, history, days = occasion(world.archive(), "2023-04-27 12:00")
    rows = np.array(days) - world.days.number[0]
    before = rows - np.where(np.array(days) - 7 < history.end_day, 7, 14)

    def change(values):
        return (values[rows] - values[before]).mean(axis=1)

    parts = Adaptive().contributions(fit, history, days)

    heating_mw = HEATING_MW_PER_C * change(np.maximum(15 - world.temperature_c, 0))
    # That the days lengthen is the calendar's doing, so only the clouds count as sun.
    under_usual_cloud_wm2 = world.radiation_wm2 * (1 - 0.008 * 55) / (1 - 0.008 * world.cloud_pct)
    sun_mw = -0.6 * change(world.radiation_wm2 - under_usual_cloud_wm2)
    assert min(np.abs(heating_mw).max(), np.abs(sun_mw).max()) > 20
    assert parts["temperature"] == pytest.approx(heating_mw, abs=8)
    assert parts["sun"] == pytest.approx(sun_mw, abs=8)
    assert parts["calendar"] == pytest.approx(change(world.load_mw) - heating_mw - sun_mw, rel=0.15, abs=15)
    said_mw = Adaptive().predict(fit, history, "midday", days).load_mw
    assert sum(parts.values()) == pytest.approx((said_mw - world.load_mw[before]).mean(axis=1), abs=0.01)
