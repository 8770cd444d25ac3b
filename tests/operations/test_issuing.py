from concurrent.futures import ThreadPoolExecutor
from datetime import date
from threading import Barrier

import numpy as np
import pytest

from slfcore.errors import InputError, NotEnoughDataError
from slfcore.forecast.forecaster import Forecaster
from slfcore.operations import issuing
from slfcore.operations.failures import read_failures
from tests.operations.helpers import at, catch_up, issue, open_home, store_load

NOON = "2025-03-29 12:00"


def test_a_stored_run_and_a_backtest_give_the_same_numbers(loaded):
    issue(loaded, "midday", NOON, scheduled=True)
    backtest = Forecaster(loaded.store.read_inputs("PL"), loaded.settings)
    backtest.issue("dcp", at("2025-03-27 12:00"))
    for plan, rows in (("dcp", 92), ("idcp", 96), ("tcdb", 7 * 96)):
        (stored,) = loaded.store.read_forecasts("PL", plan)
        expected = backtest.issue(plan, at(NOON)).published
        assert (stored.model, len(stored.curve["load_mw"])) == ("fuzzy", rows)
        for column in ("load_mw", "q05", "q95"):
            np.testing.assert_allclose(stored.curve[column], expected.curve[column], atol=0.1)


def test_running_again_stores_nothing_unless_forced(loaded):
    assert [each.run.version for each in issue(loaded, "midday", NOON)] == [1, 1, 1]
    assert [each.run for each in issue(loaded, "midday", NOON)] == [None] * 3
    assert issue(loaded, "dcp", NOON, force=True)[0].run.version == 2
    assert len(loaded.store.runs(replaced=True)) == 4


def test_midday_adds_only_the_plans_that_are_lacking(loaded):
    issue(loaded, "idcp", NOON)
    stored_now = [each.plan for each in issue(loaded, "midday", NOON) if each.run]
    assert stored_now == ["dcp", "tcdb"]


def test_the_midday_plans_are_stored_together_or_not_at_all(loaded, monkeypatch):
    real = Forecaster.issue
    monkeypatch.setattr(
        Forecaster,
        "issue",
        lambda self, plan, *a, **k: 1 / 0 if plan == "tcdb" else real(self, plan, *a, **k),
    )
    with pytest.raises(ZeroDivisionError):
        issue(loaded, "midday", NOON)
    assert loaded.store.runs() == []


def test_two_racing_runs_store_one_plan(loaded, monkeypatch):
    both_forecasting, real = Barrier(2, timeout=120), Forecaster.issue

    def wait_for_the_other(*args, **options):
        both_forecasting.wait()
        return real(*args, **options)

    def run(_):
        with open_home(loaded.path) as own:
            return issue(own, "dcp", NOON)[0].run is not None

    monkeypatch.setattr(Forecaster, "issue", wait_for_the_other)
    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(run, range(2))) == [False, True]
    assert len(loaded.store.runs(replaced=True)) == 1


@pytest.mark.parametrize(
    ("now", "scheduled", "timing", "limit_s"),
    [
        ("2025-03-29 11:59:59", True, "on-time", 0.8 * 1801),
        ("2025-03-29 12:20", True, "on-time", 0.8 * 600),
        ("2025-03-31 09:00", True, "late", 0.8 * 1800),
        ("2025-03-29 15:00", False, "late", None),
        ("2025-03-31 09:00", False, "backfill", None),
    ],
)
def test_timing_and_time_limit(loaded, monkeypatch, now, scheduled, timing, limit_s):
    limits, real = [], Forecaster.issue

    def spy(self, plan, moment, time_limit_s):
        limits.append(time_limit_s)
        return real(self, plan, moment, model="last-week", challengers=False)

    monkeypatch.setattr(Forecaster, "issue", spy)
    assert issue(loaded, "dcp", NOON, now, scheduled=scheduled)[0].run.timing == timing
    assert limits == [pytest.approx(limit_s)]


@pytest.mark.parametrize(
    ("plan", "time", "now", "error", "words"),
    [
        ("midday", NOON, "2025-03-29 11:59:59", InputError, "in the future"),
        ("midday", "2025-03-29 13:00", None, InputError, "nearest times"),
        ("cdcp", "2025-03-29 13:07", None, InputError, "nearest times"),
        ("midday", "2025-01-03 12:00", None, NotEnoughDataError, "a week of load"),
    ],
)
def test_a_refused_run_changes_nothing(loaded, plan, time, now, error, words):
    before = sorted((loaded.path / "data").rglob("*")), loaded.store.states("")
    with pytest.raises(error, match=words):
        issuing.check_issuable(loaded, "PL", plan, at(time), at(now or time))
    with pytest.raises(error, match=words):
        issue(loaded, plan, time, now)
    assert (sorted((loaded.path / "data").rglob("*")), loaded.store.states("")) == before


def test_one_areas_failure_leaves_the_others_alone(home):
    with open_home(home, schedules=("midday",)) as both:
        store_load(both)
        store_load(both, "A", first="2025-03-27")
        assert [area for area, _, _ in catch_up(both, NOON)] == ["A", "PL"]
        assert "a week of load" in read_failures(both)["A", "midday", at(NOON)].error
        assert {run.area for run in both.store.runs()} == {"PL"}


def test_issue_times_follow_the_resolution_that_the_area_had(empty):
    store_load(empty, until="2025-03-29", minutes=60)
    now = at("2025-03-30 05:20")
    assert issuing.newest_issue_time(empty, "PL", "cdcp", now) == at("2025-03-30 05:00")
    times = issuing.past_issue_times(empty, "PL", "cdcp", date(2025, 3, 29), date(2025, 4, 2), now)
    assert len(times) == 24 + 5  # the clocks skip 02:00
    with pytest.raises(InputError, match="nearest times"):
        issue(empty, "cdcp", "2025-03-28 10:15")
    assert issue(empty, "cdcp", "2025-03-28 10:15", scheduled=True) == []
