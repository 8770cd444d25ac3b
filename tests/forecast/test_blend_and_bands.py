from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from slfcore.forecast.forecaster import Forecaster
from slfcore.results import BAND_COLUMNS, PEAK_BAND_COLUMNS, forecast_table
from slfcore.settings import Settings
from tests.forecast.helpers import at, truth_with_noise

PAIR = Settings(blend_members=("good", "poor"))


@pytest.fixture(scope="module")
def forecaster(inputs):
    return Forecaster(inputs, Settings())


def width_mw(forecast):
    return (forecast.curve["q90"] - forecast.curve["q10"]).mean()


def test_weights_follow_the_members_skill_at_each_time_of_day(inputs, add_model):
    sharp_at_night = np.where(np.arange(24) < 12, 0.005, 0.03)
    add_model("good", truth_with_noise(inputs, sharp_at_night, seed=1))
    add_model("poor", truth_with_noise(inputs, sharp_at_night[::-1], seed=2))
    forecaster = Forecaster(inputs, PAIR)
    mixed, good, poor = (
        forecaster.forecast("tcdb", at("2023-05-10 12:00"), name).curve["load_mw"]
        for name in ("blend", "good", "poor")
    )
    share_of_good = ((mixed - poor) / (good - poor)).reshape(7, 24)
    assert share_of_good[:, 4:8].min() > 0.65
    assert share_of_good[:, 16:20].max() < 0.35


def test_a_blend_beats_its_members_and_its_bands_hold(inputs, add_model):
    add_model("good", truth_with_noise(inputs, 0.01, seed=1))
    add_model("poor", truth_with_noise(inputs, 0.02, seed=2))
    forecaster = Forecaster(inputs, PAIR)
    times = forecaster.timetable(at("2023-01-01")).on_days("dcp", date(2023, 1, 1), date(2023, 12, 31))
    actual_mw = inputs.load.set_index("start_utc")["load_mw"]
    errors = {}
    for name in ("good", "blend"):
        table = forecast_table([forecaster.forecast("dcp", each, name) for each in times], "curve", "UTC")
        table["actual_mw"] = actual_mw[table["start_utc"]].to_numpy()
        errors[name] = (table["load_mw"] / table["actual_mw"] - 1).std()
    # The best mix of independent errors of 1 % and 2 % errs by 0.894 %.
    assert errors == pytest.approx({"good": 0.01, "blend": 0.00894}, rel=0.03)
    assert table["actual_mw"].between(table["q10"], table["q90"]).mean() == pytest.approx(0.80, abs=0.03)
    assert table["actual_mw"].between(table["q05"], table["q95"]).mean() == pytest.approx(0.90, abs=0.03)


def test_a_blend_carries_on_without_a_member_and_says_so(inputs, add_model):
    add_model("good", truth_with_noise(inputs, 0.01, seed=1))
    add_model("poor", lambda history, days: 1 / 0)
    forecaster, noon = Forecaster(inputs, PAIR), at("2021-05-10 12:00")
    published = forecaster.issue("dcp", noon).published
    assert (published.model, published.fallback[:16]) == ("blend", "blend lacks poor")
    np.testing.assert_allclose(
        published.curve["load_mw"], forecaster.forecast("dcp", noon, "good").curve["load_mw"]
    )


@pytest.mark.parametrize(
    ("plan", "moment"),
    [("tcdb", "2023-05-10 12:00"), ("cdcp", "2023-05-10 22:00"), ("monthly", "2023-05-25 06:00")],
)
def test_bands_never_cross(forecaster, plan, moment):
    published = forecaster.issue(plan, at(moment), challengers=False).published
    assert (pd.DataFrame(published.curve)[list(BAND_COLUMNS)].diff(axis=1).iloc[:, 1:] > 0).all(axis=None)
    assert (pd.DataFrame(published.daily)[list(PEAK_BAND_COLUMNS)].diff(axis=1).iloc[:, 1:] >= 0).all(
        axis=None
    )


def test_bands_widen_with_the_horizon_on_holidays_and_on_stale_load(inputs, forecaster):
    def for_day(day, plan, by=forecaster):
        return by.forecast(plan, at(f"{day} 12:00") - timedelta(days={"dcp": 1, "idcp": 2}[plan]), "blend")

    ordinary_mw = width_mw(for_day("2023-08-22", "dcp"))
    assert width_mw(for_day("2023-08-22", "idcp")) > ordinary_mw
    assert width_mw(for_day("2023-08-15", "dcp")) > 1.1 * ordinary_mw
    assert (
        width_mw(for_day("2023-08-22", "dcp", Forecaster(inputs, Settings(), lag=timedelta(hours=10))))
        > ordinary_mw
    )


def test_the_peak_is_above_the_curves_maximum(forecaster):
    forecast = forecaster.forecast("dcp", at("2023-05-10 12:00"), "blend")
    assert 0 < forecast.daily["peak_mw"][0] - forecast.curve["load_mw"].max() < 200


def test_a_peak_that_has_passed_is_the_measured_one(inputs, forecaster):
    daily = forecaster.forecast("cdcp", at("2023-05-10 23:00"), "blend").daily
    today = inputs.load["start_utc"].between(at("2023-05-10"), at("2023-05-10 22:00"))
    assert (
        daily["peak_mw"][0]
        == daily["peak_q05"][0]
        == daily["peak_q95"][0]
        == inputs.load["load_mw"][today].max()
    )
