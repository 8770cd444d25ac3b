import numpy as np
import pytest

from benchmarks.classic_papers import peak_tree_in_new_england
from slfcore.errors import NotEnoughDataError
from slfcore.models.peak_tree import PeakTree, day_variables, latent_enthalpy_days
from tests.models.planted import (
    DAY_SHAPE,
    at_midnight,
    planted_archive,
    planted_days,
    seasonal_temperature_c,
    span,
)

DAYS, TODAY = 1290, 1278  # 3 July
# Each pair's ratio in unchanged weather, and what a cooling degree day more than yesterday adds to it.
PLANTED = {
    "work_after_work": (1.0, 0.012),
    "work_after_rest": (1.15, 0.012),
    "rest_after_work": (0.9, 0.004),
    "rest_after_rest": (0.966, 0.004),
}


@pytest.fixture(scope="module")
def planted():
    temperature_c = seasonal_temperature_c(DAYS, np.random.default_rng(4))
    kinds = np.where(planted_days(DAYS).working, "work", "rest")
    level, slope = np.array([PLANTED[f"{kinds[day]}_after_{kinds[day - 1]}"] for day in range(1, DAYS)]).T
    ratio = level + slope * np.diff(np.maximum(temperature_c - 18.2, 0))
    peak_mw = 10_000 * np.cumprod([1, *ratio])
    return peak_mw[:, None] * DAY_SHAPE, temperature_c[:, None] * np.ones(24)


def test_planted_day_types_and_slopes_are_recovered(planted):
    history = at_midnight(planted_archive(*planted), TODAY)

    fit = PeakTree().fit(history, "midday")
    said = PeakTree().predict(fit, history, "midday", span(TODAY + 1, TODAY + 10))

    assert fit["variables"][fit["split_variable"][0]] in PLANTED
    assert said.load_mw is None
    np.testing.assert_allclose(said.peak_mw, planted[0][TODAY + 1 : TODAY + 10].max(axis=1), rtol=0.005)


def test_a_variable_measured_on_a_few_days_is_left_out(planted):
    wind_ms = np.full((DAYS, 24), np.nan)
    wind_ms[TODAY - 3 :] = np.arange(DAYS - TODAY + 3)[:, None]

    fit = PeakTree().fit(at_midnight(planted_archive(*planted, wind_ms=wind_ms.ravel()), TODAY), "midday")

    assert "cooling_degree_days" in fit["variables"]
    assert "wind_ms" not in fit["variables"]


def test_degree_days_are_summed_from_hours():
    temperature_c = np.tile(np.repeat([12.2, 22.2], 12), (5, 1))
    temperature_c[4] += 2
    history = at_midnight(planted_archive(np.full((5, 24), 100.0), temperature_c), 5)

    variables = day_variables(history, span(4, 5))

    assert variables["cooling_degree_days"] == pytest.approx([3])
    assert variables["heating_degree_days"] == pytest.approx([2])
    assert variables["cooling_degree_days_change"] == pytest.approx([1])


@pytest.mark.parametrize(
    ("temperature_c", "vapour_hpa", "expected_kj_kg"),
    # 31.57 hPa is a humidity ratio of 0.02, and (0.02 - 0.0116) × 2557 kJ/kg is 21.5.
    [(30, 31.57, 21.5), (25, 31.57, 0), (30, 15, 0)],
    ids=["hot and humid", "not hot", "dry"],
)
def test_latent_enthalpy_counts_only_hot_and_humid_hours(temperature_c, vapour_hpa, expected_kj_kg):
    found = latent_enthalpy_days(np.full((1, 24), temperature_c), np.full((1, 24), vapour_hpa))

    assert found == pytest.approx([expected_kj_kg], abs=0.05)


def test_a_load_below_zero_has_no_ratios(planted):
    history = at_midnight(planted_archive(planted[0] - 2 * planted[0].max(), planted[1]), TODAY)

    with pytest.raises(NotEnoughDataError, match="above zero"):
        PeakTree().fit(history, "midday")


def test_the_ratio_of_unseen_days_correlates_as_in_the_paper(shared):
    assert peak_tree_in_new_england() >= 0.90
