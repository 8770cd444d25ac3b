"""The monthly and the annual plan."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from slfcore.errors import NotEnoughDataError
from slfcore.extremes import monthly_extremes
from slfcore.inputs import conform
from slfcore.models.adaptive import Adaptive
from tests.models.adaptive.world import World, errors_mw, occasion


def annual(world, outlook=None, moment="2020-11-30 06:00"):
    archive = world.archive("none", outlook=conform("outlook", outlook))
    fit, history, days = occasion(archive, moment, "annual")
    return Adaptive().predict(fit, history, "annual", days)


def true_outlook(world):
    rows = [(year, world.load_mw[world.days.year == year]) for year in (2021, 2022, 2023)]
    return pd.DataFrame(
        [{"year": year, "peak_mw": mw.max(), "energy_gwh": mw.sum() / 1000} for year, mw in rows]
    )


def true_months_mw(world):
    months = monthly_extremes(world.load_mw, world.days)
    return np.column_stack([months[name] for name in ("peak_mw", "minimum_mw", "workday_peak_mw")])[-36:]


def test_the_monthly_plan_assumes_normal_weather():
    world = World()
    november = world.days.month == 11
    colder_than_normal_c = world.temperature_c[november].mean() - world.temperature_c[november][-30:].mean()

    errors = errors_mw(world, world.archive("forecast"), "2023-10-25 06:00", "monthly")

    assert errors.shape == (30, 24)
    assert errors.mean() == pytest.approx(-8 * colder_than_normal_c, abs=12)


@pytest.mark.parametrize("first_year", [2015, 2019])
def test_the_annual_plan_follows_the_outlook(first_year):
    world = World(first=date(first_year, 11, 1))
    world.load_mw[world.days.year >= 2022] *= 1.2
    outlook = true_outlook(world)

    said = annual(world, outlook)

    assert not said.fallbacks
    assert np.abs(said.months_mw / true_months_mw(world) - 1).mean() < 0.02
    assert said.months_mw[:, 0].reshape(3, 12).max(axis=1) == pytest.approx(outlook["peak_mw"], rel=0.01)


def test_the_annual_minimum_moves_with_easter():
    world = World(first=date(2017, 1, 1), last=date(2022, 12, 31))
    march_mw = annual(world, moment="2022-11-30 06:00").months_mw[2::12, 1]

    assert march_mw[1] < min(march_mw[0], march_mw[2]) - 80  # Easter is in March in 2024 alone


def test_an_estimated_outlook_is_marked():
    world = World(first=date(2017, 1, 1))

    said = annual(world)

    assert [each.kind for each in said.fallbacks] == ["estimated-outlook"]
    assert np.abs(said.months_mw / true_months_mw(world) - 1).mean() < 0.02


def test_the_annual_plan_copes_with_net_load_around_zero():
    world = World(first=date(2017, 1, 1), solar_mw=(300, 300))
    world.load_mw -= world.load_mw.mean()

    said = annual(world, true_outlook(world))

    assert np.abs(said.months_mw - true_months_mw(world)).mean() < 30


def test_the_annual_plan_needs_a_year():
    with pytest.raises(NotEnoughDataError, match="a year of load"):
        annual(World(first=date(2020, 3, 1)))
