"""PostgreSQL, S3, two Prefect workers and a Dask cluster together, each worker with a home of its own."""

from contextlib import ExitStack
from datetime import date

import pandas as pd
from distributed import Client

from slfcore.area import POLAND, Area
from slfcore.forecast.forecaster import Forecaster
from slfcore.results import forecast_table
from tests.deployments.processes import (
    CHEAP_MODELS,
    PATIENCE_S,
    Api,
    kill_tree,
    make_home,
    processes_of,
    slf_process,
    started,
    store_load,
    wait_until,
)
from tests.services import free_port, postgres_server, postgres_url, s3_server, s3_url  # noqa: F401

AREAS = (POLAND, Area("lisbon", "Europe/Lisbon", "PT"))
FIRST, LAST = date(2025, 2, 1), date(2025, 4, 25)


def test_a_backfill_outlives_its_workers_and_gives_one_machine_s_numbers(tmp_path, postgres_url, s3_url):  # noqa: F811
    port, dask_address = free_port(), f"tcp://127.0.0.1:{free_port()}"
    api = Api(f"http://127.0.0.1:{port}")
    shared = f'catalog_url = "{postgres_url}"\ndata_url = "{s3_url}"\ndask_address = "{dask_address}"\n'
    prefect = {
        "PREFECT_API_URL": f"{api.address}/api",
        "PREFECT_HOME": str(tmp_path / "prefect"),
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
        "PREFECT_WORKER_QUERY_SECONDS": "2",
    }
    with ExitStack() as stack:
        home, other = (
            stack.enter_context(make_home(tmp_path / name, f"{CHEAP_MODELS}{shared}schedules = []\n"))
            for name in ("first", "second")
        )

        def start(name, *words, on=home):
            return stack.enter_context(started(on.path, tmp_path / f"{name}.log", *words, **prefect))

        start("server", "prefect", "server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui")
        local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        start("scheduler", "dask", "scheduler", "--port", dask_address.rpartition(":")[2], *local)
        options = (dask_address, "--nthreads", 1, "--no-nanny", "--death-timeout", PATIENCE_S, *local)
        dask_workers = [start(f"dask-{number}", "dask", "worker", *options) for number in range(2)]
        inputs = [store_load(home, area, 200, last=LAST, seed=seed) for seed, area in enumerate(AREAS)]
        with Client(dask_address, timeout=PATIENCE_S, set_as_default=False) as cluster:
            cluster.wait_for_workers(2, timeout=PATIENCE_S)
        wait_until(api.answers, "the server")

        deployed = slf_process(home.path, "deploy", "--work-pool", "grid", **prefect)
        assert deployed.returncode == 0, deployed.stderr
        assert len(api.deployment("midday")["schedules"]) == 2
        pool = ("prefect", "worker", "start", "--pool", "grid")
        workers = {each.path: start(f"worker-{each.path.name}", *pool, on=each) for each in (home, other)}

        backfill = api.start("backfill", plan="midday", first_day=str(FIRST), last_day=str(LAST))

        def progress():
            stored = len(home.store.runs())
            wait_until(lambda: len(home.store.runs()) > stored or api.run(backfill)["end_time"], "a batch")
            assert api.run(backfill)["state_name"] == "Running", api.logs(backfill)

        progress()
        kill_tree(dask_workers[0])
        progress()
        (busy,) = (
            path
            for path in workers
            if any(each.environ().get("PREFECT__FLOW_RUN_ID") == backfill for each in processes_of(path))
        )
        kill_tree(workers[busy])
        stored_at_the_kill = len(home.store.runs())
        # Catch-up would find it silent in three minutes; test_flows.py covers that.
        api.call("POST", f"/flow_runs/{backfill}/set_state", state={"type": "CRASHED"})
        assert api.finished(api.start("catch-up"))["state_type"] == "COMPLETED"
        (resumed,) = (run["id"] for run in api.runs("backfill") if run["id"] != backfill)
        run = api.finished(resumed)
        assert run["state_name"] == "Completed", run["state"]["message"]
        assert any("on the Dask cluster" in each["message"] for each in api.logs(resumed))

        runs = home.store.runs()
        assert 0 < stored_at_the_kill < len(runs) == 3 * len(AREAS) * ((LAST - FIRST).days + 1)
        assert {run.version for run in runs} == {1}
        assert home.store.check() == []
        for each in inputs:
            alone, area = Forecaster(each, home.settings), each.area
            times = home.settings.timetable(area.timezone).on_days("tcdb", FIRST, LAST)
            expected = [alone.issue("tcdb", moment).published for moment in times]
            stored = home.store.read_forecasts(area.name, "tcdb")
            tables = (forecast_table(forecasts, "curve", area.timezone) for forecasts in (stored, expected))
            pd.testing.assert_frame_equal(*tables, atol=0.1, rtol=0)
    wait_until(lambda: not processes_of(home.path) and not processes_of(other.path), "the processes' end")
