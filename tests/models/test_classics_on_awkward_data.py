"""What the four regressions on weather must all cope with."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest

from slfcore import timeline
from slfcore.area import Area
from slfcore.errors import NotEnoughDataError
from slfcore.history import Archive
from slfcore.models import find_model
from slfcore.simulation import simulate_inputs

pytestmark = pytest.mark.parametrize("name", ["robust-regression", "vanilla", "peak-tree", "weekly-drift"])

NOON = pd.Timestamp("2023-03-21 11:00Z")  # the nine days hold a change of the clocks


@cache
def simulated(minutes=60):
    return simulate_inputs(date(2022, 1, 1), date(2023, 4, 5), minutes=minutes)


def forecast(name, inputs, *, weather="forecast", lag=timedelta(0)):
    model, archive = find_model(name), Archive(inputs, weather)
    history = archive.at(NOON, lag=lag)
    fit = model.fit(archive.at(timeline.day_start(date(2023, 3, 1), inputs.area.timezone), lag=lag), "midday")
    assert all(isinstance(each, np.ndarray) and each.dtype != object for each in fit.values())
    return model.predict(fit, history, "midday", range(history.today + 1, history.today + 10))


def error_mw(said, inputs):
    later = Archive(inputs).at(NOON + timedelta(days=12))
    actual_mw = later.load_on(later.today - 11, later.today - 2)
    if said.load_mw is None:
        return np.abs(said.peak_mw - actual_mw.max(axis=1)).mean()
    return np.abs(said.load_mw - actual_mw).mean()


def without(inputs, first, stop):
    return replace(inputs, load=inputs.load[~inputs.load["start_utc"].between(first, stop)])


@pytest.mark.parametrize("minutes", [15, 30, 60])
def test_each_resolution(name, minutes):
    assert error_mw(forecast(name, simulated(minutes=minutes)), simulated(minutes=minutes)) < 600


def test_a_country_with_another_weekend_and_no_coordinates(name):
    # Moved a day earlier, the simulated weekend falls on Friday and Saturday.
    load = simulated().load.assign(start_utc=lambda rows: rows["start_utc"] - timedelta(days=1))
    inputs = replace(simulated(), area=Area("IL", "Asia/Jerusalem", "IL"), load=load)

    assert error_mw(forecast(name, inputs), inputs) < 900


def test_gaps_and_late_load(name):
    gappy = without(without(simulated(), "2022-06-03", "2022-06-12"), "2023-03-13", "2023-03-15")

    assert error_mw(forecast(name, gappy, lag=timedelta(days=3)), simulated()) < 900


def test_observed_temperature_alone(name):
    weather = simulated().weather
    lacking = dict.fromkeys(["temperature_min_c", "temperature_max_c", "cloud_pct"], np.nan)
    inputs = replace(simulated(), weather=weather[weather["issued_at_utc"].isna()].assign(**lacking))

    assert error_mw(forecast(name, inputs), inputs) < 900


def test_a_net_load_that_is_negative_at_night(name):
    load = simulated().load
    inputs = replace(simulated(), load=load.assign(load_mw=load["load_mw"] - 15_000))

    assert inputs.load["load_mw"].min() < 0
    assert error_mw(forecast(name, inputs), inputs) < 900


def test_without_weather_it_says_so(name):
    with pytest.raises(NotEnoughDataError, match="needs temperature"):
        forecast(name, simulated(), weather="none")


@pytest.mark.parametrize("start", ["2023-02-27", "2023-03-17", "2023-03-25"])
def test_with_too_little_load_it_says_so(name, start):
    inputs = without(simulated(), "2021-12-01", start)

    with pytest.raises(NotEnoughDataError, match="it needs"):
        forecast(name, inputs, lag=timedelta(days=3))
