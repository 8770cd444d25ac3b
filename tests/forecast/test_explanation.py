from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from slfcore.forecast.explanation import CHANGE_COLUMNS
from slfcore.forecast.forecaster import Forecaster
from slfcore.inputs import conform
from slfcore.settings import Settings
from tests.forecast.helpers import at, numbers

NOON = at("2023-08-10 12:00")


@pytest.fixture(scope="module")
def adjusted(inputs):
    span = {"start_utc": at("2023-08-17 06:30"), "end_utc": at("2023-08-17 23:00")}
    table = pd.DataFrame([span | {"adjustment_mw": -400, "reason": "steelworks closed"}])
    return Forecaster(replace(inputs, adjustments=conform("adjustments", table)), Settings())


def test_an_adjustment_moves_the_published_plan_and_no_models_numbers(inputs, adjusted):
    issued, plain = adjusted.issue("tcdb", NOON), Forecaster(inputs, Settings()).issue("tcdb", NOON).published
    np.testing.assert_equal(numbers(issued.forecasts["blend"]), numbers(plain))
    added_mw = issued.published.curve["adjustment_mw"]
    assert added_mw.reshape(7, 24)[4].tolist() == [0] * 6 + [-200] + [-400] * 16 + [0]
    for name in ("load_mw", "q05", "q95"):
        np.testing.assert_allclose(issued.published.curve[name], plain.curve[name] + added_mw)
    for name, moved in {"peak_mw": -400, "peak_q90": -400, "minimum_mw": 0, "energy_mwh": -6600}.items():
        assert issued.published.daily[name] - plain.daily[name] == pytest.approx([0, 0, 0, 0, moved, 0, 0])
    daily = issued.published.daily
    assert (daily["peak_adjustment_mw"][4], daily["adjustment_mwh"][4]) == pytest.approx((-400, -6600))


def test_the_parts_add_up_to_the_difference_from_last_week(inputs, adjusted):
    explanation = adjusted.explain("tcdb", NOON)
    days = explanation.days.set_index("date")
    np.testing.assert_allclose(
        days[list(CHANGE_COLUMNS)].sum(axis=1), days["forecast_mw"] - days["reference_mw"]
    )
    np.testing.assert_allclose(
        days["forecast_mw"], explanation.forecast.curve["load_mw"].reshape(7, 24).mean(axis=1)
    )
    holiday, closure = days.loc["2023-08-15"], days.loc["2023-08-17"]
    last_tuesday = inputs.load["start_utc"].between(at("2023-08-08"), at("2023-08-08 23:00"))
    assert holiday["reference_mw"] == pytest.approx(inputs.load["load_mw"][last_tuesday].mean())
    assert holiday["calendar_mw"] == pytest.approx(-2350, rel=0.15)
    assert (closure["adjustment_mw"], closure["adjustment_reason"]) == (-275, "steelworks closed")
    assert closure["reference_date"] == pd.Timestamp("2023-08-03")
    assert explanation.weights.groupby("date")["weight"].sum().to_numpy() == pytest.approx(np.ones(7))
    assert explanation.analogues["date"].nunique() == 7
    assert explanation.analogues["past_date"].max() < pd.Timestamp("2023-08-10")
