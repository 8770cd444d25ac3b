"""Files dropped into the inbox."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from slfcore.area import Area
from slfcore.home import Home
from slfcore.sources.inbox import ingest_inbox

LOAD = "start_utc,load_mw\n2025-01-06T00:00Z,900\n2025-01-06T01:00Z,910\n"


@pytest.fixture
def opened(home):
    with Home.open(home) as opened:
        yield opened


def drop(home, name, text, age_s=100):
    path = home.inbox / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    os.utime(path, (time.time() - age_s,) * 2)
    return path


def test_kind_and_area_come_from_folders_or_content(opened):
    opened.store.add_area(Area("FR", "Europe/Paris", "FR"))
    drop(
        opened,
        "both.csv",
        "time_utc,load_mw,temperature_c\n2025-01-06 00:00,900,1\n2025-01-06 01:00,910,2\n",
        200,
    )
    drop(opened, "days.csv", "date,kind\n2025-01-07,holiday\n")
    drop(opened, "fr/reference/rte/a.csv", LOAD)
    drop(opened, "entsoe.csv", "time,Area,load\n2025-01-06 00:00,BZN|FR,5\n2025-01-06 01:00,BZN|FR,6\n")
    drop(opened, "load/PL/options.toml", 'unit = "kW"\ndate-order = "dmy"\n')
    drop(opened, "load/PL/kw.csv", "time,value\n07/01/2025 00:00,900000\n07/01/2025 01:00,905000\n")
    assert [result.error for result in ingest_inbox(opened)] == [None] * 5
    assert sorted(map(tuple, opened.store.ingests()[["origin", "area", "kind"]].to_numpy())) == [
        ("a.csv", "FR", "reference"),
        ("both.csv", "PL", "load"),
        ("both.csv", "PL", "weather"),
        ("days.csv", "PL", "days"),
        ("entsoe.csv", "FR", "load"),
        ("kw.csv", "PL", "load"),
    ]
    assert opened.store.current_load("PL")["load_mw"].tolist() == [900, 910, 900, 905]
    assert (opened.inbox / "done/fr/reference/rte/a.csv").read_text() == LOAD
    assert ingest_inbox(opened) == []


def test_rejected_files_keep_their_reasons_and_overwrite_nothing(opened):
    for word in ("first", "second"):
        drop(opened, "a.csv", LOAD.replace("910", word))
        drop(opened, "Atlantis/b.csv", LOAD)
        drop(opened, "c.csv", LOAD)
        assert sum(bool(result.error) for result in ingest_inbox(opened)) == 2
    rejected = opened.inbox / "rejected"
    for name, word in (("a.csv", "first"), ("a.2.csv", "second")):
        assert word in (rejected / name).read_text()
        assert f"a.csv: row 3: '{word}'" in (rejected / f"{name}.reason.txt").read_text()
    assert "names no area" in (rejected / "Atlantis/b.csv.reason.txt").read_text()
    assert len(opened.store.current_load("PL")) == 2


def test_a_file_that_is_still_being_written_is_left(opened):
    left = [
        drop(opened, "a.csv.part", LOAD),
        drop(opened, "cut.csv", LOAD[:-2], age_s=5),
        drop(opened, "open.csv", LOAD),
    ]
    with left[2].open("a"):
        assert ingest_inbox(opened) == []
    assert all(path.exists() for path in left)
    assert [result.name for result in ingest_inbox(opened)] == ["open.csv"]


def test_two_runs_at_once_take_each_file_once(opened):
    for day in range(1, 5):
        drop(opened, f"{day}.csv", LOAD.replace("-06T", f"-0{day}T"))

    def run(_):
        with Home.open(opened.path) as own:
            names = [result.name for result in ingest_inbox(own)]
            return names, len(own.store.current_load("PL"))

    with ThreadPoolExecutor(2) as pool:
        (first, first_saw), (second, second_saw) = pool.map(run, range(2))
    assert sorted(first + second) == ["1.csv", "2.csv", "3.csv", "4.csv"]
    assert first_saw == second_saw == 8


def test_a_run_that_dies_between_storing_and_moving_loses_and_doubles_nothing(opened, monkeypatch):
    path = drop(opened, "a.csv", LOAD)

    def die(*_):
        raise SystemExit

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Path, "rename", die)
        ingest_inbox(opened)
    assert path.exists()
    assert [(result.new, result.error) for result in ingest_inbox(opened)] == [(0, None)]
    assert (len(opened.store.ingests()), path.exists()) == (1, False)


DYING_RUN = """
import os, sys
from slfcore.home import Home
from slfcore.sources import inbox
inbox.ingest_files = lambda *_: os._exit(9)
inbox.ingest_inbox(Home.open(sys.argv[1]))
"""


def test_a_file_that_kills_the_process_is_rejected_after_three_tries(opened):
    drop(opened, "deadly.csv", LOAD, age_s=200)
    drop(opened, "good.csv", LOAD)
    for _ in range(3):
        assert subprocess.run([sys.executable, "-c", DYING_RUN, opened.path], check=False).returncode == 9
    deadly, good = ingest_inbox(opened)
    assert deadly.error.startswith("deadly.csv: the process ended 3 times")
    assert (opened.inbox / "rejected/deadly.csv.reason.txt").read_text().strip() == deadly.error
    assert (good.new, good.error) == (2, None)
    assert not list(opened.inbox.glob(".tries*"))


def test_the_stores_faults_are_not_held_against_a_file(opened, monkeypatch):
    drop(opened, "a.csv", LOAD)

    def fail(*_, **__):
        raise ConnectionError

    with monkeypatch.context() as patch:
        patch.setattr(type(opened.store), "ingest", fail)
        for _ in range(4):
            with pytest.raises(ConnectionError):
                ingest_inbox(opened)
    assert [(result.new, result.error) for result in ingest_inbox(opened)] == [(2, None)]
