import re
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from slfcore.area import POLAND, Area
from slfcore.errors import InputError, SlfError
from slfcore.home import Home
from slfcore.store import migrations, schema
from tests.services import free_port
from tests.store.made import NOON, alone, forecast, load, loads, put, save


def together(work, count=4):
    """Run a function in several threads at once, each on a home that it opens for itself."""
    barrier = threading.Barrier(count)

    def open_and_work(_):
        barrier.wait()
        with Home.open() as home:
            return work(home.store)

    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(open_and_work, range(count)))


def test_the_migrations_build_the_same_tables_as_the_models(store):
    with store.catalog.writing() as connection:
        schema.metadata.drop_all(connection)
        migrations.upgrade(connection)
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []
        assert connection.scalar(sa.select(schema.format_version)) == str(schema.FORMAT_VERSION)


def test_an_older_format_is_upgraded_once_on_opening(store, monkeypatch):
    def step(connection):
        connection.exec_driver_sql("ALTER TABLE areas ADD COLUMN colour TEXT")  # fails a second time
        connection.execute(schema.format_version.update().values(version_num=str(schema.FORMAT_VERSION)))

    put(store, load([1]))
    monkeypatch.setattr(schema, "FORMAT_VERSION", schema.FORMAT_VERSION + 1)
    monkeypatch.setattr(migrations, "upgrade", step)
    assert together(loads) == [[1]] * 4
    with store.catalog.reading() as connection:
        assert connection.exec_driver_sql("SELECT colour FROM areas").all() == [(None,)]


@pytest.mark.parametrize(
    ("version", "message"), [("99", r"format 99.*Upgrade slf"), ("ab12", "another program")]
)
def test_an_unknown_format_is_refused(store, version, message):
    with store.catalog.writing() as connection:
        connection.execute(schema.format_version.update().values(version_num=version))
    with pytest.raises(SlfError, match=message):
        Home.open()


def test_first_opens_at_once_make_one_catalog_with_poland(database):
    assert together(lambda store: store.areas()) == [[POLAND]] * 4


def test_writers_at_once_store_each_thing_once(store):
    results = together(lambda own: (put(own, load([1, 2])).new, len(save(own, alone(forecast())))))
    assert [sum(each) for each in zip(*results, strict=True)] == [2, 1]
    assert store.check() == []


def test_a_lock_admits_one_at_a_time(store):
    def count(own):
        for _ in range(3):
            with own.lock("counter"):
                own.set_state("count", (own.get_state("count") or 0) + 1)

    together(count)
    assert store.get_state("count") == 12


def test_an_area_is_added_once_and_its_name_is_unique_whatever_the_case(store):
    area = Area("Łódź", "Europe/Warsaw", "PL", latitude=51.8, longitude=19.5)
    store.add_area(area)
    store.add_area(area)
    with pytest.raises(InputError, match="only by case"):
        store.add_area(Area("łÓDŹ", "Europe/Warsaw", "PL"))
    with pytest.raises(InputError, match="exists already"):
        store.add_area(Area("PL", "UTC", "PL"))
    assert store.areas() == [POLAND, area]


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://slf:hunter2@127.0.0.1:{closed_port}/slf",
        "postgresql://slf@127.0.0.1:{closed_port}/slf?password=hunter2",
        "postgresql://slf:a@hunter2@127.0.0.1:{closed_port}/slf",
        "mysql://slf:hunter2@127.0.0.1:{closed_port}/slf",
        "slf:hunter2",
    ],
)
def test_a_catalog_that_cannot_be_reached_is_named_without_its_password(slf, monkeypatch, url):
    monkeypatch.setenv("SLF_CATALOG_URL", url.format(closed_port=free_port()))
    result = slf("area", "list")
    assert result.exit_code in (1, 2)
    assert "catalog" in result.stderr
    assert "hunter2" not in result.output
    assert len(result.stderr.splitlines()) == 1


def test_a_damaged_catalog_says_what_to_do(slf, home):
    home.mkdir()
    (home / "catalog.db").write_bytes(b"not a database" * 100)
    result = slf("check")
    assert (result.exit_code, "Restore a backup" in result.stderr) == (1, True)


def test_no_routine_query_reads_all_runs_or_ingests(local_store):
    put(local_store, load([1], origin="a.csv"))
    asked = []
    with local_store.catalog.reading() as connection:
        engine = connection.engine
    sa.event.listen(engine, "before_cursor_execute", lambda *call: asked.append(call[2:4]))
    local_store.ingest([load([1], origin="b.csv"), load([2])])
    save(local_store, alone(forecast()))
    local_store.read_inputs("PL"), local_store.newest_runs(), local_store.newest_data()
    local_store.runs(start=NOON), local_store.read_forecasts("PL", "dcp", NOON), local_store.ingests("PL")
    with local_store.catalog.reading() as connection:
        queries = [(sql, values) for sql, values in asked if sql.startswith("SELECT")]
        steps = [
            row[-1]
            for sql, values in queries
            for row in connection.exec_driver_sql(f"EXPLAIN QUERY PLAN {sql}", values)
        ]
    assert any("ingests USING" in step for step in steps)
    assert not [
        step for step in steps if re.match(r"SCAN (runs|ingests|files)|SEARCH ingests .*\(retracts=", step)
    ]
