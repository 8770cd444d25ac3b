from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from slfcore import timeline
from slfcore.area import POLAND
from slfcore.history import Archive, Origin
from slfcore.inputs import AreaInputs, conform
from slfcore.simulation import simulate_inputs
from tests.history.futures import with_other_future, without_future


def at(text):
    return timeline.parse_time(text, POLAND.timezone)


@cache
def untidy_inputs():
    """Hours and quarter-hours that take turns and overlap, with gaps, spikes and some hourly weather."""
    random = np.random.default_rng(1)
    span = date(2024, 2, 20), date(2024, 11, 10)
    inputs, quarters = simulate_inputs(*span), simulate_inputs(*span, minutes=15, seed=1).load
    in_turn = (quarters.index // 131 % 2 == 0) & (quarters["start_utc"] > at("2024-03-20"))
    load = pd.concat([inputs.load, quarters[in_turn]], ignore_index=True).sample(frac=0.95, random_state=1)
    load["load_mw"] *= random.choice([1, 0, 10], len(load), p=[0.98, 0.01, 0.01])
    times = inputs.load["start_utc"][500:]
    observed = pd.DataFrame({"time_utc": times, "temperature_c": random.normal(9, 3, len(times))})
    forecast = observed.assign(issued_at_utc=times - pd.Timedelta(hours=48), radiation_wm2=100.0)
    hourly = [conform("weather", table) for table in (observed.sample(frac=0.9, random_state=1), forecast)]
    return replace(inputs, load=load, weather=pd.concat([inputs.weather, *hourly], ignore_index=True))


def everything_in(history):
    days, weather = np.arange(history.today - 40, history.today + 14), history.weather
    later = np.full(len(days), timeline.utc_minute(history.issued_at) + 10_000)
    arrays = [history.load_mw, history.minutes, history.fingerprint()]
    for name in ("temperature_c", "temperature_max_c", "cloud_pct", "radiation_wm2"):
        arrays += [weather.daily(name, days, later), weather.hourly(name, days), weather.origin(name, days)]
    return arrays


def quarters_until(text):
    return (at(text) - at("2024-02-21")) // timedelta(minutes=15)


@given(quarters=st.integers(0, 25_000), minutes=st.sampled_from([None, 15, 30, 60]))
@example(quarters=quarters_until("2024-03-31 03:00"), minutes=15)
@example(quarters=quarters_until("2024-03-31 03:15"), minutes=15)
@example(quarters=quarters_until("2024-03-31 04:00"), minutes=15)
@example(quarters=quarters_until("2024-10-27T02:00+01:00"), minutes=15)
@example(quarters=quarters_until("2024-10-27T02:30+01:00"), minutes=15)
@example(quarters=quarters_until("2024-10-27 03:00"), minutes=15)
def test_a_history_is_the_same_whatever_comes_after_it(quarters, minutes):
    moment, inputs = at("2024-02-21") + quarters * timedelta(minutes=15), untidy_inputs()
    absent, different = (
        everything_in(Archive(change(inputs, moment)).at(moment, minutes=minutes))
        for change in (without_future, with_other_future)
    )
    np.testing.assert_equal(absent, different)


def test_the_resolution_is_the_finest_of_the_last_week_and_older_hours_keep_their_means():
    hours = simulate_inputs(date(2024, 5, 1), date(2024, 7, 31)).load
    quarters = simulate_inputs(date(2024, 6, 1), date(2024, 6, 30), minutes=15).load
    archive = Archive(AreaInputs(POLAND, pd.concat([hours, quarters])))
    moments = ["2024-06-01 00:00", "2024-06-01 00:15", "2024-07-07 12:00", "2024-07-08 12:00"]
    assert [archive.at(at(moment)).minutes for moment in moments] == [60, 15, 15, 60]
    days_mw = archive.at(at("2024-06-10")).whole_days_mw
    np.testing.assert_allclose(days_mw[3].reshape(24, 4).mean(axis=1), hours["load_mw"][72:96])
    np.testing.assert_array_equal(days_mw[31], quarters["load_mw"][:96])


def test_a_lag_holds_back_load_but_not_weather():
    archive = Archive(simulate_inputs(date(2024, 5, 1), date(2024, 5, 31)))
    history = archive.at(at("2024-05-20 12:00"), lag=timedelta(hours=10))
    assert history.load_known_until == at("2024-05-20 02:00")
    assert history.weather.origin("temperature_c", np.array([history.today + 9])) == Origin.FORECAST


def test_an_excluded_day_is_a_gap():
    days = conform("days", pd.DataFrame({"date": ["2024-05-03"], "kind": ["exclude"]}))
    inputs = replace(simulate_inputs(date(2024, 5, 1), date(2024, 5, 5)), days=days)
    gaps = np.isnan(Archive(inputs).at(at("2024-05-06")).whole_days_mw)
    assert gaps.sum(axis=1).tolist() == [0, 0, 24, 0, 0]


@pytest.mark.parametrize(
    ("mode", "moment", "expected_c"),
    [
        ("forecast", "2024-05-09 08:59", 1),
        ("forecast", "2024-05-09 09:00", 2),
        ("forecast", "2024-05-10 23:45", 2),
        ("forecast", "2024-05-11 00:00", 3),
        ("observed", "2024-05-09 09:00", 3),
        ("none", "2024-05-11 00:00", np.nan),
    ],
)
def test_a_day_has_its_newest_forecast_until_it_has_ended(mode, moment, expected_c):
    issues = [at("2024-05-08 09:00"), at("2024-05-09 09:00"), pd.NaT, pd.NaT]
    dates = ["2024-05-10"] * 3 + ["2024-05-01"]
    weather = conform(
        "weather", pd.DataFrame({"date": dates, "issued_at_utc": issues, "temperature_c": [1, 2, 3, 0]})
    )
    history = Archive(AreaInputs(POLAND, conform("load"), weather), mode).at(at(moment))
    day = np.array([timeline.day_number(date(2024, 5, 10))])
    np.testing.assert_equal(history.weather.daily("temperature_c", day), [expected_c])


def test_beyond_the_forecasts_the_weather_is_normal():
    history = Archive(simulate_inputs(date(2018, 1, 1), date(2023, 12, 31))).at(at("2023-10-01"))
    days = timeline.day_numbers(["2024-01-15", "2024-07-15"])
    assert history.weather.daily("temperature_c", days) == pytest.approx([-2, 20], abs=1.5)
    assert set(history.weather.origin("temperature_c", days)) == {Origin.NORMAL}
