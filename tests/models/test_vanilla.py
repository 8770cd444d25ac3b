import numpy as np
import pytest

from benchmarks.classic_papers import vanilla_on_gefcom
from slfcore.errors import NotEnoughDataError
from slfcore.models.vanilla import Vanilla, _terms
from tests.models.planted import at_midnight, planted_archive, planted_days, seasonal_temperature_c, span

DAYS = 740
GROWTH_MW_A_YEAR = 250


@pytest.fixture(scope="module")
def planted():
    """Load made by eq. (16), with a coefficient of its own for every class."""
    random, days = np.random.default_rng(1), planted_days(DAYS)
    temperature_c = seasonal_temperature_c(DAYS, random)[:, None] + random.normal(0, 2, (DAYS, 24))
    load_mw = 10_000 + GROWTH_MW_A_YEAR * np.arange(DAYS * 24).reshape(DAYS, 24) / 8760
    load_mw += random.normal(0, 60, (7, 24))[days.weekday] + random.normal(0, 60, (12, 1))[days.month - 1]
    for power, size in [(1, 5), (2, 0.1), (3, 0.002)]:
        by_month, by_hour = random.normal(0, size, (12, 1)), random.normal(0, size, 24)
        load_mw += (by_month[days.month - 1] + by_hour) * temperature_c**power
    return load_mw, temperature_c


def test_a_planted_model_is_recovered(planted):
    history = at_midnight(planted_archive(*planted), 731)

    fit = Vanilla().fit(history, "midday")

    assert fit["coefficients"][0] == pytest.approx(GROWTH_MW_A_YEAR, abs=0.01)
    forecast_mw = Vanilla().predict(fit, history, "midday", span(731, DAYS)).load_mw
    np.testing.assert_allclose(forecast_mw, planted[0][731:], atol=0.1)


def test_it_has_285_free_parameters(planted):
    fit = Vanilla().fit(at_midnight(planted_archive(*planted), 731), "midday")
    columns, values = (each.reshape(-1, 9) for each in _terms(planted_days(400), planted[1][:400], 15_500))
    design = np.zeros((len(columns), len(fit["coefficients"])))
    np.add.at(design, (np.arange(len(columns))[:, None], columns), values)

    assert len(fit["coefficients"]) == np.linalg.matrix_rank(design.T @ design) == 285


def test_a_cubic_is_not_followed_far_outside_its_month(planted):
    forecasts_mw = []
    for heat_c in (40, 55):
        temperature_c = planted[1].copy()
        temperature_c[731] = heat_c
        history = at_midnight(planted_archive(planted[0], temperature_c), 731)
        fit = Vanilla().fit(history, "midday")
        forecasts_mw.append(Vanilla().predict(fit, history, "midday", span(731, 732)).load_mw)

    np.testing.assert_array_equal(*forecasts_mw)


def test_it_says_how_many_months_it_has_not_seen(planted):
    with pytest.raises(NotEnoughDataError, match="lacks them in 3 of the 12"):
        Vanilla().fit(at_midnight(planted_archive(*planted), 273), "midday")


def test_gefcom2012_scores_as_an_independent_fit_did(shared):
    assert vanilla_on_gefcom()["Hourly load"] == pytest.approx(5.22, abs=0.02)
