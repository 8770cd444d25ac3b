import os
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from slfcore.operations import alerts, due, heartbeat, outbox
from slfcore.operations.status import collect_status
from slfcore.settings import Settings
from slfcore.sources.inbox import ingest_inbox
from tests.operations.helpers import at, catch_up, fail, issue, open_home, store_load


def messages(home, now):
    sent = []
    alerts.send_changes(home, at(now), lambda subject, body: sent.append(f"{subject}\n{body}"))
    return sent


@pytest.fixture
def serving(home):
    """Serves cdcp, with load up to 10:00 on 20 March."""
    with open_home(home, schedules=("cdcp",), file_lag_hours=1) as opened:
        store_load(opened, until="2025-03-20 10:00")
        catch_up(opened, "2025-03-20 10:01")
        yield opened


def test_stale_load_is_told_once_each_way(serving):
    told = {}
    for clock in ("11:01", "11:16", "11:31", "11:46", "12:01", "12:16", "12:31"):
        if clock == "11:46":
            store_load(serving)
        catch_up(serving, f"2025-03-20 {clock}")
        told[clock] = messages(serving, f"2025-03-20 {clock}")
    assert {clock: [each.splitlines()[0] for each in sent] for clock, sent in told.items() if sent} == {
        "11:16": ["slf needs you: stale load"],
        "12:16": ["slf, over: stale load"],
    }


def test_a_missed_plan_is_told_after_its_deadline_and_does_not_flap(serving):
    store_load(serving)
    assert messages(serving, "2025-03-20 10:19") == []
    (message,) = messages(serving, "2025-03-20 10:21")
    assert "Plan missed (cdcp) in PL: the plan of 2025-03-20 10:15 CET is not issued." in message
    assert messages(serving, "2025-03-20 10:31") == []
    catch_up(serving, "2025-03-20 10:40")
    for clock in ("10:41", "10:51", "11:16", "11:31"):
        assert messages(serving, f"2025-03-20 {clock}") == []


def test_a_plan_that_cannot_reach_the_outbox_has_failed(serving, monkeypatch):
    monkeypatch.setattr(outbox, "publish", fail)
    catch_up(serving, "2025-03-20 10:15")
    (message,) = messages(serving, "2025-03-20 10:16")
    assert "Plan failed (cdcp) in PL" in message
    assert "No space left" in message


def test_a_fall_back_alerts_but_not_in_a_backfill(serving, monkeypatch):
    monkeypatch.setattr("slfcore.models.fuzzy.Fuzzy.predict", fail)
    issue(serving, "dcp", "2025-03-10 12:00", "2025-03-20 10:02")
    assert messages(serving, "2025-03-20 10:02") == []
    catch_up(serving, "2025-03-20 10:15")
    (message,) = messages(serving, "2025-03-20 10:16")
    assert "Fall-back (cdcp) in PL: fuzzy gave way" in message


def test_an_estimated_outlook_raises_no_alert(home):
    with open_home(home, schedules=("annual",), annual_model="hybrid") as annual:
        store_load(annual, first="2017-01-01", minutes=60)
        catch_up(annual, "2024-11-30 06:01")
        assert [each.kind for each in annual.store.runs()[0].fallbacks] == ["estimated-outlook"]
        assert messages(annual, "2024-11-30 06:02") == []


def test_a_source_alerts_only_after_failing_for_hours(serving):
    serving.store.set_state("fetch/PL/pse/load", {"error": "HTTP 503", "since": "2025-03-20T06:05:00Z"})
    assert messages(serving, "2025-03-20 10:02") == []
    (message,) = messages(serving, "2025-03-20 10:10")
    assert "Source failing (pse load) in PL: for 3 h: HTTP 503." in message


@pytest.mark.parametrize(
    "change", [{"fetch": False}, {"areas": {"PL": {"fetch": False}}}, {"areas": {"PL": {"schedules": []}}}]
)
def test_a_source_that_runs_no_longer_ask_is_not_failing(serving, change):
    serving.store.set_state("fetch/PL/pse/load", {"error": "HTTP 503", "since": "2025-03-19T06:05:00Z"})
    with open_home(serving.path, schedules=("cdcp",), **change) as changed:
        assert collect_status(changed, at("2025-03-20 10:02")).conditions == []


def test_a_rejected_file_needs_a_person_until_it_is_deleted(serving):
    dropped = serving.inbox / "notes.csv"
    dropped.write_text("a,b\nx,y\n")
    os.utime(dropped, (0, 0))
    ingest_inbox(serving)
    (message,) = messages(serving, "2025-03-20 10:02")
    assert "File rejected: 1 file in inbox/rejected. notes.csv" in message
    (serving.inbox / "rejected/notes.csv").unlink()
    assert collect_status(serving, at("2025-03-20 10:03")).healthy


def test_many_areas_share_one_line(serving):
    for index in range(7):
        store_load(serving, f"s{index}", first="2025-03-19")
        due.start_schedule(serving, f"s{index}", at("2025-03-20 10:00"))
    (message,) = messages(serving, "2025-03-20 10:21")
    assert len(message.splitlines()) == 2
    assert "in PL, s0, s1, s2, s3 and 3 more" in message


def test_nothing_is_lost_while_the_webhook_is_down(serving):
    with pytest.raises(OSError):
        alerts.send_changes(serving, at("2025-03-20 10:21"), fail)
    catch_up(serving, "2025-03-20 10:22")
    (message,) = messages(serving, "2025-03-20 10:23")
    assert "plan missed" in message
    catch_up(serving, "2025-03-20 10:46")
    with pytest.raises(OSError):
        alerts.send_changes(serving, at("2025-03-20 10:55"), fail)
    assert "over: plan missed" in messages(serving, "2025-03-20 10:56")[0]


def test_two_processes_send_one_message(serving):
    def check(_):
        with open_home(serving.path, schedules=("cdcp",)) as own:
            return messages(own, "2025-03-20 10:21")

    with ThreadPoolExecutor(4) as pool:
        assert sum(map(len, pool.map(check, range(4)))) == 1


def test_the_heartbeat_reports_a_fault_without_its_address():
    class Watcher(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200 if self.path == "/secret" else 404)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Watcher) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        answers = [
            heartbeat.ping(Settings(heartbeat_url=f"{address}/{path}")) for path in ("secret", "wrong")
        ]
        server.shutdown()
    assert answers == [None, "The heartbeat address answered 404."]
