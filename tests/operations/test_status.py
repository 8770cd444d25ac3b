import json

from slfcore.operations import due
from slfcore.operations.status import collect_status
from slfcore.operations.status_text import status_text
from tests.operations.helpers import at, catch_up, issue, store_load


def test_an_empty_home_says_what_to_do(slf):
    result = slf("status")
    assert (result.exit_code, "slf ingest load" in result.stdout) == (0, True)
    assert slf("status", "--area", "nowhere").exit_code == 2


def test_an_analysts_old_home_is_healthy(loaded, slf):
    issue(loaded, "dcp", "2025-03-20 12:00")
    result = slf("status", "--json")
    dcp = json.loads(result.stdout)["areas"][0]["plans"][0]
    assert result.exit_code == 0
    assert (dcp["last"]["issued_at_utc"], dcp["next_due_utc"]) == ("2025-03-20T11:00:00Z", None)


def test_a_served_home_shows_the_last_issue_the_next_and_the_age_of_load(empty):
    store_load(empty, until="2025-03-20 12:00")
    catch_up(empty, "2025-03-20 12:20")
    text = " ".join(status_text(collect_status(empty, at("2025-03-20 12:21"))).split())
    assert text.startswith("OK: nothing needs a person. PL: load to 2025-03-20 12:00 CET (21 min old)")
    assert "dcp 2025-03-20 12:00 CET fuzzy on-time 2025-03-21 12:00 CET" in text
    assert "cdcp 2025-03-20 12:15 CET fuzzy on-time 2025-03-20 12:30 CET" in text


def test_a_home_whose_serving_stopped_exits_with_1_in_every_format(loaded, slf):
    catch_up(loaded, "2025-03-20 12:01")
    text, as_json, metrics = (slf("status", *flags) for flags in ([], ["--json"], ["--prometheus"]))
    assert [each.exit_code for each in (text, as_json, metrics)] == [1, 1, 1]
    assert "To do: See that `slf serve` is running" in text.stdout
    assert {each["kind"] for each in json.loads(as_json.stdout)["problems"]} == {"missed", "stale-load"}
    lines = metrics.stdout.splitlines()
    assert "slf_healthy 0" in lines
    assert 'slf_last_issue_timestamp_seconds{area="PL",plan="dcp"} 1742468400' in lines


def test_a_served_home_needs_load_but_its_unused_first_area_does_not(empty):
    due.start_schedule(empty, "PL", at("2025-03-20 12:00"))
    assert [each.kind for each in collect_status(empty, at("2025-03-20 12:01")).conditions] == ["no-load"]
    store_load(empty, "other")
    catch_up(empty, "2025-03-20 12:02")
    assert collect_status(empty, at("2025-03-20 12:03")).healthy


def test_many_areas_fit_on_a_screen(empty):
    for index in range(20):
        store_load(empty, f"s{index}", first="2025-04-09")
    due.missing(empty, at("2025-04-10 12:00"))
    status = collect_status(empty, at("2025-04-10 13:00"))
    assert len(status.conditions) == 60
    assert len(status_text(status).splitlines()) < 25
    assert len(collect_status(empty, at("2025-04-10 13:00"), "s3").conditions) == 3
