from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slfcore.history.cleaning import Flaw, count_suspect, find_flaws, find_suspect, repair_gaps
from slfcore.simulation import simulate_inputs

simulate = cache(simulate_inputs)
resolutions = pytest.mark.parametrize("minutes", [15, 60])


def simulated_mw(minutes=60, last=date(2025, 5, 15), **options):
    """From 1 March, so with a clock change, Easter and the May holidays."""
    return simulate(date(2025, 3, 1), last, minutes=minutes, **options).load["load_mw"].to_numpy().copy()


def solar_area_mw(minutes, seed):
    """A noisy substation whose noon load goes below zero on the sunny days of spring and summer."""
    random = np.random.default_rng(seed)
    demand_mw = simulate(date(2025, 1, 1), date(2025, 8, 31), minutes=minutes, mean_mw=2, noise=0.06).load
    day, hour = np.divmod(np.arange(len(demand_mw)) * minutes / 60, 24)
    sunshine = random.uniform(0.1, 1, 250)[day.astype(int)] * (0.6 - 0.4 * np.cos(day / 58))
    return demand_mw["load_mw"].to_numpy() - 3.5 * sunshine * np.exp(-(((hour - 11) / 3.5) ** 2))


@resolutions
@pytest.mark.parametrize("hours", [0.25, 3, 12])
@pytest.mark.parametrize(
    ("factor", "flaw"),
    [(0, Flaw.ZERO), (-1, Flaw.NEGATIVE), (10, Flaw.SPIKE), (2, Flaw.SPIKE), (0.1, Flaw.SPIKE)],
)
def test_exactly_the_planted_values_are_flagged(minutes, hours, factor, flaw):
    load_mw = simulated_mw(minutes)
    first = 970 * 60 // minutes
    planted = slice(first, first + max(int(hours * 60 // minutes), 1))
    load_mw[planted] *= factor
    expected = np.zeros(len(load_mw))
    expected[planted] = flaw
    np.testing.assert_array_equal(find_flaws(load_mw, minutes), expected)


def test_gross_values_are_flagged_in_the_first_days_and_after_a_long_gap():
    load_mw = simulated_mw()
    load_mw[300:1200] = np.nan
    load_mw[[10, 30, 80, 1200, 1500]] *= [10, 0, 10, 10, np.inf]
    assert np.flatnonzero(find_suspect(load_mw, 60)).tolist() == [10, 30, 80, 1200, 1500]


@pytest.mark.parametrize(("stuck_at_zero", "flaw", "unnoticed"), [(False, "frozen", 2), (True, "zero", 0)])
def test_a_dead_feed_never_becomes_usual(stuck_at_zero, flaw, unnoticed):
    load_mw = simulated_mw()
    load_mw[500:1500] = 0 if stuck_at_zero else load_mw[500]
    assert np.flatnonzero(find_suspect(load_mw, 60)).tolist() == list(range(500 + unnoticed, 1500))
    assert count_suspect(load_mw, 60, first=1400) == {"zero": 0, "negative": 0, "spike": 0, "frozen": 0} | {
        flaw: 100
    }


@pytest.mark.parametrize(("factor", "doubted_days"), [(0.85, 0), (1.15, 0), (0.3, 3), (3, 3)])
def test_a_lasting_change_of_level_is_accepted(factor, doubted_days):
    load_mw = simulated_mw()
    load_mw[730:] *= factor
    assert np.flatnonzero(find_suspect(load_mw, 60)).tolist() == list(range(730, 730 + 24 * doubted_days))


@resolutions
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("meter", ["net", "ignores exports", "rounded"])
def test_a_small_solar_area_is_believed_but_its_spikes_are_not(minutes, seed, meter):
    net_mw = solar_area_mw(minutes, seed)
    load_mw = {"net": net_mw, "ignores exports": np.maximum(net_mw, 0), "rounded": np.round(net_mw * 2) / 2}[
        meter
    ]
    assert (load_mw <= 0).mean() > 0.03
    load_mw[4003 * 60 // minutes] *= 10
    assert np.flatnonzero(find_suspect(load_mw, minutes)).tolist() == [4003 * 60 // minutes]


@resolutions
@pytest.mark.parametrize("closed_mw", [2000, -2000])
def test_a_factory_that_closes_for_weekends_and_a_holiday_is_soon_believed(minutes, closed_mw):
    load_mw = simulated_mw(minutes)
    day = np.arange(len(load_mw)) * minutes // 1440
    closed = (day % 7 >= 5) | (day == 44)
    load_mw[closed] = closed_mw + load_mw[closed] / 100
    assert set(day[find_suspect(load_mw, minutes)]) == {5, 6, 12}


@resolutions
@pytest.mark.parametrize("mean_mw", [1, 3, 10, 40])
def test_load_rounded_to_whole_megawatts_is_not_frozen(minutes, mean_mw):
    load_mw = simulated_mw(minutes, mean_mw=mean_mw).round()
    assert find_suspect(load_mw, minutes).mean() < 0.002


@pytest.mark.parametrize(("name", "minutes"), [("pl_load_hourly.csv", 60), ("pl_load_15min.csv", 15)])
def test_no_real_holiday_cold_snap_or_level_shift_is_flagged(shared, name, minutes):
    load = pd.read_csv(shared / "data" / name, engine="pyarrow").set_index("start_utc")["load_mw"]
    assert not find_suspect(load.asfreq(f"{minutes}min").to_numpy(), minutes).any()


@resolutions
def test_a_gap_follows_the_usual_shape_for_six_hours_and_then_stays_empty(minutes):
    true_mw = simulated_mw(minutes)
    per_hour = 60 // minutes
    first = (25 * 24 + 4) * per_hour  # a Wednesday's morning ramp
    load_mw = true_mw.copy()
    load_mw[:5] = load_mw[first : first + 20 * per_hour] = np.nan
    repaired_mw = repair_gaps(load_mw, minutes)
    filled = slice(first, first + 6 * per_hour)
    assert true_mw[filled].max() > 1.15 * true_mw[first - 1]
    np.testing.assert_allclose(repaired_mw[filled], true_mw[filled], rtol=0.04)
    repaired_mw[filled] = np.nan
    np.testing.assert_array_equal(repaired_mw, load_mw)


faults = st.tuples(
    st.integers(0, 1000),
    st.integers(1, 120),
    st.sampled_from([0, -1, 0.6, 1.4, 10, np.nan, np.inf, "freeze"]),
)


@given(st.sampled_from([15, 30, 60]), st.sampled_from([2, 18_000]), st.lists(faults, max_size=12), st.data())
def test_a_prefix_is_cleaned_as_the_whole_series_is(minutes, mean_mw, faults, data):
    load_mw = simulated_mw(minutes, date(2025, 3, 1 + 45 * minutes // 90), mean_mw=mean_mw).round(1)
    for first, length, fault in faults:
        run = load_mw[first : first + length]
        with np.errstate(invalid="ignore"):
            run[:] = run[:1] if fault == "freeze" else run * fault
    flaws = find_flaws(load_mw, minutes)
    good_mw = np.where(flaws > 0, np.nan, load_mw)
    repaired_mw = repair_gaps(good_mw, minutes)
    near_faults = [first + data.draw(st.integers(0, length)) for first, length, _ in faults]
    for end in [0, 1, data.draw(st.integers(0, len(load_mw))), *near_faults]:
        np.testing.assert_array_equal(find_flaws(load_mw[:end], minutes), flaws[:end])
        np.testing.assert_array_equal(repair_gaps(good_mw[:end], minutes), repaired_mw[:end])
