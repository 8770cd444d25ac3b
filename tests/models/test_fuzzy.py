from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from benchmarks.accuracy.table_2 import table_2_errors_pct
from slfcore import timeline
from slfcore.area import POLAND, Area
from slfcore.errors import NotEnoughDataError
from slfcore.history import Archive
from slfcore.inputs import conform
from slfcore.models.fuzzy import Fuzzy
from slfcore.models.fuzzy.patterns import encode, shares
from tests.models.laws import planted, predict, truth_mw, weekly_mw, without


def with_holidays_mw(days, hour):
    return np.where(days.untypical, 700 + 5 * hour, weekly_mw(days, hour))


def test_a_pattern_has_zero_mean_and_unit_length():
    patterns = encode(np.array([[1.0, 2.0, 3.0]]))
    assert patterns.shape[0] == pytest.approx([-(0.5**0.5), 0, 0.5**0.5])
    assert (patterns.mean_mw[0], patterns.dispersion_mw[0]) == pytest.approx((2, 2**0.5))


def test_far_patterns_do_not_underflow():
    assert shares(np.array([5000, 5000 + np.log(3)])) == pytest.approx([0.75, 0.25])


@pytest.mark.parametrize("minutes", [15, 30, 60])
@pytest.mark.parametrize("schedule", ["midday", "cdcp"])
@pytest.mark.parametrize("lag_hours", [0, 10, 80])
def test_a_weekly_cycle_is_continued(minutes, schedule, lag_hours):
    inputs = planted(weekly_mw, "2023-06-20", "2023-09-20", minutes=minutes)
    days, said = predict("fuzzy", inputs, schedule, "2023-09-20", lag=timedelta(hours=lag_hours))
    assert said.load_mw == pytest.approx(truth_mw(weekly_mw, days, minutes=minutes), abs=0.2)


def test_a_new_level_is_decoded_from_the_input_window():
    def grown_mw(days, hour):
        return weekly_mw(days, hour) * np.where(days.number >= timeline.day_number(date(2023, 9, 18)), 1.1, 1)

    days, said = predict("fuzzy", planted(grown_mw, "2023-06-20", "2023-09-20"), "midday", "2023-09-20")
    assert said.load_mw == pytest.approx(truth_mw(grown_mw, days), rel=0.01)


@pytest.mark.parametrize("shift_mw", [-1000, -3000])
def test_load_around_and_below_zero(shift_mw):
    inputs = planted(weekly_mw, "2023-06-20", "2023-09-20")
    days, said = predict("fuzzy", inputs, "midday", "2023-09-20", shift_mw=shift_mw)
    assert said.load_mw == pytest.approx(truth_mw(weekly_mw, days) + shift_mw, abs=0.2)


@pytest.mark.parametrize(
    "gap",
    [
        ("2023-08-20", "2023-09-12"),
        ("2023-09-19 12:00", "2023-09-19 20:00"),
        ("2023-09-17", "2023-09-20 08:00"),
    ],
    ids=["weeks", "in the input window", "most of the input window"],
)
def test_gaps_are_passed_over(gap):
    inputs = without(planted(weekly_mw, "2023-06-01", "2023-09-20"), *gap)
    days, said = predict("fuzzy", inputs, "midday", "2023-09-20")
    assert said.load_mw == pytest.approx(truth_mw(weekly_mw, days), rel=0.005)


@pytest.mark.parametrize(
    ("area", "day"), [(POLAND, "2023-08-10"), (Area("US", "America/Chicago", "US"), "2023-11-16")]
)
def test_a_holiday_follows_earlier_years_and_deforms_no_other_day(area, day):
    days, said = predict("fuzzy", planted(with_holidays_mw, "2020-01-01", day, area=area), "midday", day)
    expected_mw = truth_mw(with_holidays_mw, days, area=area)
    assert (expected_mw[:, 0] == 700).sum() == 1
    assert said.load_mw == pytest.approx(expected_mw, rel=0.002)


def test_a_holiday_never_seen_is_taken_for_a_sunday():
    days, said = predict("fuzzy", planted(weekly_mw, "2023-06-20", "2023-08-10"), "midday", "2023-08-10")
    tuesday_15th, sunday = 4, 2
    assert said.load_mw[tuesday_15th] == pytest.approx(truth_mw(weekly_mw, days)[sunday], abs=0.2)


def test_the_temperature_context_finds_a_planted_effect():
    dates = pd.date_range("2018-01-01", "2023-10-20")
    temperature_c = np.random.default_rng(1).choice([0.0, 10.0], len(dates))
    first = timeline.day_number(dates[0].date())

    def heated_mw(days, hour):
        return weekly_mw(days, hour) + 8 * (10 - temperature_c[days.number - first]) * (hour > 12) * (
            hour < 20
        )

    weather = conform("weather", pd.DataFrame({"date": dates, "temperature_c": temperature_c}))
    inputs = planted(heated_mw, "2018-01-01", "2023-10-05", weather=weather)
    errors_mw = {}
    for mode in ("none", "observed"):
        days, said = predict("fuzzy", inputs, "midday", "2023-10-05", weather=mode)
        errors_mw[mode] = np.abs(said.load_mw - truth_mw(heated_mw, days)).mean()
    assert errors_mw["observed"] < 1 < 5 < errors_mw["none"]


def test_the_heaviest_analogue_is_the_day_after_the_planted_twin():
    today, twin = (timeline.day_number(day) for day in (date(2023, 9, 20), date(2023, 7, 12)))

    def marked_mw(days, hour):
        return weekly_mw(days, hour) + 150 * np.isin(days.number, [today, twin]) * (hour < 6)

    history = Archive(planted(marked_mw, "2023-06-20", "2023-09-20")).at(pd.Timestamp("2023-09-20 10:00Z"))
    fit = Fuzzy().fit(history, "midday")
    (tomorrow,) = Fuzzy().analogues(fit, history, "midday", range(today + 1, today + 2))
    assert tomorrow[0] == (twin + 1, pytest.approx(1, abs=0.01))


def test_too_short_a_history_says_what_to_load():
    with pytest.raises(NotEnoughDataError, match="3 weeks of load"):
        predict("fuzzy", planted(weekly_mw, "2023-09-05", "2023-09-20"), "midday", "2023-09-20")


def test_table_2_of_the_paper_is_reproduced(shared):
    errors_pct = table_2_errors_pct()
    assert {month: len(each) // 24 for month, each in errors_pct.items()} == {"January": 30, "July": 31}
    assert np.concatenate(list(errors_pct.values())).mean() == pytest.approx(1.08, abs=0.06)
