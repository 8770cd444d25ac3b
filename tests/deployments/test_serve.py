"""A real `slf serve` through its first start, kills and an outage."""

from contextlib import suppress
from datetime import timedelta

import psutil

from slfcore.area import POLAND
from slfcore.operations import due
from slfcore.operations.issuing import wall_clock
from slfcore.plans import PLANS
from tests.deployments.processes import (
    CHEAP_MODELS,
    edit_prefect_s_record,
    make_home,
    processes_of,
    serving,
    store_load,
    wait_until,
)
from tests.deployments.receiver import Receiver
from tests.sources.fake_services import FakeServices

SHORT_HISTORY = "load_history_years = 2.2\nweather_history_years = 0.1\n"


def nothing_is_due(home):
    areas = due.served_areas(home, due.load_ends(home.store.newest_data()))
    return areas and not due.not_done(home, areas, home.store.newest_runs(), wall_clock())


def kill(processes):
    assert processes
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def in_state(api, flow, name):
    return [run for run in api.runs(flow) if run["state_name"] == name]


def skip_a_day_in_prefect_s_record(home):
    """Move the stopped server's runs a day back, so that those that were to come are long overdue."""
    columns = ("expected_start_time", "next_scheduled_start_time")
    shifts = ", ".join(f"{name} = strftime('%Y-%m-%d %H:%M:%S.000000', {name}, '-1 day')" for name in columns)
    edit_prefect_s_record(home, f"UPDATE flow_run SET {shifts}, idempotency_key = NULL")


def tick(home, api, flow, moment):
    """Make the run that the scheduler would have made for a past moment. It starts in 45 seconds."""
    run = api.start(flow, at=wall_clock() + timedelta(seconds=45))
    statement = "UPDATE flow_run SET auto_scheduled = 1, expected_start_time = ? WHERE id = ?"
    edit_prefect_s_record(home, statement, moment, run)
    return run


def test_an_empty_home_fetches_its_history_and_issues_every_plan(tmp_path):
    with (
        FakeServices() as services,
        make_home(tmp_path / "home", f"{CHEAP_MODELS}{SHORT_HISTORY}") as home,
        serving(home.path, tmp_path / "serve.log", **services.variables) as served,
    ):
        wait_until(lambda: nothing_is_due(home), "the first plans")
        assert {path.parent.name for path in home.outbox.glob("PL/*/latest.csv")} == set(PLANS)
        assert served.stop() == 0
        assert processes_of(home.path) == []
        models = {run.plan: run.model for run in home.store.newest_runs()}
        assert (models["dcp"], models["cdcp"]) == ("fuzzy", "fuzzy")


def test_every_due_plan_is_stored_once_through_kills_and_an_outage(tmp_path):
    settings = (
        f'{CHEAP_MODELS}schedules = ["midday", "cdcp"]\nfetch_seconds = 600\ncdcp_fetch_seconds = 600\n'
    )
    with FakeServices() as services, Receiver() as receiver, make_home(tmp_path / "home", settings) as home:
        store_load(home, POLAND, 120, minutes=15)
        began, timetable = wall_clock(), home.settings.timetable(POLAND.timezone)
        served_since = began - timedelta(days=2)
        noons = [timetable.newest("dcp", served_since), *timetable.between("dcp", served_since, began)]
        due.start_schedule(home, "PL", served_since)  # and it has been down ever since
        for host in services.hosts.values():
            host.fault = "hang"  # so that runs are surely under way when their runner is killed

        with serving(home.path, tmp_path / "first.log", **services.variables, **receiver.variables) as served:
            api = served.api
            orphan, *_ = wait_until(lambda: in_state(api, "midday", "Running"), "a run")
            kill(processes_of(home.path, "deployments.runners"))
            for host in services.hosts.values():
                host.fault = 404
            assert api.finished(orphan["id"])["state_name"] == "Crashed"
            wait_until(lambda: home.store.runs(plan="dcp"), "the crashed run's plan")

            kill(processes_of(home.path, "deployments.server"))
            served.wait_for_line("The Prefect server ended")
            wait_until(lambda: nothing_is_due(home), "the missed plans")
            wait_until(lambda: receiver.subjects("over: midday"), "the end of the alert")
            wait_until(lambda: in_state(api, "intraday", "Scheduled"), "the coming quarter-hours")

            served.process.kill()
            wait_until(lambda: not processes_of(home.path), "the end of the supervisor's children")

        crashes = [subject for subject in receiver.subjects("crash") if "midday" in subject]
        assert crashes[:2] == ["slf needs you: the midday run has crashed", "slf, over: midday crashes"]
        skip_a_day_in_prefect_s_record(home)
        port = api.address.rpartition(":")[2]
        with serving(home.path, tmp_path / "second.log", port) as served:
            assert len(in_state(api, "intraday", "Missed")) >= 3
            twins = [tick(home, api, "midday", noons[0]) for _ in range(2)]  # as two zones' schedules make
            old_quarter = tick(home, api, "intraday", noons[0])
            assert sorted(api.finished(run)["state_name"] for run in twins) == ["Completed", "Skipped"]
            assert api.finished(old_quarter)["state_name"] == "Skipped"
            wait_until(lambda: nothing_is_due(home), "the newest quarter-hour")
            assert served.stop() == 0
        assert processes_of(home.path) == []

        runs = home.store.runs(plan="dcp")
        assert [run.issued_at_utc for run in runs][: len(noons)] == noons
        assert runs[1].timing == "late"
        assert min(runs, key=lambda run: run.id).issued_at_utc >= noons[-1], "the current plan comes first"
        assert min(run.issued_at_utc for run in home.store.runs(plan="cdcp")) >= timetable.newest(
            "cdcp", began
        )
        assert {run.version for run in home.store.runs()} == {1}
        assert home.store.check() == []
