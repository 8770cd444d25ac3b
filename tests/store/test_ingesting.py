import itertools
import random
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from slfcore.area import Area
from slfcore.errors import InputError
from slfcore.home import Home
from slfcore.simulation import simulate_inputs
from slfcore.store import Batch, Receipt, partitions
from tests.store.made import DAY, HOUR, START, load, loads, parquet_files, put, weather


def test_every_kind_comes_back_as_it_went_in(store):
    made = simulate_inputs(date(2025, 3, 20), date(2025, 4, 2), minutes=15)
    tables = {
        "load": made.load,
        "weather": made.weather.sort_values(["date", "issued_at_utc"], na_position="first"),
        "outlook": pd.DataFrame({"year": [2026], "peak_mw": [29e3], "energy_gwh": [170e3]}),
        "days": pd.DataFrame({"date": pd.to_datetime(["2025-03-21"] * 2), "kind": ["exclude", "holiday"]}),
        "adjustments": pd.DataFrame(
            {
                "start_utc": [START],
                "end_utc": [START + DAY],
                "adjustment_mw": [-50.0],
                "reason": ["Strajk'; --"],
            }
        ),
    }
    batches = [Batch("PL", kind, table) for kind, table in tables.items()]
    receipts = store.ingest(batches)
    inputs = store.read_inputs("PL")
    for kind, table in tables.items():
        pd.testing.assert_frame_equal(getattr(inputs, kind), table.reset_index(drop=True))
    assert inputs.newest_ingest == receipts[-1].ingest_id
    assert store.ingest(batches) == [Receipt(None, 0, 0, len(table)) for table in tables.values()]


def test_only_news_is_stored_and_nothing_is_overwritten(store, home):
    first = put(store, load([1, 2, 3]))
    second = put(store, load([2, 30, 4], START + HOUR))
    assert (second.new, second.revised, second.unchanged) == (1, 1, 1)
    assert loads(store) == [1, 2, 30, 4]
    assert sorted(pd.read_parquet(home / "data/load")["load_mw"]) == [1, 2, 3, 4, 30]
    assert store.read_inputs("PL", up_to_ingest=first.ingest_id).load["load_mw"].tolist() == [1, 2, 3]


def test_a_dry_run_foretells_the_receipts_and_stores_nothing(store):
    put(store, load([1, 2]))
    batches = [load([1, 5, 6]), load([1, 5, 7, 8]), load([]), weather(wind_ms=[3.0])]
    foretold = store.ingest(batches, dry_run=True)
    assert loads(store) == [1, 2]
    assert foretold == [replace(each, ingest_id=None) for each in store.ingest(batches)]


def test_resolution_beats_source_which_beats_recency(store):
    put(store, load([1, 1, 1]))
    put(store, load([2, 2, 2, 2], source="pse"))
    put(store, load([3, 3, 3, 3, 3, 3], minutes=15, source="entsoe"))
    current = store.current_load("PL")
    # The second hour has only two measured quarters, so its hourly value fills the other two.
    assert current["load_mw"].tolist() == [3] * 6 + [1, 1, 1, 2]
    assert current["minutes"].tolist() == [15] * 8 + [60, 60]
    assert store.current_load("PL", START + 1.5 * HOUR, START + 3 * HOUR)["load_mw"].tolist() == [1, 1, 1]
    assert store.read_inputs("PL").load_source == "pse"


def test_the_rank_of_sources_is_a_setting(local_store, monkeypatch):
    local_store.ingest([load([2], source="pse"), load([1])])
    monkeypatch.setenv("SLF_SOURCE_RANK", "pse")
    with Home.open() as reopened:
        assert (loads(local_store), loads(reopened.store)) == ([1], [2])


def test_an_empty_value_hides_no_stored_one(local_store):
    local_store.ingest([load([1, 2]), weather(temperature_c=[5.0, 6.0])])
    local_store.ingest([load([np.nan, 3]), weather(temperature_c=[np.nan, 7.0], wind_ms=[1.0, 2.0])])
    assert loads(local_store) == [1, 3]
    assert local_store.read("PL", "weather")[["temperature_c", "wind_ms"]].values.tolist() == [[5, 1], [7, 2]]


def test_a_date_is_read_by_its_local_midnight(local_store):
    days = pd.DataFrame({"date": pd.date_range("2025-03-09", periods=3), "temperature_c": [1.0, 2.0, 3.0]})
    put(local_store, Batch("PL", "weather", days))
    assert local_store.read("PL", "weather", START - HOUR, START + 23 * HOUR)["temperature_c"].tolist() == [2]


def test_a_retraction_uncovers_what_was_there_and_old_runs_can_still_be_reproduced(store):
    put(store, load([1, 2]))
    wrong = put(store, load([1000, 2000, 3000], origin="kw.csv")).ingest_id
    store.retract(wrong)
    assert loads(store) == [1, 2]
    assert store.read_inputs("PL").newest_ingest > wrong
    assert store.read_inputs("PL", up_to_ingest=wrong).load["load_mw"].tolist() == [1000, 2000, 3000]
    assert store.ingests()["retracted_at_utc"].notna().tolist() == [False, True]
    assert store.newest_data("PL")["last_utc"].tolist() == [START + 2 * HOUR]
    assert store.ingested_since("PL", wrong)["last_utc"].tolist() == [START + 2 * HOUR]
    for mistake, message in ((wrong, "already"), (99, "no ingest 99"), (10**30, "no ingest")):
        with pytest.raises(InputError, match=message):
            store.retract(mistake)
    assert put(store, load([1000, 2000, 3000], origin="kw.csv")).revised == 2


def test_the_same_value_from_another_source_outlives_a_retraction(store):
    first, _ = store.ingest([load([1, 2]), load([1], source="pse")])
    store.retract(first.ingest_id)
    assert loads(store) == [1]


def test_values_that_a_later_file_repeated_outlive_a_retraction(store):
    first = put(store, load([1, 2, 3], origin="a.csv")).ingest_id
    second = put(store, load([2, 3, 4], START + HOUR, origin="b.csv")).ingest_id
    third = put(store, load([3], START + 2 * HOUR, origin="c.csv")).ingest_id
    assert put(store, load([1, 2, 3], origin="a.csv")).ingest_id is None
    assert store.retract(first) == {second: 2}
    assert loads(store) == [2, 3, 4]
    assert store.retract(second) == {third: 1}
    assert loads(store) == [3]
    assert store.check() == []


@pytest.mark.parametrize("seed", range(3))
def test_any_order_of_ingests_and_retractions_equals_replaying_those_that_stand(local_store, seed):
    dice, standing, seen = random.Random(seed), {}, {}

    def stored(**options):
        table = local_store.read_inputs("PL", **options).weather
        return table.set_index("time_utc").drop(columns=["date", "issued_at_utc"]).stack().dropna().to_dict()

    for step in range(24):
        if standing and dice.random() < 0.35:
            local_store.retract(retracted := dice.choice(list(standing)))
            del standing[retracted]
        else:
            names = dice.choice([["wind_ms"], ["cloud_pct"], ["wind_ms", "cloud_pct"]])
            columns = {name: [1.0, *dice.choices([1.0, 2.0, np.nan], [4, 1, 1], k=2)] for name in names}
            batch = replace(weather(START + dice.randrange(3) * HOUR, **columns), origin=f"{step}.csv")
            standing[put(local_store, batch).ingest_id] = batch.table.set_index("time_utc").stack().dropna()
        expected = dict(itertools.chain.from_iterable(each.items() for each in standing.values()))
        assert stored() == expected
        seen[int(local_store.ingested_since("PL", 0)["id"].max())] = expected
    assert {newest: stored(up_to_ingest=newest) for newest in seen} == seen
    assert local_store.check() == []


@pytest.mark.parametrize(
    ("batch", "message"),
    [
        (load([1], minutes=5), "15, 30 or 60"),
        (load([1], START + HOUR / 4), "doesn't start such an interval in Europe/Warsaw"),
        (load([1], START + pd.Timedelta(seconds=1), minutes=15), "doesn't start"),
        (load([np.inf]), "infinite"),
        (load([1], pd.Timestamp("1200-01-01", tz="UTC")), "1900 to 2199"),
        (load([1], START.tz_localize(None)), "needs the columns"),
        (load([1], area="pl"), "no area 'pl'. Use PL"),
        (load([1], source="rumour"), "not a source"),
        (replace(load([1]), kind="reference"), "needs a name"),
        (replace(load([1]), kind="reference", reference="../up"), "can't name"),
        (replace(load([1]), kind="weather"), "has no values"),
        (
            Batch("PL", "days", pd.DataFrame({"date": ["2025-01-02"], "kind": ["party"]})),
            "holiday or exclude",
        ),
    ],
)
def test_one_bad_batch_stores_nothing(local_store, home, batch, message):
    with pytest.raises(InputError, match=message):
        local_store.ingest([load([1, 2]), batch])
    assert local_store.ingests().empty
    assert not parquet_files(home)


def test_the_grid_is_the_areas_own(local_store):
    local_store.add_area(Area("Delhi", "Asia/Kolkata", "IN"))
    assert put(local_store, load([1], START + HOUR / 2, area="Delhi")).new == 1
    with pytest.raises(InputError, match="Asia/Kolkata"):
        put(local_store, load([1], area="Delhi"))


def test_references_are_kept_apart_by_name(store):
    _, second = store.ingest(
        [replace(load([mw]), kind="reference", reference=name) for mw, name in enumerate("ab")]
    )
    assert store.read("PL", "reference", reference="b")["load_mw"].tolist() == [1]
    store.retract(second.ingest_id)
    assert (store.reference_names("PL"), loads(store)) == (["a"], [])


def test_a_small_ingest_reads_only_the_files_that_it_overlaps(local_store, monkeypatch):
    monkeypatch.setattr(partitions, "FILE_ROWS", 100)
    put(local_store, load(range(1000)))
    read, paths = local_store.folder.read, []
    monkeypatch.setattr(local_store.folder, "read", lambda path: paths.append(path) or read(path))
    assert put(local_store, load([999, 1000], START + 999 * HOUR)).new == 1
    assert len(paths) == 1


def test_small_ingests_keep_their_files_few(store, home):
    for hour in range(14):
        put(store, load([hour], START + hour * HOUR))
    assert len(parquet_files(home)) == 3
    assert store.read_inputs("PL", up_to_ingest=5).load["load_mw"].tolist() == list(range(5))
