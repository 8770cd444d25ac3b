"""`slf ingest`, on a real store."""

import numpy as np
import pandas as pd
import pytest

from slfcore.home import Home


@pytest.fixture
def load_file(tmp_path):
    def write(name, first="2025-01-06", days=2, scale=1, heading="load_mw", minutes=60, planted=None):
        starts = pd.date_range(first, periods=days * 1440 // minutes, freq=f"{minutes}min", tz="UTC")
        hours = np.arange(len(starts)) * minutes / 60
        load_mw = pd.Series((1000 + 200 * np.sin(hours * np.pi / 12) + hours % 7).round(1) * scale)
        for place, value in (planted or {}).items():
            load_mw[place] = value
        pd.DataFrame({"start_utc": starts, heading: load_mw}).to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return write


def stored(home, area="PL"):
    with Home.open(home) as opened:
        return opened.store.current_load(area)


def test_an_ingest_says_what_it_understood_and_can_be_taken_back(slf, home, load_file):
    assert slf("ingest", "load", load_file("old.csv", days=21)).exit_code == 0
    before = stored(home)
    new = load_file("new.csv", "2025-01-26", planted={30: 0, 35: 12_000, 40: np.nan}, heading="demand")
    rehearsal = slf("ingest", "load", new, "--dry-run")
    assert stored(home).equals(before)
    result = slf("ingest", "load", new)
    for said in (rehearsal.stdout, result.stderr):
        assert "23 new, 24 revised, 0 unchanged, 1 missing, 2 suspect (1 zero, 1 spike)" in said
        for fact in (
            "'demand'",
            "UTC",
            "60 minutes",
            "2025-01-26 01:00 CET to 2025-01-28 01:00 CET",
            "are in MW",
        ):
            assert fact in said
    assert {0, 12_000} < set(stored(home)["load_mw"])
    assert "nothing new" in slf("ingest", "load", new).stderr
    assert slf("ingest", "retract", 2).exit_code == 0
    assert stored(home).equals(before)
    assert "new.csv (retracted)" in slf("ingest", "list").stdout
    assert [slf("ingest", "retract", each).exit_code for each in (2, 99, "x", "1-99")] == [2] * 4


def test_one_bad_file_among_several_stores_nothing(slf, home, load_file, tmp_path):
    result = slf("ingest", "load", load_file("good.csv"), tmp_path / "absent.csv")
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert "absent.csv: there is no such file" in result.stderr
    assert stored(home).empty


@pytest.mark.parametrize(("scale", "unit"), [(1000, "kW"), (0.25, "MWh")])
def test_another_scale_than_the_historys_needs_the_unit(slf, home, load_file, scale, unit):
    slf("ingest", "load", load_file("old.csv"))
    later = load_file("later.csv", "2025-06-02", scale=scale, heading="value", minutes=15)
    result = slf("ingest", "load", later)
    assert (result.exit_code, len(stored(home))) == (2, 48)
    assert f"Say --unit {unit} if" in result.stderr
    assert slf("ingest", "load", later, "--unit", unit).exit_code == 0
    assert stored(home)["load_mw"].iloc[48] == 1000


def test_a_single_row_takes_the_historys_resolution(slf, home, load_file, tmp_path):
    slf("ingest", "load", load_file("old.csv", minutes=30))
    (tmp_path / "one.csv").write_text("start_utc,load_mw\n2025-01-08T00:00Z,990\n")
    assert "lasts 30 minutes" in slf("ingest", "load", tmp_path / "one.csv").stderr
    assert stored(home).iloc[-1][["minutes", "load_mw"]].tolist() == [30, 990]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet", "json"])
def test_our_own_exports_come_back_unchanged(slf, load_file, tmp_path, suffix):
    slf("ingest", "load", load_file("hours.csv"), load_file("quarters.csv", "2025-01-07", minutes=15))
    (tmp_path / "days.csv").write_text("date,temperature_c\n2025-01-06,-3.125\n2025-01-07,2\n")
    (tmp_path / "hours.csv").write_text(
        "issued_at_utc,time_utc,wind_ms\n2025-01-05T07:00Z,2025-01-06T10:00Z,4\n"
    )
    slf("ingest", "weather", tmp_path / "days.csv", tmp_path / "hours.csv")
    for kind in ("load", "weather"):
        out, other = tmp_path / f"{kind}.{suffix}", tmp_path / "other"
        slf("export", kind, "--out", out)
        assert slf("ingest", kind, out, "--home", other).exit_code == 0
        assert slf("export", kind, "--home", other).stdout == slf("export", kind).stdout


def test_a_file_of_many_areas_adds_the_new_ones_like_the_given_one(slf, home, tmp_path):
    slf("area", "add", "UK", "--timezone", "Europe/London", "--country", "GB")
    rows = [
        f"2025-01-06 0{hour}:00,{name},{mw + hour}"
        for hour in range(3)
        for name, mw in (("pl", 900), ("North St", -1))
    ]
    (tmp_path / "all.csv").write_text("\n".join(["time,station,load", *rows]))
    (tmp_path / "bad.csv").write_text("\n".join(["time,station,load", *rows, "2025-01-06 03:00,pl,x"]))
    assert "--area-column" in slf("ingest", "load", tmp_path / "all.csv").stderr
    words = ("--area-column", "station", "--area", "UK")
    assert slf("ingest", "load", tmp_path / "bad.csv", *words).exit_code == 2
    assert "1 would be added" in slf("ingest", "load", tmp_path / "all.csv", *words, "--dry-run").stdout
    assert "North_St" not in slf("area", "list").stdout
    result = slf("ingest", "load", tmp_path / "all.csv", *words)
    assert "1 added, with the zone and holidays of UK: North_St" in result.stderr
    assert stored(home, "North_St")["load_mw"].tolist() == [-1, 0, 1]
    assert [stored(home, name)["start_utc"][0].hour for name in ("PL", "North_St")] == [23, 0]
    assert slf("ingest", "retract", "1-2").exit_code == 0
    assert stored(home).empty and stored(home, "North_St").empty


def test_the_other_kinds_reach_the_store(slf, home, tmp_path):
    texts = {
        "reference": "time_utc,actual,forecast\n2025-01-06 00:00,1,3\n2025-01-06 01:00,2,4",
        "outlook": "year,peak_mw,energy_gwh\n2026,28000,170000",
        "days": "date,kind\n2025-01-07,Holiday",
        "adjustments": "start,end,mw,reason\n2025-01-07,2025-01-07,-300,Works closed",
    }
    for kind, text in texts.items():
        (tmp_path / "in.csv").write_text(text)
        assert (
            slf("ingest", kind, tmp_path / "in.csv", *["--name", "rival"] * (kind == "reference")).exit_code
            == 0
        )
    with Home.open(home) as opened:
        inputs = opened.store.read_inputs("PL")
        assert opened.store.read("PL", "reference", reference="rival")["load_mw"].tolist() == [3, 4]
    assert (inputs.outlook["peak_mw"][0], inputs.days["kind"][0]) == (28_000, "holiday")
    assert inputs.adjustments["adjustment_mw"].tolist() == [-300]
