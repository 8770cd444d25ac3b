import errno
import os
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
import sqlalchemy as sa

from slfcore.errors import SlfError
from slfcore.home import Home
from slfcore.store import schema
from tests.store.made import (
    DAY,
    HOUR,
    NOON,
    START,
    alone,
    forecast,
    load,
    loads,
    parquet_files,
    put,
    save,
    weather,
)


def fill(store, count=3):
    for step in range(count):
        put(store, load([step], START + step * HOUR))
        save(store, alone(forecast(step, NOON + step * DAY)))


def peaks(store):
    return [each.daily["peak_mw"][0] for each in store.read_forecasts("PL", "dcp")]


def test_merging_leaves_one_file_a_folder_and_changes_no_answer(store, home):
    fill(store)
    assert (store.compact(), store.compact(), len(parquet_files(home))) == (9, 0, 3)
    assert (loads(store), peaks(store), store.check()) == ([0, 1, 2], [23, 24, 25], [])
    store.retract(2)
    assert loads(store) == [0, 2]


@pytest.mark.parametrize(
    ("read", "expected"), [(loads, [0, 1, 2]), (peaks, [23, 24, 25]), (lambda store: store.check(), [])]
)
def test_a_reader_outlives_a_merge_that_takes_its_files_away(store, monkeypatch, read, expected):
    fill(store)
    real_read, merged = store.folder.read, []

    def merge_first(path):
        with Home.open() as other:
            merged.append(other.store.compact())
        return real_read(path)

    monkeypatch.setattr(store.folder, "read", merge_first)
    assert read(store) == expected
    assert merged[0] == 9


def test_check_names_missing_and_altered_files_and_reads_refuse_them(local_store, slf, home):
    fill(local_store, 1)
    assert slf("check").exit_code == 0
    curve, _, measured = parquet_files(home)
    curve.unlink()
    measured.write_bytes(measured.read_bytes()[:-20])
    result = slf("check")
    assert result.exit_code == 1
    assert f"{curve.name} is missing" in result.stdout
    assert f"{measured.name} has changed" in result.stdout
    for read, message in ((peaks, "is missing"), (loads, "is damaged")):
        with pytest.raises(SlfError, match=f"{message}. Run `slf check`"):
            read(local_store)


def test_check_finds_a_run_or_an_ingest_without_its_rows(store):
    fill(store, 1)
    with store.catalog.writing() as connection:
        connection.execute(schema.files.delete().where(~schema.files.c.path.startswith("daily")))
    assert store.check() == [
        "Ingest 1 of PL has 0 stored rows, not 1.",
        "Run 1 of PL has 1 stored rows, not 25.",
    ]


def test_check_notices_a_lost_catalog(slf, home):
    with Home.open() as opened:
        fill(opened.store, 1)
    (home / "catalog.db").unlink()
    result = slf("check")
    assert (result.exit_code, "Was the catalog lost" in result.stdout) == (1, True)


def test_pruning_takes_old_fits_and_own_leftovers_and_nothing_else(store, home):
    fill(store, 1)
    kept = parquet_files(home)
    leftover = kept[0].with_stem(kept[0].stem[:-4] + "left")
    foreign = kept[0].with_name("20250310-c00000000-0123456789abcdef.parquet")
    for path in (leftover, foreign):
        path.write_bytes(kept[0].read_bytes())
    store.fit_cache("PL").put("fit", {"weights": np.ones(2)})
    now = datetime.now(UTC)
    assert [store.prune(now + days * DAY) for days in (0, 2, 400)] == [0, 1, 1]
    assert set(parquet_files(home)) == {*kept, foreign}
    assert store.fit_cache("PL").get("fit") is None


def test_a_saved_fit_comes_back_and_a_damaged_one_counts_as_absent(local_store, home):
    arrays = {
        "file": np.eye(2),
        "days": np.array(["2025-01-01"], dtype="datetime64[D]"),
        "width": np.array(0.5),
    }
    cache = local_store.fit_cache("PL")
    cache.put("../fuzzy", arrays)
    np.testing.assert_equal(cache.get("../fuzzy"), arrays)
    (path,) = home.rglob("*.npz")
    path.write_bytes(path.read_bytes()[:100])
    assert cache.get("../fuzzy") is None


def test_a_full_disk_says_so_and_leaves_nothing_behind(store, home, monkeypatch):
    fill(store, 2)
    before, real_write = sorted(home.glob("data/**/*.*")), store.folder.write

    def no_space(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    for work in (
        lambda: store.ingest([load([7, 8, 9]), weather(wind_ms=[1.0])]),
        lambda: save(store, alone(forecast(9)), force=True),
    ):
        with monkeypatch.context() as patch:
            patch.setattr(
                store.folder, "write", lambda *file: (real_write(*file), patch.setattr(os, "fsync", no_space))
            )
            with pytest.raises(SlfError, match="The disk is full"):
                work()
    assert sorted(home.glob("data/**/*.*")) == before
    assert (loads(store), peaks(store), store.check()) == ([0, 1], [23, 24], [])


def test_a_full_catalog_says_so_and_stores_nothing(local_store, home):
    with local_store.catalog.reading() as connection:
        connection.execute(sa.text("PRAGMA max_page_count = 1"))  # no more than it has now
    with pytest.raises(SlfError, match="the disk is full"):
        local_store.ingest([load([1]), load([2], origin="long" * 5000)])
    assert (loads(local_store), parquet_files(home), local_store.check()) == ([], [], [])


def test_everything_works_on_s3(postgres_url, s3_url, home, monkeypatch):
    monkeypatch.setenv("SLF_CATALOG_URL", postgres_url)
    monkeypatch.setenv("SLF_DATA_URL", s3_url)
    with Home.open() as opened:
        store = opened.store
        fill(store, 2)
        store.fit_cache("PL").put("fit", {"weights": np.ones(2)})
        assert store.fit_cache("PL").get("fit")["weights"].tolist() == [1, 1]
        assert (store.compact(), store.prune(datetime.now(UTC) + 400 * DAY)) == (6, 1)
        assert (loads(store), peaks(store), store.check()) == ([0, 1], [23, 24], [])
        assert len(store.folder.written_at()) == 3
    assert sorted(path.name for path in home.iterdir()) == ["inbox", "outbox", "settings.toml"]
    monkeypatch.setenv("SLF_DATA_URL", "s3://no-such-bucket/data")
    with Home.open() as opened, pytest.raises(SlfError, match="Make the bucket"):
        put(opened.store, weather(wind_ms=[1.0]))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="the writers are forked")
def test_killed_writers_lose_nothing_that_was_acknowledged(database):
    points = {"sqlite": 15, "postgresql": 6}[database]
    command = [sys.executable, "-m", "benchmarks.faults", "--points", str(points)]
    result = subprocess.run(
        command, cwd=Path(__file__).parents[2], capture_output=True, text=True, timeout=600
    )
    assert result.returncode == 0, result.stderr
    killed_during = result.stdout.splitlines()[1]
    assert all(step in killed_during for step in ("ingest", "run", "merge"))
