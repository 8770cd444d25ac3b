import fsspec
import pandas as pd
import pytest

from slfcore.operations import issuing, outbox
from slfcore.store import Batch
from tests.operations.helpers import at, catch_up, fail, issue, open_home, store_load


def names(home, plan):
    return sorted(path.name for path in (home.outbox / "PL" / plan).glob("*"))


def latest(home, plan):
    return pd.read_csv(outbox.location(home, "PL", plan))


def test_a_backfill_never_replaces_the_latest_file(loaded):
    issue(loaded, "dcp", "2025-03-29 12:00")
    issue(loaded, "dcp", "2025-03-20 12:00", "2025-03-29 13:00")
    assert names(loaded, "dcp") == ["20250320T1100Z.csv", "20250329T1100Z.csv", "latest.csv"]
    assert set(latest(loaded, "dcp")["issued_at_utc"]) == {"2025-03-29T11:00:00Z"}


def test_a_forced_run_replaces_its_files_and_shows_the_adjustment(loaded):
    issue(loaded, "dcp", "2025-03-20 12:00")
    before = latest(loaded, "dcp")
    row = {"start_utc": at("2025-03-21 00:00"), "end_utc": at("2025-03-21 01:00"), "adjustment_mw": -300.0}
    loaded.store.ingest([Batch("PL", "adjustments", pd.DataFrame([row | {"reason": "a strike"}]))])
    issue(loaded, "dcp", "2025-03-20 12:00", force=True)
    after = latest(loaded, "dcp")
    assert list(after["adjustment_mw"][:5]) == [-300] * 4 + [0]
    assert list(after["load_mw"] - before["load_mw"]) == pytest.approx(list(after["adjustment_mw"]), abs=0.01)
    assert after.equals(pd.read_csv(outbox.location(loaded, "PL", "dcp", at("2025-03-20 12:00"))))


def test_the_next_run_mends_a_kill_before_the_outbox(loaded, monkeypatch):
    issue(loaded, "dcp", "2025-03-20 12:00")
    (loaded.outbox / "PL/dcp/20250320T1100Z.csv").unlink()  # a consumer took it
    with monkeypatch.context() as patch, pytest.raises(OSError):
        patch.setattr(outbox, "publish", fail)
        issue(loaded, "dcp", "2025-03-19 12:00", "2025-03-20 12:01")
    issue(loaded, "dcp", "2025-03-21 12:00")
    assert names(loaded, "dcp") == ["20250319T1100Z.csv", "20250321T1100Z.csv", "latest.csv"]


def test_catch_up_publishes_a_stored_plan_without_waiting_for_the_next(loaded, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(OSError):
        patch.setattr(outbox, "publish", fail)
        issue(loaded, "midday", "2025-03-20 12:00")
    assert ("PL", "midday", "2025-03-20 12:00") in catch_up(loaded, "2025-03-20 12:03")
    assert len(latest(loaded, "tcdb")) == 7 * 96
    assert len(loaded.store.runs("PL", "tcdb", replaced=True)) == 1
    assert catch_up(loaded, "2025-03-20 12:04") == []


def test_old_quarter_hours_do_not_pile_up(loaded):
    now = at("2025-03-29 12:00")
    times = [at("2025-03-20 10:00"), at("2025-03-20 10:15")]
    issuing.issue_plans(loaded, "PL", "cdcp", times, scheduled=False, clock=lambda: now)
    assert names(loaded, "cdcp") == ["latest.csv"]
    for plan, time in (
        ("cdcp", "2025-03-21 10:00"),
        ("cdcp", "2025-03-28 10:00"),
        ("dcp", "2025-03-21 12:00"),
    ):
        issue(loaded, plan, time)
    assert outbox.prune(loaded, now) == 1
    assert names(loaded, "cdcp") == ["20250328T0900Z.csv", "latest.csv"]
    assert len(loaded.store.read_forecasts("PL", "cdcp")) == 4


def test_a_shared_data_url_shares_the_outbox(home, tmp_path):
    url = f"memory://{tmp_path.name}"
    with open_home(home, data_url=url) as shared:
        store_load(shared)
        issue(shared, "dcp", "2025-03-20 12:00")
        assert outbox.location(shared, "PL", "dcp") == f"{url}/outbox/PL/dcp/latest.csv"
        with fsspec.open(outbox.location(shared, "PL", "dcp")) as file:
            assert len(pd.read_csv(file)) == 96
        assert not any(shared.outbox.iterdir())
