"""The demo, on a server started for the occasion, from a folder with a `flows` of the user's own."""

from slfcli import demo_home
from slfcore.evaluation.issued import recent_accuracy
from slfcore.home import Home
from slfcore.operations.issuing import wall_clock
from slfcore.plans import PLANS
from tests.deployments.processes import own_folder, processes_of, slf_process
from tests.deployments.receiver import Receiver


def test_the_demo_issues_all_six_plans_in_a_home_of_its_own(home, tmp_path):
    folder = tmp_path / "demo"
    with Receiver() as receiver:
        users = receiver.variables | {"SLF_FETCH": "on", "SLF_PSE_URL": receiver.url, "SLF_AREA": "XX"}
        result = slf_process(home, "demo", "--home", folder, cwd=own_folder(tmp_path / "work"), **users)

    assert result.returncode == 0, result.stderr
    assert len(result.stderr.splitlines()) == 2
    assert (receiver.alerts, receiver.pings, home.exists(), processes_of(home)) == ([], 0, False, [])
    lines = result.stdout.splitlines()
    assert [line.split()[0] for line in lines if "simulated peak" in line] == list(PLANS)
    assert lines[-1].endswith(str(folder / "outbox" / "report.html"))
    assert "simulated" in (folder / "outbox" / "report.html").read_text().lower()
    with Home.open(folder) as demo:
        assert not any(each.needs_alert for run in demo.store.runs() for each in run.fallbacks)
        accuracy = recent_accuracy(demo, wall_clock()).query("plan == 'dcp' and published")
        assert accuracy["days"].sum() >= 10
        assert 0 < accuracy["mape_pct"].max() < 5

    demo_home.clear(folder)  # as a second demo starts
    with Home.open(folder) as demo:
        assert demo.store.runs() == []
        assert list(demo.outbox.iterdir()) == []
