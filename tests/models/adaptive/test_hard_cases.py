"""Short, late, broken and odd histories."""

import io
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from slfcore.errors import NotEnoughDataError
from slfcore.history import Archive
from slfcore.models.adaptive import Adaptive, correction
from slfcore.models.last_week import LastWeek
from slfcore.simulation import simulate_inputs
from tests.models.adaptive.world import World, errors_mw, mean_error_mw, occasion

NOON = "2023-10-18 12:00"


@pytest.mark.parametrize("days_of_history", [21, 56, 182, 730])
def test_a_short_history_beats_last_week(days_of_history):
    archive = Archive(simulate_inputs(date(2023, 10, 18) - timedelta(days_of_history), date(2023, 11, 20)))
    everything = archive.at(pd.Timestamp("2024-01-01T00:00Z"))
    errors = []
    for moment in (NOON, "2023-10-27 12:00", "2023-11-05 12:00"):
        fit, history, days = occasion(archive, moment)
        said_mw = [model.predict(fit, history, "midday", days).load_mw for model in (Adaptive(), LastWeek())]
        errors.append(np.abs(said_mw - everything.load_on(days.start, days.stop)).mean(axis=(1, 2)))
    adaptive_mw, last_week_mw = np.mean(errors, axis=0)

    assert adaptive_mw < 0.8 * last_week_mw


def test_too_short_a_history_is_refused():
    with pytest.raises(NotEnoughDataError, match="10 whole days of load, and has 6"):
        occasion(World(first=date(2023, 10, 12)).archive(), NOON)


def test_a_holiday_never_seen_is_forecast_as_a_sunday():
    world = World(first=date(2023, 9, 1))
    fit, history, days = occasion(world.archive("none"), "2023-10-30 12:00")
    _, all_saints, thursday, _, _, sunday, *_ = (
        Adaptive().predict(fit, history, "midday", days).load_mw[:, 12]
    )

    assert all_saints == pytest.approx(sunday, abs=25)
    assert thursday - all_saints > 70


@pytest.mark.parametrize("lag_hours", [10, 13, 75, 24 * 60])
def test_late_load_still_gives_the_laws(lag_hours):
    world = World()

    assert mean_error_mw(world, world.archive(), NOON, lag_hours=lag_hours) < 6


def test_a_disturbance_counts_for_less_the_older_the_load_is():
    world = World()
    world.load_mw += world.wander(30, 20)
    disturbed_mw = world.load_mw.copy()
    disturbed_mw[world.row("2023-10-15"), :12] += 100
    archives = [world.archive(load=world.load(each)) for each in (disturbed_mw, world.load_mw)]
    fresh, stale = (
        np.subtract(*(errors_mw(world, archive, moment, lag_hours=lag)[0].mean() for archive in archives))
        for moment, lag in (("2023-10-15 12:00", 0), (NOON, 72))
    )

    assert fresh > 30
    assert abs(stale) < fresh / 2


@pytest.mark.parametrize("fitted_on", [date(2023, 9, 1), date(2023, 1, 1)], ids=["weeks", "too old to serve"])
def test_an_old_fit_still_forecasts(fitted_on):
    world = World()

    assert mean_error_mw(world, world.archive(), NOON, fitted_on=fitted_on) < 6


def test_gaps_in_the_load_are_bridged():
    world = World()
    measured_mw = world.load_mw.copy()
    measured_mw[world.row("2022-03-01") : world.row("2022-12-01")] = np.nan
    measured_mw[world.row("2023-10-08") : world.row("2023-10-17")] = np.nan
    measured_mw[world.row("2023-10-18"), :9] = np.nan

    assert mean_error_mw(world, world.archive(load=world.load(measured_mw)), NOON) < 6


@pytest.mark.parametrize("offset_mw", [-1000, -3000], ids=["around zero", "negative"])
def test_net_load_may_be_zero_or_negative(offset_mw):
    world = World(solar_mw=(400, 400), noise_mw=20)
    world.load_mw += offset_mw

    assert mean_error_mw(world, world.archive(), "2023-06-20 12:00") < 22  # the noise alone gives 16


@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("constant_mw", [0.0, 7.0])
def test_a_constant_load_stays_constant(constant_mw, minutes):
    world = World(first=date(2023, 8, 1))
    truth_mw = np.full((len(world.days), 1440 // minutes), constant_mw)
    archive = world.archive(load=world.load(truth_mw))

    assert mean_error_mw(world, archive, NOON, "cdcp", truth_mw=truth_mw) < 1e-6


@pytest.mark.parametrize("columns", [["temperature_c", "cloud_pct", "radiation_wm2"], ["radiation_wm2"]])
def test_weather_that_covers_only_the_last_months_helps(columns):
    world = World(solar_mw=(200, 200))
    weather = world.weather()
    weather.loc[weather["time_utc"] < "2023-02-01", columns] = np.nan

    partial_mw = mean_error_mw(world, world.archive(weather=weather), NOON)

    assert partial_mw < 0.5 * mean_error_mw(world, world.archive("none"), NOON)


def test_years_without_weather_leave_no_trace_on_days_beyond_the_forecast():
    world = World(noise_mw=1)
    world.load_mw[: world.row("2022-01-01")] -= 100
    weather = world.weather("day")
    whole, partial = (
        errors_mw(world, world.archive("forecast", weather=each), "2023-09-25 06:00", "monthly").mean()
        for each in (weather, weather[weather["date"] >= "2022-01-01"])
    )

    assert partial == pytest.approx(whole, abs=10)


@pytest.mark.parametrize("stopped_on", ["2023-03-01", "2023-10-10"], ids=["before the fit", "after it"])
def test_without_a_weather_forecast_it_does_as_with_no_weather(stopped_on):
    world = World()
    weather = world.weather()
    stopped = world.archive(weather=weather[weather["time_utc"] < stopped_on])
    stopped_mw, none_mw = (
        errors_mw(world, archive, NOON, fitted_on=date(2023, 10, 1))
        for archive in (stopped, world.archive("none"))
    )

    assert np.abs(stopped_mw - none_mw)[0].mean() < 5


def test_a_saved_fit_is_small_and_gives_the_same_numbers():
    fit, history, days = occasion(World(first=date(2012, 1, 1)).archive("forecast", by="day"), NOON)
    said_mw = Adaptive().predict(fit, history, "midday", days).load_mw
    saved = io.BytesIO()
    np.savez(saved, **fit)
    correction._learn.cache_clear()

    loaded = dict(np.load(io.BytesIO(saved.getvalue()), allow_pickle=False))

    assert saved.tell() < 1e6
    assert np.array_equal(Adaptive().predict(loaded, history, "midday", days).load_mw, said_mw)
