import threading
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from slfcore.errors import InputError, NotEnoughDataError
from slfcore.forecast.forecaster import Forecaster
from slfcore.inputs import conform
from slfcore.settings import Settings
from slfcore.simulation import simulate_inputs
from tests.forecast.helpers import at
from tests.history.futures import without_future

NOON = at("2021-04-14 12:00")


def throw(history, days):
    raise ZeroDivisionError("no luck")


def constant(value_mw):
    return lambda history, days: np.full((len(days), 24), value_mw)


@pytest.mark.parametrize(
    ("curve", "reason"),
    [
        (throw, "ZeroDivisionError: no luck"),
        (constant(np.nan), "not finite"),
        (constant(0.0), "far outside"),
        (constant(60_000.0), "far outside"),
        (lambda history, days: np.full((2, 5), 18_000.0), "shape"),
    ],
)
def test_a_broken_model_gives_way_to_the_papers(inputs, add_model, curve, reason):
    add_model("broken", curve)
    issued = Forecaster(inputs, Settings(midday_model="broken")).issue("dcp", NOON)
    assert issued.published.model == "fuzzy"
    assert issued.published.fallback.startswith("broken gave way")
    assert reason in issued.published.fallback
    assert "q05" in issued.published.curve


def test_a_model_that_would_miss_the_deadline_gives_way(inputs, add_model):
    released = threading.Event()
    add_model("stuck", lambda history, days: released.wait())
    issued = Forecaster(inputs, Settings(midday_model="stuck")).issue("dcp", NOON, time_limit_s=1)
    released.set()
    assert issued.published.model != "stuck"
    assert "stuck gave way (it would miss the deadline" in issued.published.fallback


def test_a_challengers_failure_leaves_the_published_plan_clean(inputs, add_model):
    add_model("broken", throw)
    issued = Forecaster(inputs, Settings(midday_challengers=("broken", "last-week"))).issue("dcp", NOON)
    assert (issued.published.model, issued.published.fallback) == ("blend", "")
    assert list(issued.forecasts) == ["blend", "fuzzy", "last-week"]
    assert list(issued.failures) == ["broken"]


def test_a_week_of_load_is_enough_for_the_baseline_and_less_is_not():
    forecaster = Forecaster(
        simulate_inputs(date(2024, 5, 1), date(2024, 5, 20)), Settings(midday_model="fuzzy")
    )
    published = forecaster.issue("dcp", at("2024-05-08 12:00")).published
    assert published.model == "last-week"
    assert (published.curve["q05"] < published.curve["load_mw"]).all()
    with pytest.raises(NotEnoughDataError, match=r"a week of load.*slf ingest load"):
        forecaster.issue("dcp", at("2024-05-07 12:00"))


@pytest.mark.parametrize(("model", "cause"), [("fuzy", "not a model"), ("hybrid", "only annual")])
def test_a_model_asked_for_by_name_must_serve_the_plan(inputs, model, cause):
    with pytest.raises(InputError, match=cause):
        Forecaster(inputs, Settings()).issue("dcp", NOON, model=model)


@pytest.mark.parametrize(
    ("source", "hours", "stale"), [("file", 2, False), ("file", 3, True), ("pse", 10, False)]
)
def test_load_is_stale_beyond_its_sources_lag(inputs, source, hours, stale):
    forecaster = Forecaster(replace(inputs, load_source=source), Settings(), lag=timedelta(hours=hours))
    assert (
        forecaster.issue("dcp", NOON).published.fallback
        == f"stale load: the newest is {hours}.0 hours old" * stale
    )


def test_the_monthly_plans_midnight_cut_is_not_staleness(inputs):
    assert (
        Forecaster(inputs, Settings()).forecast("monthly", at("2023-05-25 06:00"), "last-year").fallback == ""
    )


def test_weather_is_missed_only_by_an_area_that_usually_has_it(inputs):
    def kinds(weather):
        published = Forecaster(replace(inputs, weather=weather), Settings()).issue("dcp", NOON).published
        return [each.kind for each in published.fallbacks]

    stopped = without_future(inputs, NOON - timedelta(days=4)).weather
    assert kinds(stopped) == ["no-weather"]
    assert kinds(stopped[stopped["issued_at_utc"].isna()]) == ["no-weather"]
    assert kinds(inputs.weather[inputs.weather["issued_at_utc"].isna()]) == []
    assert kinds(conform("weather")) == []
    assert kinds(without_future(inputs, at("2021-01-15")).weather) == []


def test_an_estimated_outlook_is_marked_but_needs_no_alert(inputs):
    published = Forecaster(inputs, Settings()).issue("annual", at("2024-11-30 06:00")).published
    assert [(each.kind, each.needs_alert) for each in published.fallbacks] == [("estimated-outlook", False)]


def test_an_idle_feeder_is_forecast_to_stay_idle():
    inputs = simulate_inputs(date(2021, 1, 1), date(2021, 4, 30), mean_mw=0)
    published = Forecaster(inputs, Settings()).issue("dcp", NOON).published
    assert (published.model, published.fallback) == ("blend", "")
    assert np.abs([published.curve[name] for name in ("load_mw", "q05", "q95")]).max() < 1e-3
