import numpy as np
import pytest

from slfcore.area import POLAND, Area
from slfcore.days import Calendar
from slfcore.errors import NotEnoughDataError
from slfcore.models.slc_rbf.network import ridge_weights, train_and_apply
from slfcore.models.slc_rbf.standard_curve import Kind, day_kinds
from slfcore.timeline import day_numbers
from tests.models.laws import planted, predict, truth_mw, weekly_mw, without


def seasonal_mw(days, hour):
    tau = np.cos(2 * np.pi * days.day_of_year / 365)
    holiday = np.where(days.untypical & ~days.weekend, 0.84 + 0.04 * tau, 1)
    return weekly_mw(days, hour) * (1 + 0.1 * tau) * (1 + 0.03 * (days.number - 19_000) / 365) * holiday


@pytest.mark.parametrize(
    ("area", "minutes", "shift_mw"),
    [(POLAND, 60, 0), (POLAND, 15, 0), (Area("GB", "Europe/London", "GB"), 30, 0), (POLAND, 60, -900)],
    ids=["hours", "quarters", "another calendar", "around zero"],
)
def test_trend_season_weekdays_and_holidays_come_back(area, minutes, shift_mw):
    inputs = planted(seasonal_mw, "2019-01-01", "2023-04-25", area=area, minutes=minutes)
    inputs = without(inputs, "2021-05-01", "2021-07-01")
    days, said = predict("slc-rbf", inputs, "monthly", "2023-04-25", shift_mw=shift_mw)
    error_mw = np.abs(said.load_mw - shift_mw - truth_mw(seasonal_mw, days, area=area, minutes=minutes))
    assert error_mw.mean() < 10
    assert error_mw.max() < 50  # a missed holiday would be 200


def test_a_lasting_step_is_mostly_followed():
    def dropped_mw(days, hour):
        return weekly_mw(days, hour) * np.where(days.number >= day_numbers(["2023-01-01"]), 0.9, 1)

    days, said = predict("slc-rbf", planted(dropped_mw, "2018-01-01", "2023-08-25"), "monthly", "2023-08-25")
    assert said.load_mw.mean() == pytest.approx(truth_mw(dropped_mw, days).mean(), rel=0.025)


def test_one_year_is_enough_and_less_is_not():
    days, said = predict("slc-rbf", planted(weekly_mw, "2022-08-25", "2023-08-24"), "monthly", "2023-08-25")
    assert said.load_mw == pytest.approx(truth_mw(weekly_mw, days), rel=0.005)
    with pytest.raises(NotEnoughDataError, match="a year of load"):
        predict("slc-rbf", planted(weekly_mw, "2023-01-01", "2023-08-24"), "monthly", "2023-08-25")


def test_the_five_kinds_of_special_day():
    first = int(day_numbers(["2023-04-07"])[0])  # Good Friday, a working day in Poland
    kinds = day_kinds(Calendar(POLAND), first, first + 70)
    easter = [
        Kind.ORDINARY,
        Kind.WEEKEND_BESIDE,
        Kind.WEEKEND_HOLIDAY,
        Kind.WEEKDAY_HOLIDAY,
        Kind.WEEKDAY_AFTER,
    ]
    assert kinds[:5].tolist() == easter
    assert kinds[61] == Kind.WEEKDAY_BEFORE  # the eve of Corpus Christi


def test_the_ridge_solves_equations_12_to_15_as_printed():
    random = np.random.default_rng(0)
    h = random.random((60, 8))
    rho = h @ random.normal(0, 0.3, 8) + random.normal(0, 0.3, 60)
    weights, (smoothing,) = ridge_weights(h, rho[:, None])
    inverse = np.linalg.inv(h.T @ h + smoothing * np.eye(8))
    w, p = inverse @ h.T @ rho, np.eye(60) - h @ inverse @ h.T
    again = (
        rho
        @ p
        @ p
        @ rho
        * np.trace(inverse - smoothing * inverse @ inverse)
        / (w @ inverse @ w * np.trace(p))
    )
    assert weights[:, 0] == pytest.approx(w)
    assert again == pytest.approx(smoothing, rel=0.002)


def test_the_network_learns_a_smooth_surface():
    features = np.random.default_rng(0).uniform(-1, 1, (600, 2))
    surface = np.sin(2 * features[:, :1]) * features[:, 1:]
    assert (
        np.abs(train_and_apply(features[:500], surface[:500], features[500:]) - surface[500:]).mean() < 0.02
    )
