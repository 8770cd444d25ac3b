from datetime import date

import numpy as np
import pandas as pd
import pytest

from slfcore.area import POLAND
from slfcore.days import Calendar
from slfcore.errors import NotEnoughDataError
from slfcore.extremes import monthly_extremes
from slfcore.inputs import conform
from slfcore.models.hybrid import _least_mape_mix
from slfcore.timeline import day_number
from tests.models.laws import planted, predict, truth_mw, weekly_mw, without

BOTH = pytest.mark.parametrize("model", ["hybrid", "last-year"])
YEARS = [2021, 2022, 2023]


def steady_mw(days, hour):
    return weekly_mw(days, hour) * (1 + 0.15 * np.cos(np.pi * (days.month - 1) / 6))


def growing_mw(days, hour):
    return steady_mw(days, hour) * 1.03 ** (days.year - 2020)


def flattening_mw(days, hour):
    """Summer fills up year by year, so the shares follow the load factor."""
    summer = 1 - np.cos(np.pi * (days.month - 1) / 6)
    return weekly_mw(days, hour) * (1 - (0.15 - 0.005 * (days.year - 2010)) * summer)


def true_outlook(law, years):
    rows = []
    for year in years:
        load_mw = truth_mw(law, range(day_number(date(year, 1, 1)), day_number(date(year + 1, 1, 1))))
        rows.append({"year": year, "peak_mw": load_mw.max(), "energy_gwh": load_mw.sum() / 1000})
    return conform("outlook", pd.DataFrame(rows))


def true_months_mw(law, days):
    months = monthly_extremes(truth_mw(law, days), Calendar(POLAND).days(days.start, days.stop))
    return np.column_stack([months["peak_mw"], months["minimum_mw"], months["workday_peak_mw"]])


# The December that last-year copies is a year older than its other months.
@pytest.mark.parametrize(("model", "tolerance"), [("hybrid", 0.005), ("last-year", 0.03)])
def test_monthly_shares_are_scaled_to_the_outlook(model, tolerance):
    inputs = planted(growing_mw, "2014-01-01", "2020-11-29", outlook=true_outlook(growing_mw, YEARS))
    days, said = predict(model, inputs, "annual", "2020-11-30")
    assert said.months_mw == pytest.approx(true_months_mw(growing_mw, days), rel=tolerance)
    assert said.months_mw[:12, 0].max() == pytest.approx(inputs.outlook["peak_mw"][0], rel=0.001)
    assert said.fallbacks == ()


def test_hybrid_follows_shares_that_move_with_the_load_factor():
    inputs = planted(flattening_mw, "2010-01-01", "2020-11-29", outlook=true_outlook(flattening_mw, YEARS))
    days, said = predict("hybrid", inputs, "annual", "2020-11-30")
    assert said.months_mw == pytest.approx(true_months_mw(flattening_mw, days), rel=0.004)


def test_the_linear_program_finds_planted_shares_despite_an_outlier():
    lines = np.random.default_rng(0).uniform(0.5, 1, (12, 3))
    shares = lines @ [0.2, 0.0, 0.8]
    shares[3] += 0.3
    assert _least_mape_mix(lines, shares) == pytest.approx([0.2, 0, 0.8], abs=1e-6)


def test_an_outlook_unlike_any_past_year_gives_no_wild_figures():
    outlook = true_outlook(flattening_mw, YEARS).assign(energy_gwh=2000.0)
    inputs = planted(flattening_mw, "2016-01-01", "2020-11-29", outlook=outlook)
    days, said = predict("hybrid", inputs, "annual", "2020-11-30")
    assert said.months_mw == pytest.approx(true_months_mw(flattening_mw, days), rel=0.15)


@BOTH
@pytest.mark.parametrize(("given", "estimated"), [([], "2021, 2022, 2023"), ([2021], "2022, 2023")])
@pytest.mark.parametrize("shift_mw", [0, -900])
def test_years_without_an_outlook_are_estimated_and_named(model, given, estimated, shift_mw):
    def shifted_mw(days, hour):
        return steady_mw(days, hour) + shift_mw

    inputs = planted(steady_mw, "2016-01-01", "2020-11-29", outlook=true_outlook(shifted_mw, given))
    days, said = predict(model, inputs, "annual", "2020-11-30", shift_mw=shift_mw)
    assert said.months_mw == pytest.approx(true_months_mw(shifted_mw, days), abs=8)
    (fallback,) = said.fallbacks
    assert fallback.kind == "estimated-outlook"
    assert f"for {estimated}:" in fallback.reason


def test_hybrid_says_how_many_years_it_lacks():
    with pytest.raises(NotEnoughDataError, match=r"3 whole calendar years .* has 1"):
        predict("hybrid", planted(steady_mw, "2018-06-01", "2020-11-29"), "annual", "2020-11-30")


def test_last_year_serves_both_plans_from_exactly_a_year():
    days, said = predict("last-year", planted(steady_mw, "2022-11-30", "2023-11-29"), "annual", "2023-11-30")
    assert said.months_mw == pytest.approx(true_months_mw(steady_mw, days), rel=0.005)
    inputs = planted(weekly_mw, "2022-08-25", "2023-08-24", minutes=15)
    days, said = predict("last-year", inputs, "monthly", "2023-08-25")
    assert said.load_mw == pytest.approx(truth_mw(weekly_mw, days, minutes=15), abs=0.1)
    with pytest.raises(NotEnoughDataError, match="a year of load"):
        predict("last-year", planted(weekly_mw, "2022-09-10", "2023-08-24"), "monthly", "2023-08-25")


def test_last_year_moves_easter_takes_the_recent_level_and_steps_over_gaps():
    def law(days, hour):
        return np.where(days.untypical, 700 + 5 * hour, weekly_mw(days, hour)) * 1.1 ** (days.year - 2022)

    inputs = without(planted(law, "2022-01-01", "2023-03-24"), "2022-04-20", "2022-04-29")
    days, said = predict("last-year", inputs, "monthly", "2023-03-25")
    assert said.load_mw == pytest.approx(truth_mw(law, days), abs=0.2)
