from datetime import date

import numpy as np
import pytest

from benchmarks.classic_papers import robust_regression_errors_pct
from benchmarks.real_data import polish_inputs
from slfcore import timeline
from slfcore.history import Archive
from slfcore.models.robust_regression import RobustRegression
from slfcore.models.robust_regression.degrees import choose_thresholds, degree_function
from slfcore.models.robust_regression.estimation import left_out_errors
from slfcore.models.robust_regression.terms import feedback
from tests.models.planted import (
    DAY_SHAPE,
    FIRST,
    at_midnight,
    planted_archive,
    planted_days,
    seasonal_temperature_c,
    span,
)

DAYS = 1700
TODAY = timeline.day_number(date(2016, 8, 10)) - FIRST  # a Wednesday; the Monday after is a holiday
THRESHOLDS_C = np.array([[18.0, 26.0], [14.0, 6.0]])
COOLING_MW_C, HEATING_MW_C, YESTERDAY, LAST_WEEK, HOLIDAY_MW = 120, 60, 0.3, 0.1, -900
MODEL = RobustRegression()


@pytest.fixture(scope="module")
def planted():
    """Peaks made by eq. (1) with a little noise, and the days' temperatures."""
    random, days = np.random.default_rng(5), planted_days(DAYS)
    temperature_c = seasonal_temperature_c(DAYS, random)
    peak_mw = degree_function(temperature_c[:, None], THRESHOLDS_C) @ [COOLING_MW_C, HEATING_MW_C]
    peak_mw += np.array([6300, 6000, 6000, 6000, 5900, 5300, 5200])[days.weekday] + random.normal(0, 10, DAYS)
    peak_mw += HOLIDAY_MW * (days.holiday & ~days.weekend)
    peak_mw[:7] = 10_000
    for day in range(7, DAYS):
        peak_mw[day] += YESTERDAY * peak_mw[day - 1] + LAST_WEEK * peak_mw[day - 7]
    return peak_mw, temperature_c


def history_of(peak_mw, temperature_c, **options):
    return at_midnight(planted_archive(peak_mw[:, None] * DAY_SHAPE, temperature_c, **options), TODAY)


@pytest.fixture(scope="module")
def fit(planted):
    return MODEL.fit(history_of(*planted), "midday")


def todays_peak_mw(fit, peak_mw, temperature_c):
    return MODEL.predict(fit, history_of(peak_mw, temperature_c), "midday", span(TODAY, TODAY + 1)).peak_mw[0]


def changed(values, day, value):
    return np.where(np.arange(DAYS) == day, value, values)


def slope_mw_c(fit, planted, low_c, high_c):
    low_mw, high_mw = (
        todays_peak_mw(fit, planted[0], changed(planted[1], TODAY, c)) for c in (low_c, high_c)
    )
    return (high_mw - low_mw) / (high_c - low_c)


def test_planted_temperature_effects_are_recovered(planted, fit):
    assert slope_mw_c(fit, planted, 27, 31) == pytest.approx(COOLING_MW_C, rel=0.05)
    assert slope_mw_c(fit, planted, -4, 0) == pytest.approx(-HEATING_MW_C, rel=0.05)


@pytest.mark.parametrize(("lag", "coefficient"), [(1, YESTERDAY), (7, LAST_WEEK)])
def test_planted_lags_are_recovered(planted, fit, lag, coefficient):
    raised_mw = changed(planted[0], TODAY - lag, planted[0][TODAY - lag] + 200)

    rise_mw = todays_peak_mw(fit, raised_mw, planted[1]) - todays_peak_mw(fit, *planted)

    assert rise_mw / 200 == pytest.approx(coefficient, abs=0.05)


def test_nine_days_with_a_holiday_follow_the_planted_model(planted, fit):
    said = MODEL.predict(fit, history_of(*planted), "midday", span(TODAY + 1, TODAY + 10))

    expected_mw = planted[0][TODAY + 1 : TODAY + 10]
    np.testing.assert_allclose(said.peak_mw, expected_mw, rtol=0.006)
    np.testing.assert_allclose(said.load_mw, expected_mw[:, None] * DAY_SHAPE, rtol=0.006)
    assert (said.load_mw <= said.peak_mw[:, None]).all()


def test_huber_weights_keep_outliers_from_the_fit(planted, monkeypatch):
    spoilt_mw = planted[0].copy()
    spoilt_mw[TODAY - 1000 : TODAY - 270 : 45] *= 1.25
    spoilt, clean = history_of(spoilt_mw, planted[1]), history_of(*planted)

    def error_mw():
        said = MODEL.predict(MODEL.fit(spoilt, "midday"), clean, "midday", span(TODAY, TODAY + 9))
        return np.abs(said.peak_mw - planted[0][TODAY : TODAY + 9]).mean()

    weighted_mw = error_mw()
    monkeypatch.setattr("slfcore.models.robust_regression.estimation._LARGE_ERROR", 10)

    assert weighted_mw < 0.7 * error_mw()


def test_doubling_makes_it_lean_less_on_an_uncertain_temperature(planted, fit):
    wary = MODEL.fit(history_of(*planted, weather="forecast"), "midday")

    assert (fit["forecast_error_c"], wary["forecast_error_c"]) == (0, 1.5)
    assert slope_mw_c(wary, planted, 27, 31) < 0.95 * slope_mw_c(fit, planted, 27, 31)


def test_left_out_errors_equal_those_of_refitting():
    random, ridge = np.random.default_rng(6), np.full(3, 0.1)
    doubled, peak = list(random.normal(size=(2, 12, 3))), random.normal(size=12)
    others = np.vstack([each[1:] for each in doubled])
    refitted = np.linalg.solve(others.T @ others / 2 + np.diag(ridge), others.T @ np.tile(peak[1:], 2) / 2)

    expected = (doubled[0][0] + doubled[1][0]) / 2 @ refitted - peak[0]
    assert left_out_errors(doubled, peak, ridge)[0] == pytest.approx(expected)


def test_degree_functions_are_flat_then_a_parabola_then_a_line():
    found = degree_function(np.array([[0.0], [10], [16], [22], [30]]), THRESHOLDS_C)

    assert found.T.tolist() == [[0, 0, 0, 1, 8], [10, 1, 0, 0, 0]]


def test_planted_thresholds_are_found(planted):
    peak = degree_function(planted[1][:, None], THRESHOLDS_C) @ [0.01, 0.005]

    np.testing.assert_array_equal(choose_thresholds(planted[1], peak, np.ones((DAYS, 1))), THRESHOLDS_C)


def test_the_error_smooth_remembers_about_two_months():
    smooth = feedback(np.ones(60))[:, 1]

    assert smooth[[0, 59]] == pytest.approx([0.02, 1 - 0.98**60])


def test_the_adjusted_peak_is_less_biased_when_the_peak_hour_is_uncertain(planted):
    plateau = np.minimum(DAY_SHAPE, 0.97) * np.random.default_rng(7).normal(1, 0.01, (DAYS, 24))
    errors_pct = robust_regression_errors_pct(
        planted_archive(planted[0][:, None] * plateau, planted[1]), (2015,)
    )

    assert errors_pct["curve"].mean() < -0.8
    assert abs(errors_pct["adjusted"].mean()) < 0.2


def test_the_adjusted_peak_is_less_biased_on_polish_load(shared):
    errors_pct = robust_regression_errors_pct(Archive(polish_inputs(), "observed"), (2014, 2015))

    assert errors_pct["curve"].mean() < -abs(errors_pct["adjusted"].mean())
