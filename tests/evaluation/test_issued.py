import json
from datetime import UTC, date, datetime

import pandas as pd
import pytest

from slfcore.evaluation.backtesting import backtest
from slfcore.evaluation.issued import issued_scores, recent_accuracy, score_issued
from slfcore.forecast.forecaster import Forecaster
from slfcore.home import Home
from slfcore.settings import Settings
from slfcore.simulation import simulate_inputs
from slfcore.store import Batch

SETTINGS = Settings(
    midday_model="fuzzy",
    cdcp_model="fuzzy",
    midday_challengers=("last-week",),
    annual_challengers=(),
    monthly_challengers=(),
)
NOW = datetime(2024, 6, 1, 8, tzinfo=UTC)


def issue(home, plan, first, last, *, timing="on-time", model=None, force=False):
    inputs = home.store.read_inputs("PL")
    forecaster = Forecaster(inputs, SETTINGS)
    moments = forecaster.timetable(NOW).on_days(plan, date.fromisoformat(first), date.fromisoformat(last))
    issued = [forecaster.issue(plan, each, model=model) for each in moments]
    home.store.save_plans(issued, timing=timing, newest_ingest=inputs.newest_ingest, settings={}, force=force)


def scores(home, now=NOW):
    score_issued(home, "PL", now)
    return issued_scores(home, "PL").scores


def assert_same_measures(stored, tested):
    measures = tested.index.drop(["plan", "sample", "model", "reference", "peak_over_threshold_pct"])
    assert stored[measures].to_dict() == pytest.approx(tested[measures].to_dict(), nan_ok=True)


@pytest.mark.parametrize(
    ("plan", "first", "last"), [("tcdb", "2024-04-15", "2024-05-05"), ("cdcp", "2024-04-30", "2024-05-01")]
)
def test_stored_scores_equal_the_backtests(loaded, inputs, plan, first, last):
    issue(loaded, plan, first, last)
    references = {"operator": loaded.store.read("PL", "reference", reference="operator")}
    tested = backtest(
        loaded.store.read_inputs("PL"), SETTINGS, plan, first, last, references=references, by=["weekday"]
    )
    stored, expected = (
        each.set_index(["sample", "model"], drop=False) for each in (scores(loaded), tested.scores)
    )
    for key in [("all", "fuzzy"), ("with operator", "fuzzy"), ("with operator", "operator")]:
        assert_same_measures(stored.loc[key], expected.loc[key])
    split = issued_scores(loaded, "PL", plan, by=["weekday"])
    ours, theirs = (each.splits.query("sample == 'all' and model == 'fuzzy'") for each in (split, tested))
    assert ours["mape_pct"].tolist() == pytest.approx(theirs["mape_pct"].tolist())


@pytest.mark.parametrize(("plan", "day"), [("annual", "2020-11-30"), ("monthly", "2021-11-25")])
def test_long_term_plans_are_scored_too(home, plan, day):
    inputs = simulate_inputs(date(2017, 1, 1), date(2022, 1, 20))
    with Home.open() as opened:
        opened.store.ingest([Batch("PL", "load", inputs.load)])
        issue(opened, plan, day, day)
        tested = backtest(opened.store.read_inputs("PL"), SETTINGS, plan, day, day)
        assert_same_measures(scores(opened).iloc[0], tested.scores.iloc[0])


def test_scores_follow_measurements_as_they_arrive_change_and_are_retracted(home, inputs):
    load, starts = inputs.load, inputs.load["start_utc"]
    with Home.open() as opened:
        opened.store.ingest([Batch("PL", "load", load[starts < "2024-05-10 10:00"])])
        issue(opened, "dcp", "2024-05-06", "2024-05-10")
        assert scores(opened).loc[0, ["intervals", "unmeasured", "days"]].tolist() == [84, 36, 3]
        opened.store.ingest([Batch("PL", "load", load)])
        whole = scores(opened)
        assert whole.loc[0, ["intervals", "unmeasured", "days"]].tolist() == [120, 0, 5]
        assert score_issued(opened, "PL", NOW) == 0

        hour = load[starts == "2024-05-08 10:00"]
        (receipt,) = opened.store.ingest([Batch("PL", "load", hour.assign(load_mw=hour["load_mw"] + 120))])
        assert score_issued(opened, "PL", NOW) == 2  # one day of two models
        assert scores(opened)["bias_mw"][0] == pytest.approx(whole["bias_mw"][0] - 1)
        opened.store.retract(receipt.ingest_id)
        pd.testing.assert_frame_equal(scores(opened), whole)


def test_days_are_scored_as_the_clock_reaches_them(loaded):
    issue(loaded, "dcp", "2024-05-06", "2024-05-10")
    assert scores(loaded, datetime(2024, 5, 8, 8, tzinfo=UTC))["days"][0] == 2
    assert scores(loaded)["days"][0] == 5


def test_timings_are_apart_and_a_forced_run_replaces_its_scores(loaded):
    issue(loaded, "dcp", "2024-05-06", "2024-05-08")
    issue(loaded, "dcp", "2024-05-09", "2024-05-09", timing="late")

    def days_by_timing():
        return scores(loaded).query("model == 'fuzzy'").set_index("timing")["days"].to_dict()

    assert days_by_timing() == {"on-time": 3, "late": 1}
    issue(loaded, "dcp", "2024-05-08", "2024-05-09", timing="backfill", force=True)
    assert days_by_timing() == {"on-time": 2, "backfill": 2}


def test_plans_published_by_several_models_are_scored_as_one(loaded):
    issue(loaded, "dcp", "2024-05-06", "2024-05-08")
    issue(loaded, "dcp", "2024-05-09", "2024-05-09", model="last-week")
    found = scores(loaded).set_index("model")
    assert found["days"].to_dict() == {"published": 4, "fuzzy": 4, "last-week": 4, "operator": 4}
    first_three, fourth = (
        issued_scores(loaded, "PL", "dcp", *span).scores.iloc[0]
        for span in [(None, date(2024, 5, 8)), (date(2024, 5, 9), None)]
    )
    assert (first_three["model"], fourth["model"]) == ("fuzzy", "last-week")
    assert found["mape_pct"]["published"] == pytest.approx(
        (3 * first_three["mape_pct"] + fourth["mape_pct"]) / 4
    )


def test_recent_accuracy_compares_a_reference_on_the_same_days(loaded):
    issue(loaded, "dcp", "2024-04-20", "2024-05-04")
    score_issued(loaded, "PL", NOW)
    recent = recent_accuracy(loaded, datetime(2024, 5, 6, 8, tzinfo=UTC), days=10).set_index("model")
    assert recent[["published", "reference", "days"]].T.to_dict("list") == {
        "fuzzy": [True, False, 10],
        "last-week": [False, False, 10],
        "operator": [False, True, 5],
    }
    in_may = issued_scores(loaded, "PL", "dcp", date(2024, 4, 30)).scores.iloc[0]
    assert recent["mape_pct"]["operator"] == pytest.approx(2)
    assert recent["published_mape_pct"]["operator"] == pytest.approx(in_may["mape_pct"])
    assert recent["published_mape_pct"]["operator"] != pytest.approx(recent["mape_pct"]["fuzzy"])


def test_the_command_brings_scores_up_to_date(slf, loaded):
    assert "Nothing to score" in slf("score").stderr
    assert json.loads(slf("score", "--json").stdout)["scores"] == []
    issue(loaded, "dcp", "2024-05-06", "2024-05-20", timing="backfill")
    printed = json.loads(slf("score", "midday", "--from", "2024-05-08", "--json").stdout)
    assert [(each["timing"], each["model"], each["days"]) for each in printed["scores"]] == [
        ("backfill", "fuzzy", 13),
        ("backfill", "last-week", 13),
        ("backfill", "operator", 13),
    ]
    text = slf("score", "dcp", "--by", "horizon").stdout
    assert text.startswith("dcp, backfill, PL")
    assert "fuzzy against operator" in text
