from datetime import date

import numpy as np
import pytest

from slfcore.operations import due, issuing, upkeep
from slfcore.operations.status import collect_status
from slfcore.store import Batch, Store
from tests.operations.helpers import at, fail, issue, open_home, store_load

NOW = at("2025-04-09 03:00")


def backfill(home, first):
    times = issuing.past_issue_times(home, "PL", "dcp", first, date(2025, 4, 7), NOW)
    issuing.issue_plans(home, "PL", "dcp", times, scheduled=False, clock=lambda: NOW)


def kinds(home):
    return {each.kind for each in collect_status(home, NOW).conditions}


def test_upkeep_merges_files_and_keeps_every_plan_and_measurement(loaded):
    for day in (4, 5, 6):
        issue(loaded, "dcp", f"2025-04-0{day} 12:00")

    def contents():
        curves = [each.curve["load_mw"].tolist() for each in loaded.store.read_forecasts("PL", "dcp")]
        return curves, loaded.store.current_load("PL")["load_mw"].tolist()

    before = contents()
    assert [each.error for each in upkeep.run_upkeep(loaded, NOW)] == [None] * 4
    assert len(list((loaded.path / "data/curve").rglob("*.parquet"))) == 1
    assert contents() == before
    assert loaded.store.check() == []


def test_a_failed_chore_stops_no_other_and_needs_a_person_until_it_works(loaded, monkeypatch):
    issue(loaded, "dcp", "2025-04-04 12:00")
    due.start_schedule(loaded, "PL", NOW)
    with monkeypatch.context() as patch:
        patch.setattr(Store, "compact", fail)
        assert [each.name for each in upkeep.run_upkeep(loaded, NOW) if each.error] == ["merge"]
    assert not loaded.store.scores().empty
    assert "upkeep" in kinds(loaded)
    upkeep.run_upkeep(loaded, NOW)
    assert "upkeep" not in kinds(loaded)


def test_status_shows_accuracy_beside_the_reference_on_the_same_days(loaded):
    backfill(loaded, date(2025, 4, 1))
    measured = loaded.store.current_load("PL", at("2025-04-07"), at("2025-04-09"))
    high = measured.assign(load_mw=measured["load_mw"] * 1.03)
    loaded.store.ingest([Batch("PL", "reference", high, reference="operator")])
    upkeep.run_upkeep(loaded, NOW)
    plans = loaded.store.read_forecasts("PL", "dcp", at("2025-04-06"))
    errors = np.concatenate([each.curve["load_mw"] for each in plans]) / measured["load_mw"] - 1
    accuracy = collect_status(loaded, NOW).areas[0].plans[0].accuracy
    assert (accuracy.days, accuracy.reference) == (2, "operator")
    assert accuracy.reference_mape_pct == pytest.approx(3, abs=0.001)
    assert accuracy.mape_pct == pytest.approx(100 * errors.abs().mean(), abs=0.001)


def test_accuracy_drifts_when_the_load_leaves_the_plans(home):
    with open_home(home, midday_model="last-week") as served:
        store_load(served, minutes=60)
        backfill(served, date(2025, 3, 1))
        due.start_schedule(served, "PL", NOW)
        upkeep.run_upkeep(served, NOW)
        assert "drift" not in kinds(served)
        week = served.store.current_load("PL", at("2025-04-02"))
        served.store.ingest([Batch("PL", "load", week.assign(load_mw=week["load_mw"] * 0.88))])
        upkeep.run_upkeep(served, NOW)
        assert "drift" in kinds(served)
