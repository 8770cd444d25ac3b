"""Bad input is refused in a line or two, before any server is started."""

import socket
from datetime import date

import pytest

from slfcore.area import POLAND
from slfcore.home import Home
from tests.deployments.processes import make_home, slf_process, store_load


@pytest.fixture(autouse=True)
def a_month_of_load(home):
    with make_home(home) as opened:
        store_load(opened, POLAND, 30, last=date(2025, 3, 31))


def assert_refused(home, status, stderr, words, expected_status=2):
    assert status == expected_status
    assert words in stderr
    assert len(stderr.splitlines()) <= 2
    assert not (home / "prefect" / "prefect.db").exists()


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("run weekly", "not a plan"),
        ("run dcp --area XX", "XX"),
        ("run dcp --at 2025-02-30T12:00", "not a time"),
        ("run cdcp --at 2025-03-30T02:30", "the clocks skip it"),
        ("run dcp --at 2025-03-20T11:00", "The nearest times are"),
        ("run cdcp --at 2025-03-20T11:15", "The nearest times are"),
        ("run dcp --at 2199-01-01T12:00", "in the future"),
        ("run dcp --at 2025-03-03T12:00", "load"),
        ("run annual", "load"),
        ("backfill dcp --from 2025-03-22 --to 2025-03-20", "Swap them"),
        ("backfill dcp --from 2025-01-01 --to 2025-03-20", "load"),
        ("backfill monthly --from 2025-03-01 --to 2025-03-20", "2025-02-23 06:00"),
        ("deploy --work-pool pool", "PREFECT_API_URL"),
    ],
)
def test_bad_input(slf, home, command, words):
    result = slf(*command.split())
    assert_refused(home, result.exit_code, result.stderr, words)
    with Home.open(home) as opened:
        assert opened.store.runs() == []


def test_serving_beyond_loopback_needs_a_password(home):
    result = slf_process(home, "serve", "--host", "0.0.0.0", "--port", 0)
    assert_refused(home, result.returncode, result.stderr, "SLF_SERVER_PASSWORD")


def test_serving_on_a_taken_port(home):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = slf_process(home, "serve", "--port", taken.getsockname()[1])
    assert_refused(home, result.returncode, result.stderr, "--port", expected_status=1)


def test_a_server_that_is_down_is_named_without_its_password(home):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://me:hunter2@127.0.0.1:{closed.getsockname()[1]}/api"
        result = slf_process(home, "run", "dcp", "--at", "2025-03-20 12:00", PREFECT_API_URL=url)
    assert_refused(home, result.returncode, result.stderr, "PREFECT_API_URL", expected_status=1)
    assert "hunter2" not in result.stderr


def test_the_demo_leaves_real_data_and_other_folders_alone(home, tmp_path):
    (tmp_path / "papers" / "data").mkdir(parents=True)
    for folder, words in ((home, "holds real data"), (tmp_path / "papers", "is not a home")):
        before = sorted(folder.rglob("*.parquet"))
        result = slf_process(home, "demo", "--home", folder)
        assert_refused(folder, result.returncode, result.stderr, words)
        assert sorted(folder.rglob("*.parquet")) == before
    assert [path.name for path in (tmp_path / "papers").iterdir()] == ["data"]
