import json
from dataclasses import replace
from datetime import date

import pytest

from slfcore.home import Home
from slfcore.operations.issuing import issue_plans
from slfcore.simulation import simulate_inputs
from slfcore.store import Batch
from tests.forecast.helpers import at

NOON = "2024-04-30 12:00"


@pytest.fixture
def stored(home):
    inputs = simulate_inputs(date(2024, 1, 1), date(2024, 5, 5))
    with Home.open(home) as opened:
        opened.store.ingest([Batch("PL", "load", inputs.load), Batch("PL", "weather", inputs.weather)])
        issue_plans(opened, "PL", "midday", [at(NOON)], scheduled=False)
    return inputs


def test_the_printed_parts_add_up(slf, stored):
    printed = slf("explain", "dcp").stdout
    row = next(line for line in printed.splitlines() if "24 Apr" in line)
    change, *parts = map(int, row.split()[-5:])
    assert change == sum(parts)
    assert "weights: adaptive" in printed
    assert "fuzzy leaned on: 2024-" in printed


def test_a_stored_plan_is_explained_as_it_was_issued(slf, home, stored, monkeypatch):
    before = slf("explain", "midday", "--at", NOON, "--json").stdout
    revised = replace(stored, load=stored.load.assign(load_mw=stored.load["load_mw"] + 500))
    with Home.open(home) as opened:
        opened.store.ingest([Batch("PL", "load", revised.load)])
    monkeypatch.setenv("SLF_MIDDAY_MODEL", "last-week")
    assert slf("explain", "midday", "--at", NOON, "--json").stdout == before
    assert [len(plan["days"]) for plan in json.loads(before)] == [1, 1, 7]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["dcp"], "slf run dcp"),
        (["annual"], "no days"),
        (["dcp", "--at", "2024-04-30 13:00"], "not issued at"),
    ],
)
def test_what_cannot_be_explained_is_refused(slf, words, cause):
    result = slf("explain", *words)
    assert result.exit_code == 2
    assert cause in result.stderr


def test_models_lists_each_with_its_plans_and_needs(slf):
    printed = slf("models").stdout
    for name in (
        "blend",
        "adaptive",
        "fuzzy",
        "slc-rbf",
        "hybrid",
        "robust-regression",
        "peak-tree",
        "last-year",
    ):
        assert f"  {name} " in printed
    assert "a week of load" in printed


def test_a_narrow_terminal_cuts_no_part_off(slf, stored, monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    row = next(line for line in slf("explain", "dcp").stdout.splitlines() if "24 Apr" in line)
    (plan,) = json.loads(slf("explain", "dcp", "--json").stdout)
    assert int(row.split()[-1]) == pytest.approx(plan["days"][0]["level_mw"], abs=1)
