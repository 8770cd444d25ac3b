"""Sources that refuse, throttle, hang or lie, and the secrets that must not get out."""

import json
import logging
import time
import traceback
from datetime import date

import pandas as pd
import pytest

from slfcore.area import Area
from slfcore.errors import InputError
from slfcore.settings import load_settings
from slfcore.sources.fetching import fetch_new, fetch_now
from slfcore.sources.live import web
from slfcore.sources.live.feed import Clock, SourceError
from tests.sources.fake_services import TOKEN

ONE_REQUEST = {"load_history_years": 1 / 365, "revision_days": 1}
KEY = "paid key/7c1e"


@pytest.mark.parametrize("source", ["pse", "entsoe"])
def test_passing_faults_are_retried(open_home, services, fetch, source):
    getattr(services, source).faults.extend([429, 503, "half"])
    load = fetch(open_home(load_source=source, entsoe_token=TOKEN, **ONE_REQUEST))["load"]
    assert (load.error, load.new) == (None, 96 + 40)


@pytest.mark.parametrize(
    ("fault", "requests", "problem"),
    [
        (503, 4, "HTTP 503: Something went wrong"),
        ("half", 4, "The connection failed"),
        ((200, '{"value": [{"dtime_utc"'), 4, "cut off"),
        ((429, "Slow down", {"Retry-After": "600"}), 1, "HTTP 429: Slow down"),
        (404, 1, "HTTP 404"),
        ((302, "", {"Location": "/elsewhere"}), 1, "HTTP 302"),
        (200, 1, "not JSON"),
        ((200, '{"rows": []}'), 1, "no list named 'value'"),
        ((200, '{"value": [{"dtime_utc": "2025-10-27 10:00:00", "load": 1}]}'), 1, "no field 'load_actual'"),
        ((200, '{"value": [{"dtime_utc": null, "load_actual": 1, "load_fcst": 1}]}'), 1, "not the end of a"),
    ],
)
def test_a_lasting_fault_is_an_error_and_never_no_data(open_home, services, fetch, fault, requests, problem):
    services.pse.fault = fault
    home = open_home()
    assert problem in fetch(home)["load"].error
    assert len(services.pse.requests) == requests
    assert home.store.ingests().empty


def test_retry_after_is_obeyed(open_home, services, fetch):
    services.pse.faults.append((429, "", {"Retry-After": "1"}))
    home, started_s = open_home(**ONE_REQUEST), time.monotonic()
    assert fetch(home)["load"].error is None
    assert time.monotonic() - started_s >= 1


@pytest.mark.parametrize("fault", ["hang", "drip"])
def test_a_request_that_never_ends_times_out_and_is_retried(open_home, services, fetch, fault):
    services.pse.fault = fault
    assert fetch(open_home(fetch_timeout_seconds=0.05))["load"].error == "No whole answer in 0.05 s."


def test_the_time_limit_holds_and_the_other_sources_are_served(open_home, services, fetch):
    services.pse.fault = "drip headers"  # which no timeout of httpx ends
    home = open_home(weather_source="open-meteo", weather_places=[(52, 21, 1)], fetch_timeout_seconds=3600)
    results = fetch(home, time_limit_s=3)
    assert "No whole answer" in results["load"].error
    assert results["weather"].new > 0


def test_an_error_is_kept_with_its_first_time_until_it_is_over(open_home, services, fetch):
    home = open_home(**ONE_REQUEST)
    services.pse.faults.extend([404, 403, None, 404])
    fetch(home)
    fetch(home, "1h")
    kept = home.store.get_state("fetch/PL/pse/load")
    assert (kept["error"][:8], kept["since"][:16]) == ("HTTP 403", "2025-10-28T09:05")
    fetch(home)
    assert home.store.states("fetch/") == {}
    assert fetch(home)["load"].error
    fetch(open_home(load_source="none"))
    assert home.store.states("fetch/") == {}


def test_an_error_about_days_that_no_run_asks_for_does_not_last(open_home, services, fetch):
    fetch(home := open_home(load_source="none", weather_source="open-meteo", weather_places=[(52, 21, 1)]))
    services.previous_runs.faults.append(400)
    fetch_now(home, ["PL"], services.now, first=date(2025, 1, 1), last=date(2025, 1, 2))
    assert list(home.store.states("fetch/")) == ["fetch/PL/open-meteo/weather-past-forecasts"]
    fetch(home, "15min")
    assert home.store.states("fetch/") == {}


def test_an_error_lasts_while_its_days_wait_for_another_try(open_home, services, fetch):
    services.archive.fault = 400
    fetch(home := open_home(load_source="none", weather_source="open-meteo", weather_places=[(52, 21, 1)]))
    assert "weather-archive" not in fetch(home, "1min")
    assert list(home.store.states("fetch/")) == ["fetch/PL/open-meteo/weather-archive"]


def test_a_host_that_is_down_is_not_tried_for_each_area(open_home, services):
    home = open_home(load_source="pse")
    home.store.add_area(Area("copy", "Europe/Warsaw", "PL"))
    services.pse.fault = 503
    results = fetch_new(home, ["PL", "copy"], services.now, time_limit_s=120)
    assert [each.error[:8] for each in results] == ["HTTP 503"] * 2
    assert len(services.pse.requests) == 4


@pytest.mark.parametrize(
    ("link", "problem"),
    [
        ("{other}/kse-load?a=1", "leaves"),
        ("{base}-other/kse-load?a=1", "leaves"),
        ("{base}/%2e%2e/kse-load?a=1", "leaves"),
        ("{base}/kse-load?a=1", "don't come to an end"),
    ],
)
def test_a_paging_link_that_leaves_or_loops_is_refused(open_home, services, fetch, link, problem):
    link = link.format(base=services.pse.url, other=services.entsoe.url)
    services.pse.fault = (200, json.dumps({"value": [], "nextLink": link}))
    assert problem in fetch(open_home())["load"].error
    assert len(services.pse.requests) == (1 if problem == "leaves" else 2)
    assert not services.entsoe.requests


def test_secrets_reach_the_servers_and_nothing_else(open_home, services, fetch, caplog):
    caplog.set_level(logging.DEBUG)
    home = open_home(
        load_source="entsoe", entsoe_token=TOKEN, weather_source="open-meteo", open_meteo_key=KEY
    )
    services.entsoe.faults.append((403, f"{'x' * 225} {TOKEN} is banned"))
    services.archive.fault = (400, "Bad request ?apikey=paid+key%2F7c1e")
    results = fetch(home)
    assert services.entsoe.requests[0]["headers"]["SECURITY_TOKEN"] == TOKEN
    assert services.forecast.requests[0]["apikey"] == KEY
    assert "***" in results["load"].error and "***" in results["weather-archive"].error
    assert "apikey=***" in caplog.text
    files = b"".join(path.read_bytes() for path in home.path.rglob("*") if path.is_file())
    shown = f"{caplog.text} {results} {home.settings!r} {home.settings.recorded()} {files}"
    assert "entsoe-tok" not in shown and "7c1e" not in shown


def test_a_network_error_drags_no_request_along(open_home, services):
    services.forecast.fault = "half"
    clock = Clock(pd.Timestamp(services.now), 60, time.monotonic())
    with pytest.raises(SourceError) as raised:
        web.get(services.forecast.url, web.Reply.json, open_home().settings, clock, params={"apikey": KEY})
    assert raised.value.__context__ is None
    assert "7c1e" not in "".join(traceback.format_exception(raised.value))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("SLF_PSE_URL", "http://me:7c1e@127.0.0.1/api"),
        ("SLF_PSE_URL", "7c1e"),
        ("SLF_ENTSOE_TOKEN", "7c1e\n7c1e"),
    ],
)
def test_a_bad_address_or_token_is_refused_without_being_shown(home, monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match=name[4:].lower()) as raised:
        load_settings(home)
    assert "7c1e" not in str(raised.value)
