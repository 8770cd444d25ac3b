import re
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

import slfcore
from slfcore.home import Home
from slfcore.operations.issuing import issue_plans
from slfcore.simulation import simulate_inputs
from slfcore.store import Batch
from tests.forecast.helpers import at

INPUTS = simulate_inputs(date(2024, 1, 1), date(2024, 12, 31))


def test_the_documented_example_runs_and_agrees_with_a_stored_run(slf, home, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Home.open(home) as opened:
        opened.store.ingest([Batch("PL", "load", INPUTS.load), Batch("PL", "weather", INPUTS.weather)])
        issue_plans(opened, "PL", "dcp", [at("2024-10-26 12:00")], scheduled=False)
    for kind in ("load", "weather"):
        slf("export", kind, "--out", f"{kind}.csv")
    page = (Path(__file__).parents[1] / "docs/api.md").read_text()
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)

    assert len(names["plan"]) == 25
    pd.testing.assert_frame_equal(names["plan"], names["published"], atol=0.1, rtol=0)
    scores = names["result"].scores.set_index("model")["mape_pct"]
    assert scores["blend"] < scores["fuzzy"] < scores["last-week"]
    assert len(names["result"].forecasts) == 2 * 30 * 24
    assert any("load_mw" in line for line in names["load"].attrs["understood"])


def test_a_plain_table_and_settings_are_enough():
    load = INPUTS.load[["start_utc", "load_mw"]]
    plan = slfcore.issue_plan(
        "midday", "2024-03-01 12:00", load, daily=True, settings={"midday_model": "last-week"}
    )
    assert plan["plan"].tolist() == ["dcp", "idcp", *["tcdb"] * 7]
    assert (
        plan["peak_mw"][0]
        == load["load_mw"][load["start_utc"].between(at("2024-02-24"), at("2024-02-24 23:00"))].max()
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"load": INPUTS.load.rename(columns={"load_mw": "demand"})}, "load_mw"),
        ({"load": INPUTS.load.assign(start_utc=INPUTS.load["start_utc"].dt.tz_localize(None))}, "start_utc"),
        ({"at": "2024-03-01 13:00"}, "not issued at"),
        ({"settings": {"midday_modl": "fuzzy"}}, "no such setting"),
        ({"area": slfcore.Area("X", "UTC", "XX")}, "country"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(slfcore.InputError, match=cause):
        slfcore.issue_plan(**{"plan": "dcp", "at": "2024-03-01 12:00", "load": INPUTS.load} | arguments)


def test_reading_makes_no_home(tmp_path):
    with pytest.raises(slfcore.InputError, match="no home"):
        slfcore.open_store(tmp_path / "mistyped")
    assert not (tmp_path / "mistyped").exists()
