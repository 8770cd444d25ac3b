"""The flows and the commands, on one `slf serve` whose own schedule issues nothing."""

import io
import json
import re
import signal
import socket
from datetime import UTC, date, datetime, timedelta
from uuid import uuid4

import httpx
import pandas as pd
import pytest

from slfcore.area import POLAND, Area
from tests.deployments.processes import (
    CHEAP_MODELS,
    edit_prefect_s_record,
    make_home,
    own_folder,
    processes_of,
    serving,
    slf_process,
    store_load,
    wait_until,
)
from tests.deployments.receiver import SECRET, Receiver
from tests.sources.fake_services import FakeServices

PASSWORD = "open-sesame-41"
LAST_DAY = date(2025, 4, 30)
SETTINGS = f'{CHEAP_MODELS}schedules = []\nprocesses = 2\nserver_password = "{PASSWORD}"\n'


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    with make_home(tmp_path_factory.mktemp("flows") / "home", SETTINGS) as opened:
        store_load(opened, POLAND, 200, last=LAST_DAY, minutes=15)
        yield opened


@pytest.fixture(scope="module")
def work(home):
    return own_folder(home.path.parent / "work")


@pytest.fixture(scope="module")
def served(home, work):
    with serving(home.path, work / "serve.log", cwd=work, SLF_SERVER_PASSWORD=PASSWORD) as served:
        yield served
        assert served.stop(signal.SIGINT) == 0
        assert processes_of(home.path) == []


@pytest.fixture
def slf(home, work, served):
    def run(*words, **more):
        result = slf_process(home.path, *words, cwd=work, **more)
        assert result.returncode == 0, result.stderr
        return result

    return run


def named(api, flow, name):
    return sorted((run for run in api.runs(flow) if run["name"] == name), key=lambda run: run["created"])


def test_the_server_wants_its_password_and_no_foreign_page(served):
    url = f"{served.api.address}/api/flows/count"
    assert httpx.post(url, trust_env=False).status_code == 401
    asking = {"Origin": "http://elsewhere.invalid", "Access-Control-Request-Method": "POST"}
    assert "access-control-allow-origin" not in httpx.options(url, headers=asking, trust_env=False).headers


def test_a_second_serve_says_so(home, served):
    result = slf_process(home.path, "serve", "--port", 0)
    assert result.returncode == 1
    assert "already running" in result.stderr
    assert served.api.address in result.stderr


def test_a_run_and_a_backfill_give_a_backtest_s_numbers(slf, home, served, tmp_path):
    output = slf("run", "midday", "--at", "2025-03-29 12:00")
    assert output.stderr == ""
    assert re.match(
        r"dcp for PL, issued 2025-03-29 12:00 CET by fuzzy: peak [\d,]+ MW at 2025-03-30", output.stdout
    )
    assert len(pd.read_csv(output.stdout.splitlines()[1].strip())) == 92
    (run,) = named(served.api, "midday", "midday 2025-03-29 12:00 CET for PL")
    (summary,) = served.api.artifacts(run["id"])
    assert run["state_name"] == "Completed"
    assert "data:image/png" in summary["data"]
    assert (home.outbox / "report.html").exists()

    span = ("--from", "2025-03-20", "--to", "2025-04-05")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        output = slf(
            "backfill", "midday", *span, SLF_DASK_ADDRESS=f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        )
    assert "17 issue times, 48 plans issued, 3 stored before" in output.stdout
    (run,) = named(served.api, "backfill", "backfill midday 2025-03-20 to 2025-04-05")
    assert [each["data"] for each in served.api.artifacts(run["id"]) if each["type"] == "progress"] == [100]
    assert any("this machine does the work" in each["message"] for each in served.api.logs(run["id"]))

    slf("backtest", "dcp", *span, "--out", tmp_path / "backtest.csv")
    issued = pd.read_csv(io.StringIO(slf("export", "dcp", *span).stdout))
    assert len(issued) == 17 * 96 - 4
    pd.testing.assert_frame_equal(issued, pd.read_csv(tmp_path / "backtest.csv"), atol=0.1, rtol=0)


def test_a_hanging_source_and_stale_load_degrade_a_run_but_do_not_stop_it(slf, home, served):
    area = Area("late", "Europe/Warsaw", "PL", latitude=52, longitude=21)
    store_load(home, area, 40, last=date.today() - timedelta(days=3))
    with FakeServices() as services, Receiver() as receiver:
        for host in services.hosts.values():
            host.fault = "hang"
        variables = services.variables | receiver.variables | {"SLF_CDCP_FETCH_SECONDS": "5"}
        output = slf("run", "cdcp", "--area", "late", **variables)
        assert any(host.requests for host in services.hosts.values())

    assert "fall-back: stale load" in output.stdout
    assert receiver.pings == 1
    (run,) = (run for run in served.api.runs("intraday") if run["name"].endswith("for late"))
    assert run["state_name"] == "Degraded"
    record = json.dumps([run, served.api.logs(run["id"]), served.api.artifacts(run["id"])])
    assert "stale load" in record
    assert SECRET not in record
    assert PASSWORD not in record


def test_one_run_serves_many_areas_at_their_own_times_and_one_failure_stops_no_other(home, served):
    areas = [Area(f"town-{number}", "Europe/Warsaw", "PL") for number in range(6)]
    areas += [Area("lisbon", "Europe/Lisbon", "PT"), Area("new", "Europe/Warsaw", "PL")]
    for area in areas:
        store_load(home, area, 2 if area.name == "new" else 60, last=LAST_DAY, mean_mw=40)
    api, names = served.api, [area.name for area in reversed(areas)]

    run = api.finished(api.start("intraday", issue_time="2025-04-30T09:00:00", areas=names))

    assert (run["state_name"], run["state"]["message"][:5]) == ("Failed", "new: ")
    assert not any("Traceback" in each["message"] for each in api.logs(run["id"]))
    hours = {
        each.area: each.issued_at_utc.hour for each in home.store.runs(plan="cdcp") if each.area in names
    }
    assert hours == {f"town-{number}": 7 for number in range(6)} | {"lisbon": 8}

    def noon_zones():
        return {each["schedule"]["timezone"] for each in api.deployment("midday")["schedules"]}

    wait_until(lambda: noon_zones() == {"Europe/Warsaw", "Europe/Lisbon"}, "Lisbon's own noon")


def test_a_run_takes_the_inbox_and_issues_once_for_its_scheduled_time(home, served):
    api, tick = served.api, datetime(2025, 4, 2, 8, 15, tzinfo=UTC)
    (home.inbox / "days").mkdir()
    (home.inbox / "days" / "strike.csv").write_text("date,kind\n2025-04-28,exclude\n")
    first, second = (api.finished(api.start("intraday", at=tick, areas=["PL"])) for _ in range(2))
    assert first["name"] == "cdcp 2025-04-02 10:15 CEST for PL"
    assert (first["state_name"], second["state_name"]) == ("Completed", "Skipped")
    assert [(run.issued_at_utc, run.version) for run in home.store.runs("PL", "cdcp")] == [(tick, 1)]
    assert home.store.runs("PL", "cdcp")[0].newest_ingest == home.store.ingests("PL")["id"].max() > 1


def past_run(home, api, state, age, tag="slf"):
    flow, since = api.deployment("midday")["flow_id"], datetime.now(UTC) - age
    run = api.call("POST", "/flow_runs/", flow_id=flow, tags=[tag], state={"type": state})["id"]
    api.call("POST", "/artifacts/", flow_run_id=run, type="markdown", data="summary")
    edit_prefect_s_record(home, "UPDATE flow_run SET expected_start_time = ? WHERE id = ?", since, run)
    edit_prefect_s_record(home, "UPDATE flow_run_state SET timestamp = ? WHERE flow_run_id = ?", since, run)
    return run


def test_upkeep_prunes_only_this_home_s_old_runs(home, served):
    api = served.api
    old, recent, foreign = (
        past_run(home, api, "COMPLETED", timedelta(days=days), tag)
        for days, tag in ((31, "slf"), (29, "slf"), (31, "another"))
    )

    run = api.finished(api.start("upkeep"))

    assert run["state_name"] == "Completed", run["state"]["message"]
    assert {each["id"] for each in api.runs("midday")} & {old, recent, foreign} == {recent, foreign}
    assert [len(api.artifacts(each)) for each in (old, recent, foreign)] == [0, 1, 1]


def test_a_run_without_heartbeats_ends_as_crashed(home, served):
    api = served.api
    alive = past_run(home, api, "RUNNING", timedelta(0))
    resource = {"prefect.resource.id": f"prefect.flow-run.{alive}"}
    beat = {"event": "prefect.flow-run.heartbeat", "resource": resource, "id": str(uuid4())}
    api.call("POST", "/events", [beat | {"occurred": datetime.now(UTC).isoformat()}])
    wait_until(
        lambda: api.call("POST", "/events/filter", filter={"id": {"id": [beat["id"]]}})["events"], "it"
    )
    since = datetime.now(UTC) - timedelta(minutes=10)
    edit_prefect_s_record(home, "UPDATE flow_run_state SET timestamp = ? WHERE flow_run_id = ?", since, alive)
    dead = past_run(home, api, "RUNNING", timedelta(minutes=10))

    assert api.finished(dead)["state_name"] == "Crashed"
    assert api.run(alive)["state_name"] == "Running"
