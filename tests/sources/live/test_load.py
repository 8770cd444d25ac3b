"""Load from PSE and ENTSO-E: the right intervals, history, revisions and holes."""

from datetime import date

import pandas as pd
import pytest

from slfcore import timeline
from slfcore.area import Area
from slfcore.sources.fetching import fetch_new, fetch_now
from slfcore.sources.live.entsoe import COUNTRY_ZONES
from tests.sources.fake_services import DAY, HOUR, PSE_START, TOKEN, WARSAW

both_sources = pytest.mark.parametrize("source", ["pse", "entsoe"])


def stored_mw(home, area="PL"):
    return home.store.current_load(area).set_index("start_utc")["load_mw"]


@both_sources
@pytest.mark.parametrize(
    ("day", "first", "count"),
    [(date(2025, 3, 30), "2025-03-29T23:00Z", 92), (date(2025, 10, 26), "2025-10-25T22:00Z", 100)],
)
def test_clock_change_days(open_home, services, source, day, first, count):
    home = open_home(load_source=source, entsoe_token=TOKEN)
    services.pse.largest_page = 60
    load, reference = fetch_now(home, ["PL"], services.now, first=day, last=day)
    assert (load.new, load.incomplete_days, reference.new) == (count, 0, count)
    assert list(stored_mw(home).index) == list(pd.date_range(first, periods=count, freq="15min"))
    span = timeline.day_span(day, day, WARSAW)
    assert stored_mw(home).tolist() == services.pse.actual_mw(*span).tolist()
    published = home.store.read("PL", "reference", reference="pse")
    assert published["load_mw"].tolist() == services.pse.forecast_mw(*span).tolist()


@both_sources
def test_lag_revisions_and_fetching_again(open_home, services, fetch, source):
    home, service = open_home(load_source=source, entsoe_token=TOKEN), getattr(services, source)
    service.lag = 10 * HOUR
    first = fetch(home)
    assert stored_mw(home).index[-1] == pd.Timestamp("2025-10-27T22:45Z")
    assert first["reference"].new == first["load"].new + 2 * 96  # today's and tomorrow's
    ingests = len(home.store.ingests())
    assert fetch(home)["load"].new == 0 and len(home.store.ingests()) == ingests

    revised = pd.Timestamp("2025-10-22T10:00Z")
    service.changes[revised] = 17_000
    load = fetch(home, "1h")["load"]
    assert (load.new, load.revised, stored_mw(home)[revised]) == (4, 1, 17_000)


def test_an_interval_that_has_not_ended_is_no_measurement(open_home, services, fetch):
    services.pse.lag = -DAY
    fetch(home := open_home())
    assert stored_mw(home).index[-1] == pd.Timestamp("2025-10-28T08:45Z")


def test_a_late_revision_is_caught_after_a_month(open_home, services, fetch):
    fetch(home := open_home(load_history_years=1 / 365))
    services.pse.changes[pd.Timestamp("2025-10-27T10:00Z")] = 17_000
    services.now += 30 * DAY
    assert fetch(open_home(load_history_years=31 / 365))["load"].revised == 1
    assert stored_mw(home).index.diff().max() == HOUR / 4  # the outage's days came too


@both_sources
def test_a_hole_is_asked_for_again_ever_more_rarely(open_home, services, fetch, source):
    home, service = open_home(load_source=source, entsoe_token=TOKEN), getattr(services, source)
    hole = pd.Timestamp("2025-10-20T10:00Z")
    service.changes[hole] = None
    assert fetch(home)["load"].incomplete_days == 1
    assert hole not in stored_mw(home)
    assert [fetch(home, later)["load"].incomplete_days for later in ["15min", "15min", "50min", "2h"]] == [
        1,
        0,
        1,
        0,
    ]
    del service.changes[hole]
    fetch(home, "3h")
    assert hole in stored_mw(home)


def test_a_user_need_not_wait_for_the_back_off(open_home, services, fetch):
    services.pse.changes[pd.Timestamp("2025-10-20T10:00Z")] = None
    fetch(home := open_home())
    services.pse.changes.clear()
    assert fetch_now(home, ["PL"], services.now)[0].new == 1


def test_history_comes_newest_first_and_a_bad_piece_blocks_no_other(open_home, services, fetch):
    home = open_home(load_history_years=140 / 365.25)
    services.pse.faults.extend([None, None, 400])
    assert fetch(home)["load"].unfetched_days == 140 - 7 - 61
    assert stored_mw(home).index[0].tz_convert(WARSAW).date() == date(2025, 8, 21)
    assert fetch(home)["load"].new == (140 - 7 - 2 * 61) * 96
    fetch(home, "15min")
    assert stored_mw(home).index.diff().max() == HOUR / 4
    assert len(services.pse.requests) == 7  # three of the fresh days, three pieces, and one of them again


def test_entsoe_gives_poland_only_what_pse_lacks(open_home, services, fetch):
    services.now = PSE_START.tz_convert("UTC") + 3 * DAY
    fetch(home := open_home(entsoe_token=TOKEN, load_history_years=0.1))
    hourly, quarters = (home.store.read("PL", "load", source=source) for source in ("entsoe", "pse"))
    assert (len(hourly), set(hourly["minutes"])) == (34 * 24, {60})
    assert hourly["start_utc"].max() + HOUR == quarters["start_utc"].min() == PSE_START
    assert home.store.reference_names("PL") == ["pse"]


def test_only_a_country_gets_a_countrys_load(open_home, services):
    home = open_home(
        entsoe_token=TOKEN, revision_days=10, areas={"north": {"entsoe_zone": "10YDK-1--------W"}}
    )
    for name, country in [("DE", "DE"), ("north", "DK"), ("substation", "PL")]:
        home.store.add_area(Area(name, WARSAW, country))
    results = fetch_new(home, ["DE", "north", "substation"], services.now, time_limit_s=120)
    assert {each.area for each in results if each.new} == {"DE", "north"}
    assert {each["outBiddingZone_Domain"] for each in services.entsoe.requests} == {
        "10Y1001A1001A83F",
        "10YDK-1--------W",
    }
    assert home.store.reference_names("DE") == ["entsoe"]


def test_every_zone_code_has_the_right_check_character():
    alphabet = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ-"
    for code in COUNTRY_ZONES.values():
        total = sum((16 - place) * alphabet.index(character) for place, character in enumerate(code[:15]))
        assert code[15:] == alphabet[36 - (total - 1) % 37], code


@pytest.mark.parametrize(
    "settings", [{"fetch": False}, {"areas": {"PL": {"fetch": False}}}, {"load_source": "none"}]
)
def test_runs_can_be_kept_from_fetching(open_home, services, fetch, settings):
    assert fetch(open_home(**settings)) == {}
    assert not services.pse.requests
