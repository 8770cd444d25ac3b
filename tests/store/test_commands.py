import io
import json
import re
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from slfcore.results import Forecast
from slfcore.store import Batch
from tests.store.made import (
    DAY,
    HOUR,
    NOON,
    START,
    alone,
    forecast,
    load,
    loads,
    put,
    rich_plan,
    save,
    weather,
)

HEAD = "area,plan,model,issued_at_utc,"


@pytest.fixture
def export(local_store, slf):
    months = {"month": np.datetime64("2026-01") + np.arange(36), "peak_mw": np.arange(36.0)}
    save(local_store, rich_plan(), alone(Forecast("PL", "annual", "hybrid", NOON, 60, months=months)))
    save(local_store, *(alone(forecast(200, NOON + DAY, plan)) for plan in ("dcp", "idcp")))
    local_store.ingest([load(range(48)), load([7] * 4, minutes=15)])
    return lambda *words: slf("export", *words)


def table(result):
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout))


def test_exports_have_the_promised_columns_and_spellings(export):
    assert export("dcp", "--at", "2025-03-10 12:00").stdout.splitlines()[:2] == [
        HEAD + "start_utc,start_local,load_mw,q05,q10,q25,q50,q75,q90,q95,adjustment_mw,fallback",
        "PL,dcp,fuzzy,2025-03-10T11:00:00Z,2025-03-10T23:00:00Z,2025-03-11T00:00:00+01:00,"
        "105.0,97.0,98.0,99.0,100.0,101.0,102.0,103.0,5.0,'=blend failed",
    ]
    header, row = export("dcp", "--daily").stdout.splitlines()
    assert header.startswith(HEAD + "date,peak_mw,second_peak_mw,minimum_mw,energy_mwh,peak_q05,")
    assert row.startswith("PL,dcp,fuzzy,2025-03-11T11:00:00Z,2025-03-12,223.0,")
    assert export("annual").stdout.splitlines()[:2] == [
        HEAD + "month,peak_mw,minimum_mw,workday_peak_mw,fallback",
        "PL,annual,hybrid,2025-03-10T11:00:00Z,2026-01,0.0,,,",
    ]
    assert export("load").stdout.splitlines()[:2] == [
        "start_utc,load_mw,minutes",
        "2025-03-10T00:00:00Z,7.0,15",
    ]


def test_exports_pick_by_day_plan_and_model(export):
    assert set(table(export("midday"))["plan"]) == {"dcp", "idcp"}
    assert len(table(export("dcp", "--from", "2025-03-10"))) == 48
    assert len(table(export("midday", "--to", "2025-03-10"))) == 24
    assert table(export("dcp", "--at", "2025-03-10T11:00Z", "--model", "last-week"))["load_mw"][0] == 90
    assert table(export("load", "--from", "2025-03-11", "--to", "2025-03-11"))["load_mw"].tolist() == [
        *range(23, 47)
    ]


def test_weather_is_exported_by_issue_time_in_the_columns_that_it_has(local_store, slf):
    days = pd.DataFrame({"date": [date(2025, 3, 9)], "issued_at_utc": [START - 2 * DAY], "wind_ms": [4.0]})
    local_store.ingest([weather(wind_ms=[3.0]), Batch("PL", "weather", days)])
    assert slf("export", "weather").stdout.splitlines() == [
        "time_utc,date,issued_at_utc,wind_ms",
        "2025-03-10T00:00:00Z,,,3.0",
        ",2025-03-09,2025-03-08T00:00:00Z,4.0",
    ]
    assert "from 2025-03-09 to 2025-03-10" in slf("export", "weather", "--from", "2026-01-01").stderr


def test_every_format_holds_the_same_plan_and_keeps_text_as_text(export, tmp_path):
    readers = {
        "parquet": pd.read_parquet,
        "xlsx": lambda path: pd.read_excel(path, engine="calamine"),
        "JSON": lambda path: pd.DataFrame(json.loads(path.read_text(), parse_constant=pytest.fail)),
    }
    for extension, read in readers.items():
        out = tmp_path / "new folder" / f"plan.{extension}"
        assert export("dcp", "--at", "2025-03-10 12:00", "--daily", "--out", out).stdout == ""
        row = read(out).iloc[0]
        assert (str(row["date"]), row["peak_mw"], row["fallback"]) == ("2025-03-11", 123, "=blend failed")
        assert pd.Timestamp(row["issued_at_utc"]) == NOON


def test_a_mistaken_export_says_what_is_stored(export):
    for words, message in {
        "cdcp": "No cdcp plan of PL is stored. Issue one with `slf run cdcp`",
        "dcp --at 2025-03-09T12:00": "The nearest is of 2025-03-10 12:00 CET",
        "dcp --from 2026-01-01": "from 2025-03-10 12:00 CET to 2025-03-11 12:00 CET",
        "dcp --to 2025-03-10 --model blend": "(it took too long). Its models are fuzzy, last-week, peak-tree",
        "dcp --to 2025-03-10 --model peak-tree": "Add --daily",
        "annual --daily": "Leave --daily out",
        "load --to 2024-01-01": "from 2025-03-10 to 2025-03-12",
        "load --daily": "are for plans",
        "weather": "slf ingest weather",
        "dcp --at 2025-03-10T12:00 --to 2025-03-10": "not both",
        "dcp --out plan.txt": ".csv, .parquet, .xlsx, .json",
        "dcp --area DE": "There is no area 'DE'",
    }.items():
        result = export(*words.split())
        assert (result.exit_code, result.stdout) == (2, ""), words
        assert message in result.stderr


def test_areas_are_added_and_listed(slf):
    def add(name, *more):
        return slf("area", "add", name, "--timezone", "Europe/Berlin", "--country", "de", *more)

    assert add("Bayern", "--subdivision", "BY").exit_code == 0
    for mistake in (
        ["../up"],
        ["pl"],
        ["X", "--subdivision", "ZZ"],
        ["X", "--latitude", "50"],
        ["X", "--country", "QQ"],
    ):
        assert add(*mistake).exit_code == 2
    assert slf("area", "list").stdout.splitlines()[1:] == [
        "Bayern,Europe/Berlin,DE,BY,,",
        "PL,Europe/Warsaw,PL,,52.07,19.48",
    ]


def test_a_home_that_is_a_file_is_refused(slf, home):
    home.touch()
    result = slf("area", "list")
    assert (result.exit_code, "can't be the home" in result.stderr) == (2, True)


def test_the_manuals_query_gives_the_current_load(local_store, home, monkeypatch):
    local_store.ingest([load([1, 2, 3]), load([4, 5, 6, 7], source="pse"), load([8], START + HOUR)])
    put(local_store, load([9, 10, 11, 12], minutes=15, source="entsoe"))
    local_store.retract(put(local_store, load([0] * 9)).ingest_id)
    manual = (Path(__file__).parents[2] / "docs" / "store.md").read_text()
    monkeypatch.chdir(home)
    names = {}
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], names)
    assert names["current"]["load_mw"].tolist() == loads(local_store) == [9, 10, 11, 12, 8, 3, 7]
