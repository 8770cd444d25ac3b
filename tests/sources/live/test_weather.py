from datetime import date
from functools import partial

import numpy as np
import pandas as pd
import pytest

from slfcore import timeline
from slfcore.area import Area
from slfcore.history import Archive
from slfcore.history.weather import Origin
from slfcore.settings import Settings
from slfcore.sources.fetching import fetch_new, fetch_now
from slfcore.sources.live import open_meteo
from slfcore.sources.live.quota import take_calls
from tests.sources.fake_services import DAY, HOUR, true_weather


@pytest.fixture
def open_home(open_home):
    """Two places, whose weighted latitude is 51.5."""
    return partial(
        open_home, load_source="none", weather_source="open-meteo", weather_places=[(52, 21, 3), (50, 20, 1)]
    )


def observed(home):
    rows = home.store.read("PL", "weather")
    return rows[rows["issued_at_utc"].isna()].set_index("time_utc")


def truth(name, times, latitude=51.5):
    return true_weather(pd.DatetimeIndex(times), latitude)[name][0]


def test_observations_reach_the_last_whole_hour_although_the_archive_lags(open_home, fetch):
    fetch(home := open_home())
    rows = observed(home)
    assert list(rows.index) == list(pd.date_range("2025-10-17T22:00Z", "2025-10-28T08:00Z", freq="h"))
    np.testing.assert_allclose(rows["temperature_c"], truth("temperature_2m", rows.index), atol=0.06)
    np.testing.assert_allclose(
        rows["radiation_wm2"], truth("shortwave_radiation", rows.index + HOUR), atol=0.06
    )


def test_a_forecast_is_known_from_its_receipt_or_its_lead(open_home, services, fetch):
    fetch(home := open_home())
    rows = home.store.read("PL", "weather").dropna(subset="issued_at_utc")
    live, past = rows[rows["issued_at_utc"] > services.now], rows[rows["issued_at_utc"] <= services.now]
    assert live["issued_at_utc"].nunique() == 1 and live["issued_at_utc"].max() < services.now + HOUR / 30
    assert list(live["time_utc"]) == list(pd.date_range("2025-10-28T09:00Z", "2025-11-07T22:00Z", freq="h"))
    leads = np.round(
        10 * (past["temperature_c"] - truth("temperature_2m", past["time_utc"], 52).round(1) - 0.5)
    )
    assert set(leads) == set(range(1, 8))
    assert (past["time_utc"] - past["issued_at_utc"] == leads * DAY - 6 * HOUR).all()
    # Yesterday's midday plans, which an empty home makes up for, find forecasts too.
    history = Archive(home.store.read_inputs("PL")).at(pd.Timestamp("2025-10-27T11:00Z"))
    assert set(history.weather.origin("temperature_c", history.today + np.arange(1, 7))) == {Origin.FORECAST}


def test_only_a_changed_forecast_is_stored_again(open_home, services):
    home = open_home()

    def fetch_later(later):
        services.now += pd.Timedelta(later)
        return sum(each.new for each in fetch_now(home, ["PL"], services.now))

    fetch_later("0h")
    assert fetch_later("10min") == 0
    assert fetch_later("1h") == 1  # the hour that has ended
    services.forecast.shift = 1
    assert fetch_later("10min") == 13 + 10 * 24


def test_runs_ask_no_more_often_than_is_useful(open_home, services, fetch):
    fetch(home := open_home())  # at 10:05 local time
    assert ["weather" in fetch(home, later) for later in ["45min", "10min", "5h", "1h"]] == [
        False,
        True,
        False,
        True,
    ]
    assert set(fetch(home, "1D")) == {"weather", "weather-archive"}
    # After a day with no live forecast, past ones fill in.
    assert fetch(home, "2D")["weather-past-forecasts"].new > 0
    assert (len(services.archive.requests), len(services.previous_runs.requests)) == (3, 2)


def test_a_missing_place_is_left_out_and_asked_for_again(open_home, services, fetch):
    services.archive.missing_latitudes, services.forecast.missing_latitudes = {50}, {52}
    results = fetch(home := open_home())
    rows = observed(home)
    assert len(rows) == 4 * 24 and "no value" in results["weather"].error  # the smaller place alone won't do
    np.testing.assert_allclose(rows["temperature_c"], truth("temperature_2m", rows.index, 52), atol=0.06)
    services.archive.missing_latitudes.clear()
    assert fetch(home, "15min")["weather-archive"].revised == 4 * 24


def test_named_days_in_the_past_bring_no_live_forecast(open_home, services):
    home = open_home()
    fetch_now(home, ["PL"], services.now, first=date(2025, 10, 20), last=date(2025, 10, 26))
    rows = home.store.read("PL", "weather")
    assert len(observed(home)) == 7 * 24 + 1 == len(rows) / 8
    assert rows["issued_at_utc"].max() < timeline.day_start(date(2025, 10, 27), "Europe/Warsaw")


def test_history_stops_at_the_free_limits_and_live_forecasts_come_first(open_home, services):
    home = open_home(open_meteo_free_limits=True, weather_places=[])
    names = ["a", "b", "c"]
    for name in names:
        home.store.add_area(Area(name, "UTC", "PL", latitude=52, longitude=21))
    services.now += HOUR / 2
    for minutes_ago in range(9, 0, -1):  # all that history may use in an hour
        assert take_calls(home.store, 400, services.now - minutes_ago * HOUR / 60, fresh=False) == 0
    results = fetch_new(home, names, services.now, time_limit_s=120)
    assert [(each.kind, each.error) for each in results if each.new] == [("weather", None)] * 3
    assert all(each.unfetched_days and not each.error for each in results if not each.new)
    assert not services.archive.requests
    services.now += HOUR / 2
    assert not any(each.unfetched_days for each in fetch_new(home, names, services.now, time_limit_s=120))


def test_a_long_fetch_waits_for_the_next_minute_and_a_short_one_does_not(open_home, services, fetch):
    home = open_home(open_meteo_free_limits=True)
    services.now += pd.Timedelta(seconds=30)
    take_calls(home.store, 540, services.now, fresh=True)
    assert not any(each.new or each.error for each in fetch(home, time_limit_s=15).values())
    assert all(each.new for each in fetch(home, "29.5s").values())
    assert home.store.get_state("quota/open-meteo")["60"][1] < 540


def test_no_window_of_the_free_limits_is_ever_exceeded(open_home, services):
    store, times = open_home().store, pd.date_range("2025-10-28", periods=60, freq="3min", tz="UTC").repeat(2)
    taken = pd.Series([350 * (take_calls(store, 350, each, fresh=True) == 0) for each in times], times)
    assert [taken.resample(window).sum().max() for window in ("min", "h", "D")] == [350, 4200, 8750]


def test_the_free_limits_and_the_paid_hosts_are_open_meteos_alone():
    own, public = "http://127.0.0.1:1/v1/forecast", Settings().open_meteo_archive_url
    assert [open_meteo.keeps_free_limits(url, Settings()) for url in (own, public)] == [False, True]
    assert not open_meteo.keeps_free_limits(public, Settings(open_meteo_key="key"))
    assert open_meteo.paid_address(own) == own
    assert open_meteo.paid_address(public) == "https://customer-archive-api.open-meteo.com/v1/archive"
    assert open_meteo.count_calls(8, 42, range(26)) == pytest.approx(8 * 4.2 * 2)
