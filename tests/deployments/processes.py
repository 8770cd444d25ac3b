"""Real `slf` processes for the tests and the benchmarks, and the homes that they work on."""

import os
import re
import signal
import sqlite3
import subprocess
import sys
import sysconfig
import time
from contextlib import closing, contextmanager, suppress
from datetime import date, datetime, timedelta
from pathlib import Path

import httpx
import psutil

from slfcore.home import Home
from slfcore.inputs import AreaInputs
from slfcore.simulation import simulate_inputs
from slfcore.store import Batch

PATIENCE_S = 600
SCRIPTS = Path(sysconfig.get_path("scripts"))
CHEAP_MODELS = """
midday_model = "fuzzy"
cdcp_model = "fuzzy"
midday_challengers = []
monthly_challengers = []
annual_challengers = []
"""
_MARK = "TESTED_HOME"


def make_home(path, settings=CHEAP_MODELS):
    path.mkdir(parents=True)
    (path / "settings.toml").write_text(settings)
    return Home.open(path)


def store_load(home, area, days, last=None, **options):
    """Store simulated load. By default it runs past now, so that it stays fresh during a test."""
    last = last or date.today() + timedelta(days=2)
    if area not in home.store.areas():
        home.store.add_area(area)
    inputs = simulate_inputs(last - timedelta(days=days), last, area=area, **options)
    home.store.ingest([Batch(area.name, "load", inputs.load)])
    return AreaInputs(area, inputs.load)


def edit_prefect_s_record(home, statement, *values):
    """Change the embedded server's database, which is how a test makes time pass there."""
    texts = [f"{each:%Y-%m-%d %H:%M:%S.%f}" if isinstance(each, datetime) else each for each in values]
    with closing(sqlite3.connect(home.path / "prefect" / "prefect.db", PATIENCE_S)) as database, database:
        assert database.execute(statement, texts).rowcount


def own_folder(path):
    """Return a user's folder whose `flows` and `tasks` must never be imported in place of ours."""
    for package in ("flows", "tasks", "deployments"):
        (path / package).mkdir(parents=True)
        (path / package / "__init__.py").write_text("raise SystemExit('the wrong package was imported')")
    return path


def variables(home, **more):
    """Return the environment of a process on a home. It also marks the process and all that it starts."""
    return os.environ | {"SLF_HOME": str(home), _MARK: str(home)} | more


def processes_of(home, word=""):
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.environ().get(_MARK) == str(home) and word in " ".join(process.cmdline()):
                found.append(process)
    return found


def wait_until(condition, what, patience_s=PATIENCE_S):
    end = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < end, f"waited in vain for {what}"
        time.sleep(0.5)
    return result


def slf_process(home, *words, cwd=None, **more):
    command = [SCRIPTS / "slf", *map(str, words)]
    return subprocess.run(
        command, env=variables(home, **more), cwd=cwd, capture_output=True, text=True, timeout=PATIENCE_S
    )


@contextmanager
def started(home, log, *words, cwd=None, **more):
    """Yield a running program of this environment, and in the end kill whatever is left of it."""
    with log.open("w") as output:
        process = psutil.Popen(
            [SCRIPTS / words[0], *map(str, words[1:])],
            env=variables(home, **more),
            cwd=cwd or log.parent,
            stdout=output,
            stderr=output,
        )
    try:
        yield process
    except BaseException:
        print(f"---- {log.name}\n{log.read_text()[-6000:]}", file=sys.stderr)
        raise
    finally:
        kill_tree(process)
        process.wait()


def kill_tree(process):
    with suppress(psutil.Error):
        for each in [process, *process.children(recursive=True)]:
            with suppress(psutil.Error):
                each.kill()


class Api:
    """The little of Prefect's REST API that the tests use."""

    def __init__(self, address, password=None):
        self.address = address
        self._auth = ("slf", password) if password else None

    def call(self, method, path, items=None, **body):
        url, options = (
            f"{self.address}/api{path}",
            {"auth": self._auth, "timeout": PATIENCE_S, "trust_env": False},
        )
        # The server answers 503 while its SQLite file is busy, and Prefect's own client asks again too.
        for _ in range(60):
            reply = httpx.request(method, url, json=items or body or None, **options)
            if reply.status_code != 503:
                break
            time.sleep(0.5)
        return reply.raise_for_status().json() if reply.content else None

    def answers(self):
        with suppress(httpx.TransportError):
            return self.call("GET", "/health")

    def deployment(self, flow):
        return self.call("GET", f"/deployments/name/{flow}/slf")

    def start(self, flow, at=None, **parameters):
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": at and at.isoformat()}}
        path = f"/deployments/{self.deployment(flow)['id']}/create_flow_run"
        return self.call("POST", path, parameters=parameters, state=state)["id"]

    def run(self, run_id):
        return self.call("GET", f"/flow_runs/{run_id}")

    def runs(self, flow):
        return self.call("POST", "/flow_runs/filter", flows={"name": {"any_": [flow]}})

    def finished(self, run_id, patience_s=PATIENCE_S):
        over = ("COMPLETED", "FAILED", "CRASHED", "CANCELLED")
        wait_until(lambda: self.run(run_id)["state_type"] in over, "the run's end", patience_s)
        return self.run(run_id)

    def artifacts(self, run_id):
        return self.call("POST", "/artifacts/filter", artifacts={"flow_run_id": {"any_": [run_id]}})

    def logs(self, run_id):
        return self.call("POST", "/logs/filter", logs={"flow_run_id": {"any_": [run_id]}})


class Served:
    def __init__(self, process, log, password):
        self.process, self.log = process, log
        self.wait_for_line("Ready")
        self.api = Api(re.search(r"at (http://[\d.]+:\d+)", log.read_text())[1], password)

    def wait_for_line(self, text, count=1):
        def written():
            assert self.process.poll() is None, "slf serve has ended"
            return self.log.read_text().count(text) >= count

        wait_until(written, repr(text))

    def stop(self, number=signal.SIGTERM):
        self.process.send_signal(number)
        return self.process.wait(PATIENCE_S)


@contextmanager
def serving(home, log, port=0, cwd=None, **more):
    with started(home, log, "slf", "serve", "--port", port, cwd=cwd, **more) as process:
        yield Served(process, log, more.get("SLF_SERVER_PASSWORD"))
