import zipfile

import pytest

from slfcore.area import Area
from slfcore.home import Home
from slfcore.store.backup import write_backup
from tests.services import new_database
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
    rich_plan,
    save,
)


def contents(store):
    runs = store.runs(replaced=True)
    facts = (store.areas(), runs, store.ingests().to_csv(), store.states(""), store.check())
    return (
        *facts,
        loads(store),
        [each.curve["load_mw"].tolist() for each in store.read_forecasts("PL", "dcp")],
    )


@pytest.fixture
def backup(local_store, slf, tmp_path):
    put(local_store, load([1, 2]))
    assert slf("backup", tmp_path / "backup.zip").exit_code == 0
    return tmp_path / "backup.zip"


def test_a_backup_restores_whole_onto_the_other_database(
    store, database, slf, tmp_path, monkeypatch, request
):
    store.add_area(Area("DE", "Europe/Berlin", "DE"))
    first, _ = store.ingest([load([1, 2]), load([2, 3], START + HOUR)])
    store.retract(first.ingest_id)
    save(store, rich_plan())
    store.set_state("simulated", True)
    assert slf("backup", tmp_path / "backup.zip").exit_code == 0
    monkeypatch.setenv("SLF_HOME", str(tmp_path / "new"))
    monkeypatch.delenv("SLF_CATALOG_URL", raising=False)
    if database == "sqlite":
        monkeypatch.setenv("SLF_CATALOG_URL", new_database(request.getfixturevalue("postgres_server")))
        monkeypatch.setenv("SLF_DATA_URL", request.getfixturevalue("s3_url"))
    assert slf("restore", tmp_path / "backup.zip").exit_code == 0
    with Home.open() as restored:
        assert contents(restored.store) == contents(store)
        assert put(restored.store, load([9])).ingest_id == 4
        assert save(restored.store, alone(forecast(1, NOON + DAY)))[0].id == 2


@pytest.mark.parametrize("merging", [False, True])
def test_a_backup_is_of_one_instant_while_others_write(store, home, slf, tmp_path, monkeypatch, merging):
    store.ingest([load([1]), load([1, 2])])
    real_read = store.folder.read

    def write_first(path):
        with Home.open() as other:
            if put(other.store, load([1, 2, 3])).new and merging:
                other.store.compact()
        return real_read(path)

    monkeypatch.setattr(store.folder, "read", write_first)
    write_backup(store, home, tmp_path / "backup.zip")
    monkeypatch.delenv("SLF_CATALOG_URL", raising=False)
    slf("restore", tmp_path / "backup.zip", "--home", tmp_path / "new")
    with Home.open(tmp_path / "new") as restored:
        assert (loads(restored.store), restored.store.check()) == ([1, 2, 3] if merging else [1, 2], [])


def test_settings_come_back_without_pointing_at_the_old_store(slf, home, tmp_path):
    home.mkdir()
    (home / "settings.toml").write_text(f'midday_model = "fuzzy"\ndata_url = "{tmp_path / "old"}"\n')
    slf("backup", tmp_path / "backup.zip")
    assert (tmp_path / "backup.zip").stat().st_mode & 0o077 == 0
    slf("restore", tmp_path / "backup.zip", "--home", tmp_path / "new")
    with Home.open(tmp_path / "new") as restored:
        assert (restored.settings.midday_model, restored.settings.data_url) == ("fuzzy", None)


def test_restoring_over_data_and_backing_up_over_another_file_are_refused(backup, slf, home):
    for words, message in (
        (("restore", backup), "not empty"),
        (("backup", home / "catalog.db"), "not a backup"),
    ):
        result = slf(*words)
        assert (result.exit_code, message in result.stderr) == (2, True)
    assert slf("check").exit_code == 0


@pytest.mark.parametrize("damage", ["cut", "flipped", "lacking"])
def test_a_damaged_backup_restores_nothing(backup, slf, tmp_path, damage):
    content = bytearray(backup.read_bytes())
    if damage == "lacking":
        with zipfile.ZipFile(backup) as whole:
            members = {name: whole.read(name) for name in ("catalog.db", "settings.toml")}
        with zipfile.ZipFile(backup, "w") as partial:
            for member in members.items():
                partial.writestr(*member)
    else:
        content[300] ^= 0xFF
        backup.write_bytes(content[:-50] if damage == "cut" else content)
    assert slf("restore", backup, "--home", tmp_path / "new").exit_code == 2
    with Home.open(tmp_path / "new") as restored:
        assert restored.store.ingests().empty
    assert not parquet_files(tmp_path / "new")
