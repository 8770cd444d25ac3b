"""No look ahead, and numbers that depend on nothing but the history, the settings and the issue time."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from slfcore.area import Area
from slfcore.forecast.forecaster import Forecaster
from slfcore.models import MODEL_NAMES, find_model
from slfcore.plans import PLANS
from slfcore.settings import Settings
from slfcore.simulation import simulate_inputs
from tests.forecast.helpers import at, numbers
from tests.history.futures import with_other_future, without_future

ISSUE_TIMES = {
    "tcdb": "2024-10-16 12:00",
    "cdcp": "2024-10-01 14:00",
    "monthly": "2024-10-25 06:00",
    "annual": "2024-11-30 06:00",
}
CASES = [(name, plan) for name in MODEL_NAMES for plan in ISSUE_TIMES if plan in find_model(name).plans]


class MemoryCache(dict):
    put = dict.__setitem__


@pytest.mark.parametrize(("model", "plan"), [*CASES, ("blend", "tcdb"), ("blend", "cdcp")])
def test_changing_data_after_the_issue_time_changes_no_forecast(inputs, model, plan):
    moment = at(ISSUE_TIMES[plan])
    # The long plans may not even read the night before they are issued.
    cut = moment - timedelta(hours=6 if plan in ("monthly", "annual") else 0)
    absent, different = (
        Forecaster(change(inputs, cut), Settings()).forecast(plan, moment, model, bands=model == "blend")
        for change in (without_future, with_other_future)
    )
    np.testing.assert_equal(numbers(absent), numbers(different))


def test_neither_earlier_runs_nor_the_cache_change_a_forecast(inputs):
    moment, cache = at("2024-03-18 12:00"), MemoryCache()
    seasoned = Forecaster(inputs, Settings(), cache=cache)
    for earlier in ("2024-01-31 12:00", "2024-04-02 12:00", "2024-03-17 12:00"):
        seasoned.issue("dcp", at(earlier))
    cold = Forecaster(without_future(inputs, moment), Settings(), cache=cache)
    expected = numbers(Forecaster(inputs, Settings()).issue("dcp", moment).published)
    for forecaster in (seasoned, cold):
        np.testing.assert_equal(numbers(forecaster.issue("dcp", moment).published), expected)
    cache.put = None  # all that the next run needs is there
    warm = Forecaster(inputs, Settings(), cache=cache)
    np.testing.assert_equal(numbers(warm.issue("dcp", moment).published), expected)


@pytest.mark.parametrize(("table", "column"), [("load", "load_mw"), ("weather", "temperature_c")])
def test_a_revision_of_the_past_is_not_served_from_the_cache(inputs, table, column):
    moment, cache = at("2024-03-18 12:00"), MemoryCache()
    revised = getattr(inputs, table).copy()
    revised.loc[800:1000, column] *= 1.02
    before, after, uncached = (
        Forecaster(each, Settings(), cache=kept)
        .forecast("dcp", moment, "adaptive", bands=False)
        .curve["load_mw"]
        for each, kept in (
            (inputs, cache),
            (replace(inputs, **{table: revised}), cache),
            (replace(inputs, **{table: revised}), None),
        )
    )
    np.testing.assert_array_equal(after, uncached)
    assert (after != before).any()


def test_a_lag_gives_the_numbers_of_a_late_feed(inputs):
    moment, lag = at("2024-03-01 12:00"), timedelta(hours=14)
    late = replace(inputs, load=without_future(inputs, moment - lag).load)
    held_back, really_late = Forecaster(inputs, Settings(), lag=lag), Forecaster(late, Settings())
    np.testing.assert_equal(
        *(numbers(each.issue("dcp", moment).published) for each in (held_back, really_late))
    )


@pytest.mark.parametrize(
    ("plan", "moment", "rows"),
    [
        ("dcp", "2024-03-30 12:00", 92),
        ("dcp", "2024-10-26 12:00", 100),
        ("cdcp", "2024-10-27T02:15+01:00", 87),
        ("cdcp", "2024-03-30 14:15", 39 + 92),
    ],
)
def test_a_plan_has_a_row_for_each_real_quarter_hour(plan, moment, rows):
    day = at(moment).date()
    inputs = simulate_inputs(day - timedelta(days=45), day + timedelta(days=1), minutes=15)
    published = Forecaster(inputs, Settings()).issue(plan, at(moment)).published
    assert (published.model, published.fallback) == ("blend", "")
    assert len(published.curve["load_mw"]) == rows
    assert set(np.diff(published.curve["start_utc"]).astype(int)) == {15}


@pytest.mark.parametrize("plan", PLANS)
def test_a_small_area_far_away_with_negative_net_load_gets_every_plan(plan):
    area = Area("feeder-7", "Australia/Adelaide", "AU", "SA")
    inputs = simulate_inputs(
        date(2019, 1, 1), date(2024, 1, 31), area=area, minutes=30, mean_mw=10, noise=0.04
    )
    inputs = replace(inputs, load=inputs.load.assign(load_mw=inputs.load["load_mw"] - 10.5))
    forecaster = Forecaster(inputs, Settings())
    moment = forecaster.timetable(at("2024-01-30")).newest(plan, at("2024-01-30"))
    published = forecaster.issue(plan, moment, challengers=False).published
    assert published.model == Settings().published_model(plan)
    assert not any(each.needs_alert for each in published.fallbacks)
    assert (published.daily or published.months)["minimum_mw"].min() < 0
