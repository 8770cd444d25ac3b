import pandas as pd
import pytest
import sqlalchemy as sa

from slfcore.area import Area
from slfcore.sources.fetching import fetch_new
from tests.sources.fake_services import WARSAW

QUERY = "SELECT at, mw FROM meter WHERE feeder = :area AND at >= :start AND at < :end ORDER BY n"
ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i), 1 FROM n"
STARTS = pd.date_range("2025-10-24T22:00Z", "2025-10-28T12:00Z", freq="30min")


def historian(url, stamps):
    rows = pd.DataFrame({"n": range(len(stamps)), "at": stamps, "mw": 1.5, "feeder": "PL"})
    rows["mw"] = (rows["n"] / 10 - 2).mask(rows["n"] == 3)
    pd.concat([rows, rows.assign(feeder="east", mw=7)]).to_sql(
        "meter", sa.create_engine(url, poolclass=sa.NullPool)
    )
    return url


def assert_stored(home):
    load = home.store.current_load("PL")
    measured = [n for n, start in enumerate(STARTS) if n != 3 and start < pd.Timestamp("2025-10-28T09:00Z")]
    assert list(load["start_utc"]) == list(STARTS[measured]) and set(load["minutes"]) == {30}
    assert load["load_mw"].tolist() == [n / 10 - 2 for n in measured]


@pytest.fixture
def sqlite_url(tmp_path):
    return f"sqlite:///{tmp_path}/historian.db"


@pytest.mark.parametrize(
    ("stamps", "timezone"),
    [
        (STARTS.tz_localize(None), "UTC"),
        (STARTS.tz_convert(WARSAW).tz_localize(None), WARSAW),
        ([each.isoformat() for each in STARTS.tz_convert(WARSAW)], "UTC"),
    ],
    ids=["utc", "local, with the repeated hour", "text with offsets"],
)
def test_times_as_historians_keep_them(open_home, fetch, sqlite_url, stamps, timezone):
    home = open_home(
        load_source="sql", sql_url=historian(sqlite_url, stamps), sql_query=QUERY, sql_timezone=timezone
    )
    assert fetch(home)["load"].error is None
    assert_stored(home)
    assert fetch(home)["load"].new == 0


def test_postgresql_and_a_wrong_password(open_home, fetch, postgres_url, caplog):
    caplog.set_level("DEBUG")
    url = sa.make_url(historian(postgres_url, STARTS))
    wrong = url.set(password="wrong/7c1e").render_as_string(hide_password=False)
    error = fetch(open_home(load_source="sql", sql_url=wrong, sql_query=QUERY))["load"].error
    assert "password authentication failed" in error and "7c1e" not in error + caplog.text
    home = open_home(load_source="sql", sql_url=postgres_url, sql_query=QUERY)
    assert fetch(home)["load"].error is None
    assert_stored(home)


def test_one_query_serves_many_areas_and_one_that_hangs_holds_up_no_other(open_home, services, sqlite_url):
    own = {"slow": {"sql_query": ENDLESS, "fetch_timeout_seconds": 0.2}, "PL": {"load_source": "none"}}
    home = open_home(sql_url=historian(sqlite_url, STARTS), sql_query=QUERY, areas=own)
    for name in ("slow", "east"):
        home.store.add_area(Area(name, WARSAW, "PL"))
    east, slow = fetch_new(home, ["slow", "east", "PL"], services.now, time_limit_s=120)
    assert (east.error, slow.error) == (None, "No whole answer in 0.2 s.")
    assert set(home.store.current_load("east")["load_mw"]) == {7}


def test_a_query_for_one_area_is_not_given_to_the_others(open_home, services, sqlite_url):
    home = open_home(sql_url=historian(sqlite_url, STARTS), sql_query=QUERY.replace(":area", "'PL'"))
    home.store.add_area(Area("east", WARSAW, "PL"))
    results = fetch_new(home, ["PL", "east"], services.now, time_limit_s=120)
    assert [(each.area, each.source) for each in results if each.new] == [("PL", "sql")]


@pytest.mark.parametrize(
    ("settings", "problem"),
    [
        ({"sql_query": "SELECT at, kw FROM meter"}, "no such column: kw"),
        ({"sql_query": "SELECT * FROM meter"}, "Select two"),
        ({"sql_query": "SELECT at, feeder FROM meter"}, "not numbers"),
        ({"sql_query": "SELECT feeder, mw FROM meter"}, "not times"),
        ({"sql_query": "SELECT at, mw FROM meter"}, "several values for 2025-10-24T22:00:00Z"),
        ({"sql_query": "SELECT datetime(at, '+5 minutes'), 1 FROM meter"}, "doesn't start such an interval"),
        ({"sql_minutes": 60}, "30 minutes apart"),
        ({"sql_query": None}, "needs both"),
        ({"sql_url": "me:7c1e at the historian"}, "is not like"),
        ({"sql_url": "sqlite://me:pass@7c1e@127.0.0.1/db"}, "%40"),
        ({"sql_url": "sqlite://me:7c1e@/db"}, "Invalid SQLite URL"),
    ],
)
def test_a_wrong_query_or_url_is_explained(open_home, fetch, sqlite_url, settings, problem):
    usual = {"load_source": "sql", "sql_url": historian(sqlite_url, STARTS), "sql_query": QUERY}
    home = open_home(**usual | settings)
    error = fetch(home)["load"].error
    assert problem in error and "7c1e" not in error
    assert home.store.ingests().empty
