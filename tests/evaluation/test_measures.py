"""Scores of forecasts with planted errors, against figures worked out by hand."""

from dataclasses import replace
from datetime import date, time

import numpy as np
import pandas as pd
import pytest

from slfcore import timeline
from slfcore.area import POLAND, Area
from slfcore.days import Calendar
from slfcore.evaluation.measures import measures_of, pinball_loss_mw
from slfcore.evaluation.scorer import Scorer
from slfcore.evaluation.significance import diebold_mariano_p
from slfcore.inputs import conform
from slfcore.results import BAND_COLUMNS, Forecast

DAY = date(2024, 6, 12)
# 100 MW, with a minimum of 80 at 03:00, a second peak of 120 at 11:00 and the peak of 125 at 19:00.
ACTUAL_MW = np.full(24, 100.0)
ACTUAL_MW[[3, 11, 19]] = 80, 120, 125
ACTUAL_MW[1::2] += 1e-9  # not frozen


def table(load_mw, minutes=60, day=DAY, area=POLAND):
    starts = pd.date_range(timeline.day_start(day, area.timezone), periods=len(load_mw), freq=f"{minutes}min")
    return conform(
        "load", pd.DataFrame({"start_utc": starts, "minutes": minutes, "load_mw": load_mw})
    ).dropna()


def forecast(load_mw, minutes=60, day=DAY, area=POLAND, daily=None, **bands):
    starts, _ = timeline.day_intervals(timeline.day_number(day), area.timezone, minutes)
    curve = (
        {} if load_mw is None else {"start_utc": starts.astype("datetime64[m]"), "load_mw": load_mw} | bands
    )
    issued_at = timeline.local_moment(date.fromordinal(day.toordinal() - 1), time(12), area.timezone)
    dates = {"date": np.array([day], dtype="datetime64[D]")}
    return Forecast(area.name, "dcp", "m", issued_at, minutes, curve, dates | (daily or {}))


def score(forecasts, load, references=None, day=DAY, area=POLAND):
    number = timeline.day_number(day)
    scorer = Scorer(area, Calendar(area), range(number, number + 1), load, references or {})
    samples = scorer.samples("dcp", {name: [each] for name, each in forecasts.items()}, peak_threshold_mw=4)
    return {
        label: {name: measures_of(sums) for name, sums in each.sums(lambda keys: keys["day"])[number].items()}
        for label, each in samples.items()
    }


def test_every_measure_of_one_day():
    said_mw = ACTUAL_MW.copy()
    said_mw[[3, 11, 19]] = 84, 130, 110
    expected = {
        "forecasts": 1,
        "intervals": 24,
        "days": 1,
        "mape_pct": (5 + 100 / 12 + 12) / 24,
        "mae_mw": 29 / 24,
        "rmse_mw": (341 / 24) ** 0.5,
        "bias_mw": -1 / 24,
        "wape_pct": 100 * 29 / 2425,
        "within_10_pct": 100 * 23 / 24,
        "peak_mape_pct": 4,
        "peak_bias_mw": 5,
        "peak_over_threshold_pct": 100,
        "second_peak_mape_pct": 100 / 12,
        "minimum_mape_pct": 5,
        "energy_mape_pct": 100 / 2425,
        "at_peak_mape_pct": 12,
        "at_minimum_mape_pct": 5,
    }
    found = score({"m": forecast(said_mw)}, table(ACTUAL_MW))["all"]["m"]
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_coverage_width_and_pinball_loss():
    centre_mw = ACTUAL_MW + np.repeat([0, 2.5, 5], 8)
    bands = {name: centre_mw + offset for name, offset in zip(BAND_COLUMNS, range(-3, 4), strict=True)}
    peak_bands = {f"peak_{name}": np.array([126.0 + index]) for index, name in enumerate(BAND_COLUMNS)}
    found = score({"m": forecast(centre_mw, daily=peak_bands, **bands)}, table(ACTUAL_MW))["all"]["m"]
    assert (found["coverage_80_pct"], found["coverage_90_pct"]) == pytest.approx((100 / 3, 200 / 3))
    assert (found["width_80_mw"], found["width_90_mw"]) == pytest.approx((4, 6))
    assert found["peak_coverage_90_pct"] == 0
    assert found["peak_pinball_mw"] == pytest.approx((0.95 + 1.8 + 2.25 + 2 + 1.25 + 0.6 + 0.35) / 7)


def test_pinball_loss_weighs_the_two_sides_by_the_level():
    assert pinball_loss_mw(np.array([10.0, 10.0]), np.array([8.0, 12.0]), 0.1) == pytest.approx([1.8, 0.2])


def test_a_missing_measurement_is_counted_and_voids_the_daily_figures():
    found = score({"m": forecast(ACTUAL_MW * 1.1)}, table(np.where(np.arange(24) == 19, np.nan, ACTUAL_MW)))[
        "all"
    ]["m"]
    assert (found["intervals"], found["unmeasured"], found["days"]) == (23, 1, 0)
    assert found["mape_pct"] == pytest.approx(10)
    assert "peak_mape_pct" not in found


def test_a_meter_glitch_is_no_measurement():
    load_mw = np.tile(ACTUAL_MW, 15)
    load_mw[-10] = 0
    found = score({"m": forecast(ACTUAL_MW)}, table(load_mw, day=date(2024, 5, 29)))["all"]["m"]
    assert (found["unmeasured"], found["mape_pct"]) == (1, 0)


def test_zero_and_negative_load_give_finite_percentages():
    net_mw = np.r_[np.arange(-6.0, 6), np.arange(6.0, -6, -1)]  # its mean absolute value is 3
    found = score({"m": forecast(net_mw + 0.3)}, table(net_mw))["all"]["m"]
    assert found["near_zero"] == 2
    assert found["mape_pct"] == pytest.approx((200 + (30 / np.abs(net_mw[net_mw != 0])).sum()) / 24)
    assert found["wape_pct"] == pytest.approx(10)


@pytest.mark.parametrize(("day", "hours"), [(date(2024, 3, 31), 23), (date(2024, 10, 27), 25)])
def test_quarter_hours_are_scored_at_the_resolution_of_the_measurements(day, hours):
    actual_mw = 100.0 + np.arange(hours)
    said_mw = actual_mw.repeat(4) + np.tile([-8, 0, 0, 12], hours)
    said = forecast(said_mw, 15, day, daily={"peak_mw": said_mw[-1:]})
    found = score({"m": said}, table(actual_mw, day=day), day=day)["all"]["m"]
    assert (found["intervals"], found["minutes"]) == (hours, 60)
    assert (found["mae_mw"], found["peak_mae_mw"]) == pytest.approx((1, 1))


@pytest.mark.parametrize("area", [POLAND, Area("NP", "Asia/Kathmandu", "NP")])
def test_a_reference_never_shrinks_or_coarsens_the_models_sample(area):
    actual_mw = ACTUAL_MW.repeat(4) + np.tile([-1, 0, 0, 1], 24)
    references = {
        "whole": table(actual_mw + 1, 15, area=area),
        "hourly": table(ACTUAL_MW + 2, area=area),
        "night": table(actual_mw[:8] + 3, 15, area=area),
        "other day": table(ACTUAL_MW, day=date(2024, 6, 1), area=area),
    }
    said = forecast(ACTUAL_MW.repeat(4), 15, area=area)
    samples = score({"m": said}, table(actual_mw, 15, area=area), references, area=area)
    found = {
        label: {name: (each["intervals"], round(each["mae_mw"], 6)) for name, each in sample.items()}
        for label, sample in samples.items()
    }
    assert found == {
        "all": {"m": (96, 0.5), "reference:whole": (96, 1)},
        "with hourly": {"m": (24, 0), "reference:hourly": (24, 2)},
        "with night": {"m": (8, 0.5), "reference:night": (8, 3)},
    }


def test_a_models_own_peak_is_scored_even_without_a_curve():
    peaks = forecast(None, daily={"peak_mw": np.array([130.0])})
    both = replace(forecast(ACTUAL_MW), daily=peaks.daily)
    found = score({"peaks": peaks, "both": both}, table(ACTUAL_MW))["all"]
    assert [found[name]["peak_mape_pct"] for name in found] == pytest.approx([4, 4])
    assert "mape_pct" not in found["peaks"]
    assert found["both"]["mape_pct"] == 0


def test_the_test_keeps_its_level_on_correlated_days_and_finds_a_real_difference():
    shocks = np.random.default_rng(0).standard_normal((600, 201))
    differences = shocks[:, 1:] + 0.7 * shocks[:, :-1]
    assert 0.03 < np.mean([diebold_mariano_p(each, 1) < 0.05 for each in differences]) < 0.085
    assert np.mean([diebold_mariano_p(each + 0.5, 1) < 0.05 for each in differences]) > 0.9
    assert diebold_mariano_p(np.zeros(30), 1) == 1
