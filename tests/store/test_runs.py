from dataclasses import asdict
from datetime import date
from importlib import metadata

import numpy as np
import pandas as pd
import sqlalchemy as sa

from slfcore.area import Area
from slfcore.results import Forecast
from slfcore.store import schema
from tests.store.made import DAY, HOUR, NOON, alone, forecast, parquet_files, rich_plan, save


def assert_same(found, expected):
    np.testing.assert_equal([asdict(each) for each in found], [asdict(each) for each in expected])


def test_a_plan_comes_back_as_published_and_as_each_model_made_it(store):
    plan = rich_plan()
    (run,) = save(store, plan, newest_ingest=7, settings={"midday_model": "blend"}, stored_at=NOON + HOUR)
    assert_same(store.read_forecasts("PL", "dcp"), [plan.published])
    for name, own in plan.forecasts.items():
        assert_same(store.read_forecasts("PL", "dcp", model=name), [own])
    assert store.read_forecasts("PL", "dcp", model="blend") == []
    assert store.runs() == [run]
    assert (run.model, run.failures, run.fallbacks) == ("fuzzy", plan.failures, plan.published.fallbacks)
    assert (run.newest_ingest, run.stored_at_utc, run.program_version) == (
        7,
        NOON + HOUR,
        metadata.version("slf"),
    )
    assert store.run_settings(run) == {"midday_model": "blend"}


def test_the_annual_plan_keeps_its_months(store):
    months = {"month": np.datetime64("2026-01") + np.arange(36), "peak_mw": np.arange(36.0)}
    annual = Forecast("PL", "annual", "hybrid", NOON, 60, months=months)
    save(store, alone(annual))
    (found,) = store.read_forecasts("PL", "annual", model="hybrid")
    assert_same([found], [annual])
    assert found.months["month"].dtype == months["month"].dtype


def test_running_again_stores_nothing_unless_forced_and_then_keeps_the_old(store, home):
    save(store, alone(forecast(100)))
    files = parquet_files(home)
    assert save(store, alone(forecast(200))) == []
    assert parquet_files(home) == files
    (forced,) = save(store, alone(forecast(300, model="last-week")), force=True)
    assert store.runs() == store.newest_runs() == [forced]
    assert [run.version for run in store.runs(replaced=True)] == [1, 2]
    assert_same(store.read_forecasts("PL", "dcp"), [forecast(300, model="last-week")])
    assert_same(store.read_forecasts("PL", "dcp", version=1), [forecast(100)])
    with store.catalog.reading() as connection:
        assert connection.scalar(sa.select(sa.func.count()).select_from(schema.run_settings)) == 1


def test_runs_are_found_by_area_plan_and_issue_time(store):
    store.add_area(Area("DE", "Europe/Berlin", "DE"))
    runs = save(store, *(alone(forecast(day, NOON + day * DAY)) for day in (2, 0, 1)))
    save(store, alone(forecast(plan="idcp")), alone(forecast(area="DE")))
    assert_same(store.read_forecasts("PL", "dcp", NOON + DAY, NOON + 2 * DAY), [forecast(1, NOON + DAY)])
    assert store.runs("PL", "dcp", after_id=runs[0].id) == runs[1:]
    assert [(run.area, run.plan, run.issued_at_utc) for run in store.newest_runs()] == [
        ("DE", "dcp", NOON),
        ("PL", "dcp", NOON + 2 * DAY),
        ("PL", "idcp", NOON),
    ]
    assert len(store.newest_runs("DE")) == 1
    assert store.issue_times(["dcp", "idcp"], NOON + 2 * DAY) == {("PL", "dcp", NOON + 2 * DAY)}


def test_skipped_times_are_recorded_once(store):
    store.mark_skipped("PL", "cdcp", [NOON, NOON + HOUR])
    store.mark_skipped("PL", "cdcp", [NOON.tz_convert("Asia/Tokyo"), NOON + DAY])
    assert store.skipped("PL", "cdcp", NOON, NOON + DAY) == [NOON, NOON + HOUR]


def test_scores_replace_those_of_their_key_or_of_a_span(store):
    def rows(error, *days):
        facts = {"model": "fuzzy", "timing": "late", "horizon_days": 1, "published": True}
        return pd.DataFrame([facts | {"day": date(2025, 3, day), "sums": {"error": error}} for day in days])

    store.save_scores("PL", "dcp", rows(1.5, 1, 2, 3))
    store.save_scores("PL", "dcp", rows(2.5, 2), replace=(date(2025, 3, 3), date(2025, 3, 9)))
    assert store.scores()["sums"].tolist() == [{"error": 1.5}, {"error": 2.5}]
    assert store.scores("PL", "dcp", first=date(2025, 3, 2))["day"].tolist() == [pd.Timestamp("2025-03-02")]


def test_state_is_found_by_its_exact_prefix(store):
    for key in ("alert_1", "alertX1", "ALERT_2", "alert_3"):
        store.set_state(key, {"on": True})
    store.set_state("alert_1", False)
    store.set_state("alert_3", None)
    assert store.states("alert_") == {"alert_1": False}
    assert (store.get_state("alertX1"), store.get_state("other")) == ({"on": True}, None)
