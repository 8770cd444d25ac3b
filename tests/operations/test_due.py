from dataclasses import replace

from slfcore.area import POLAND
from slfcore.operations import due, issuing
from slfcore.plans import SCHEDULES
from tests.operations.helpers import at, catch_up, fail, issue, open_home, store_load


def test_a_skipped_day_is_caught_up_with_the_current_plans_first(loaded):
    assert catch_up(loaded, "2025-03-29 10:20") == [
        ("PL", "cdcp", "2025-03-29 10:15"),
        ("PL", "midday", "2025-03-28 12:00"),
    ]
    assert catch_up(loaded, "2025-03-30 12:50") == [
        ("PL", "cdcp", "2025-03-30 12:45"),
        ("PL", "midday", "2025-03-30 12:00"),
        ("PL", "midday", "2025-03-29 12:00"),
    ]
    assert catch_up(loaded, "2025-03-30 12:51") == []
    assert [run.timing for run in loaded.store.runs("PL", "dcp")] == ["late"] * 3
    skipped = loaded.store.skipped("PL", "cdcp", at("2025-03-01"), at("2025-04-01"))
    assert (skipped[0], skipped[-1]) == (at("2025-03-29 10:30"), at("2025-03-30 12:30"))
    assert len(skipped) == 25 * 4 + 1  # the clocks skip an hour


def test_quarter_hours_are_recorded_as_skipped_though_a_tick_ran_before_the_catch_up(loaded):
    catch_up(loaded, "2025-03-20 10:01")
    issue(loaded, "cdcp", "2025-03-20 10:45", scheduled=True)
    assert catch_up(loaded, "2025-03-20 10:46") == []
    skipped = loaded.store.skipped("PL", "cdcp", at("2025-03-01"), at("2025-04-01"))
    assert skipped == [at("2025-03-20 10:15"), at("2025-03-20 10:30")]


def test_the_look_back_is_a_setting(home):
    with open_home(home, catch_up_days=2, schedules=("midday",)) as short:
        store_load(short)
        due.start_schedule(short, "PL", at("2025-03-01"))
        missing = due.missing(short, at("2025-03-20 13:00"))
    assert [each.issued_at_utc for each in missing] == [at("2025-03-20 12:00"), at("2025-03-19 12:00")]


def test_a_tick_has_only_the_areas_with_an_interval_then(loaded):
    store_load(loaded, "hourly", minutes=60)
    loaded.store.add_area(replace(POLAND, name="empty"))

    def areas(schedule, tick, now=None):
        return due.areas_at(loaded, schedule, at(tick), at(now or tick))

    assert areas("cdcp", "2025-03-20 10:00", "2025-03-20 09:59:59") == ["PL", "hourly"]
    assert areas("cdcp", "2025-03-20 10:15") == ["PL"]
    assert areas("cdcp", "2025-03-20 10:00", "2025-03-20 10:20") == ["hourly"]
    assert areas("midday", "2025-03-20 12:00", "2025-03-22 10:00") == ["PL", "hourly"]
    assert areas("midday", "2025-03-20 11:00") == []


def test_an_area_waits_for_load_and_then_starts_by_itself(empty):
    assert catch_up(empty, "2025-03-20 10:01") == []
    store_load(empty, "added")
    assert [each[:2] for each in catch_up(empty, "2025-03-20 10:02")] == [
        ("added", "cdcp"),
        ("added", "midday"),
    ]


def test_a_fresh_home_issues_the_long_plans_once_their_history_arrives(home):
    with open_home(home, schedules=("monthly", "annual")) as fresh:
        store_load(fresh, until="2025-03-20", minutes=60)
        both = [("PL", "monthly", "2025-02-23 06:00"), ("PL", "annual", "2024-11-30 06:00")]
        assert catch_up(fresh, "2025-03-20 10:00") == both
        store_load(fresh, until="2025-03-20 10:00", minutes=60)  # newer load doesn't help
        assert catch_up(fresh, "2025-03-20 10:05") == []
        store_load(fresh, first="2023-10-01", minutes=60)
        assert catch_up(fresh, "2025-03-20 10:10") == both
        assert {run.plan for run in fresh.store.runs()} == {"monthly", "annual"}
        assert fresh.store.states("failures/") == {}
    assert sorted(path.name for path in (home / "outbox/PL/monthly").glob("latest*")) == [
        "latest-daily.csv",
        "latest.csv",
    ]


def test_a_failing_plan_is_retried_ever_more_slowly(home, monkeypatch):
    monkeypatch.setattr(issuing, "issue_plans", fail)
    with open_home(home, schedules=("midday",)) as failing:
        store_load(failing)
        tried = [minute for minute in range(20) if catch_up(failing, f"2025-03-20 12:{minute:02}")]
    assert tried == [0, 2, 6, 14]


def test_an_area_can_be_taken_off_the_schedule(home):
    with open_home(home, schedules=tuple(SCHEDULES), areas={"PL": {"schedules": []}}) as off:
        store_load(off)
        assert catch_up(off, "2025-03-20 12:00") == []
