import json
from dataclasses import replace
from datetime import date, time, timedelta

import pandas as pd
import pytest

from slfcore.errors import InputError, NotEnoughDataError
from slfcore.evaluation.backtesting import backtest
from slfcore.inputs import conform
from slfcore.settings import Settings
from slfcore.simulation import simulate_inputs
from slfcore.store import Batch

FUZZY = Settings(midday_model="fuzzy", cdcp_model="fuzzy")
SPAN = ("--from", "2024-04-20", "--to", "2024-05-10")


def errors_pct(result, inputs):
    """Recompute each row's error from the table that a user gets."""
    rows = result.forecasts().merge(inputs.load, on="start_utc", suffixes=("", "_actual"))
    return rows.assign(error_pct=100 * (rows["load_mw"] / rows["load_mw_actual"] - 1).abs())


def group_scores(result, by, plan):
    rows = result.splits.query("by == @by and plan == @plan and model == 'fuzzy'")
    return rows.set_index("group")["mape_pct"].to_dict()


def test_scores_and_splits_agree_with_the_forecasts_across_a_clock_change(inputs):
    by = ["horizon", "weekday", "month", "day-type", "time-of-day"]
    result = backtest(inputs, FUZZY, "midday", "2024-03-20", "2024-04-02", by=by)
    rows = errors_pct(result, inputs)
    totals = result.scores.query("model == 'fuzzy'").set_index("plan")
    assert totals["mape_pct"].to_dict() == pytest.approx(rows.groupby("plan")["error_pct"].mean().to_dict())
    assert totals["intervals"].to_dict() == {"dcp": 14 * 24 - 1, "idcp": 14 * 24 - 1, "tcdb": 98 * 24 - 7}
    rows = rows[rows["plan"] == "tcdb"]
    local = rows["start_local"].dt
    ahead = local.tz_localize(None).dt.floor("D") - rows["issued_at_utc"].dt.tz_localize(None).dt.floor("D")
    easter = local.strftime("%m-%d").isin(["03-31", "04-01"])
    groups = [
        "t+" + ahead.dt.days.astype(str),
        local.strftime("%a"),
        local.strftime("%b"),
        easter.map({True: "untypical", False: "typical"}),
        local.strftime("%H:%M"),
    ]
    for each, group in zip(by, groups, strict=True):
        assert group_scores(result, each, "tcdb") == pytest.approx(
            rows.groupby(group)["error_pct"].mean().to_dict()
        )


def test_cdcp_is_split_by_lead_and_by_issue_time():
    inputs = simulate_inputs(date(2024, 1, 1), date(2024, 2, 20), minutes=15)
    times, by = [time(0), time(12, 15)], ["horizon", "issue-time"]
    result = backtest(inputs, FUZZY, "cdcp", "2024-02-10", "2024-02-12", times=times, by=by)
    rows = errors_pct(result, inputs)
    by_lead = group_scores(result, "horizon", "cdcp")
    assert by_lead["15 min"] == pytest.approx(rows.query("start_utc == issued_at_utc")["error_pct"].mean())
    assert len(by_lead) == 47 + 96
    assert list(group_scores(result, "issue-time", "cdcp")) == ["00:00", "12:15"]
    assert result.scores["forecasts"].tolist() == [6, 6]


def test_the_annual_plan_is_scored_by_month_and_marked_ex_post():
    inputs = simulate_inputs(date(2017, 1, 1), date(2022, 6, 15))
    result = backtest(
        inputs, Settings(), "annual", "2020-01-01", "2020-12-31", outlook="actual", by=["horizon"]
    )
    month = inputs.load["start_utc"].dt.tz_convert("Europe/Warsaw").dt.strftime("%Y-%m")
    peaks_mw = inputs.load.groupby(month)["load_mw"].max()["2021-01":"2022-05"]
    expected_pct = 100 * (result.forecasts().set_index("month")["peak_mw"] / peaks_mw - 1).abs().mean()
    hybrid = result.scores.iloc[0]
    assert (hybrid["model"], hybrid["months"], hybrid["unmeasured"]) == ("hybrid", 17, 19)
    assert hybrid["peak_mape_pct"] == pytest.approx(expected_pct)
    assert result.splits.query("model == 'hybrid'")["months"].tolist() == [12, 5, 0]
    assert result.ex_post == ("the true outlook",)


def test_adjustments_are_written_out_but_not_scored(inputs):
    span = {"start_utc": ["2024-05-08T00:00Z"], "end_utc": ["2024-05-08T06:00Z"]}
    closure = conform("adjustments", pd.DataFrame(span).assign(adjustment_mw=-900.0, reason="works closed"))
    plain, adjusted = (
        backtest(each, FUZZY, "dcp", "2024-05-07", "2024-05-07")
        for each in (inputs, replace(inputs, adjustments=closure))
    )
    assert (adjusted.forecasts()["load_mw"] - plain.forecasts()["load_mw"]).sum() == pytest.approx(-5400)
    pd.testing.assert_frame_equal(adjusted.scores, plain.scores)


def test_stand_ins_and_issue_times_without_history_are_counted(inputs):
    result = backtest(inputs, FUZZY, "dcp", "2024-01-05", "2024-01-25")
    assert result.scores[["model", "forecasts", "fallbacks"]].values.tolist() == [
        ["fuzzy", 18, 14],
        ["last-week", 18, 0],
    ]
    assert "3 issue times are left out" in result.notes[0]
    assert "last-week stood in for fuzzy in 14 of 18" in result.notes[1]


def test_a_model_that_never_forecasts_has_no_row(inputs):
    days = ("2024-05-07", "2024-05-08")
    result = backtest(inputs, FUZZY, "dcp", *days, models=["vanilla", "fuzzy"], weather="none")
    assert result.scores["model"].tolist() == ["fuzzy", "last-week"]
    assert len(result.forecasts()) == 48
    assert result.notes[0].startswith("vanilla made no dcp forecast: it needs")
    with pytest.raises(NotEnoughDataError, match="vanilla made no dcp forecast"):
        backtest(inputs, FUZZY, "dcp", *days, models=["vanilla"], weather="none")
    by_default = backtest(inputs, Settings(midday_model="vanilla"), "dcp", *days, weather="none")
    assert by_default.scores[["model", "fallbacks"]].values.tolist() == [["published", 2], ["last-week", 0]]


def test_late_load_is_a_fall_back_with_other_numbers(inputs):
    prompt, late = (
        backtest(inputs, FUZZY, "dcp", "2024-05-07", "2024-05-08", lag=timedelta(hours=each))
        for each in (0, 60)
    )
    assert (prompt.scores["fallbacks"][0], late.scores["fallbacks"][0]) == (0, 2)
    assert late.scores["mape_pct"][0] != prompt.scores["mape_pct"][0]


@pytest.mark.parametrize(
    ("plan", "options", "message"),
    [
        ("monthly", {}, "The next is 2024-05-25"),
        ("dcp", {"times": [time(12)]}, "issue times of cdcp"),
        ("cdcp", {"times": [time(12, 15)]}, "not issued at 12:15 .* every 60 minutes"),
        ("dcp", {"outlook": "actual"}, "Only the annual plan"),
        ("dcp", {"models": ["hybrid"]}, "doesn't serve dcp"),
        ("dcp", {"lag": timedelta(hours=-1)}, "the future"),
        ("annual", {"by": ["weekday"]}, "Use horizon, month"),
    ],
)
def test_bad_requests_are_explained(inputs, plan, options, message):
    with pytest.raises(InputError, match=message):
        backtest(inputs, FUZZY, plan, "2024-05-07", "2024-05-08", **options)


def test_the_command_prints_json_writes_the_forecasts_and_stores_nothing(slf, loaded, tmp_path):
    files = set(loaded.path.rglob("*.npz")) | set(loaded.path.rglob("*.parquet"))
    run = slf(
        "backtest", "dcp", *SPAN, "--model", "fuzzy", "--json", "--daily", "--out", tmp_path / "days.csv"
    )
    printed = json.loads(run.stdout)
    assert [(each["sample"], each["model"], each["days"]) for each in printed["scores"]] == [
        ("all", "fuzzy", 21),
        ("all", "last-week", 21),
        ("with operator", "fuzzy", 11),
        ("with operator", "last-week", 11),
        ("with operator", "operator", 11),
    ]
    assert printed["scores"][-1]["mape_pct"] == pytest.approx(2)
    assert {each["rival"] for each in printed["tests"]} == {"last-week", "operator"}
    assert pd.read_csv(tmp_path / "days.csv")["date"].iloc[[0, -1]].tolist() == ["2024-04-21", "2024-05-11"]
    assert loaded.store.runs() == []
    assert set(loaded.path.rglob("*.npz")) | set(loaded.path.rglob("*.parquet")) == files


def test_the_tables_fit_a_terminal_and_say_ex_post(slf, loaded, inputs):
    loaded.store.ingest([Batch("PL", "weather", inputs.weather)])
    run = slf("backtest", "tcdb", *SPAN, "--model", "fuzzy", "--weather", "observed", "--by", "horizon")
    for expected in (
        "ex post (observed weather)",
        "operator (reference)",
        "t+9",
        "pinball",
        "fuzzy against last-week",
    ):
        assert expected in run.stdout
    assert max(map(len, run.stdout.splitlines())) <= 80
    assert "…" not in run.stdout


@pytest.mark.parametrize(
    "words", [("--times", "25:00"), ("--lag", "soon"), ("--out", "x.doc"), ("--model", "nope")]
)
def test_the_command_refuses_bad_options(slf, loaded, words):
    run = slf("backtest", "cdcp", *SPAN, *words)
    assert run.exit_code == 2
    assert words[1] in run.stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["dcp", "--peak-threshold", "nan", "--json"], "not a number"),
        (["annual", "--daily"], "months, not days"),
        (["dcp", "--out", f"{__file__}/new/plans.csv"], "is not a folder"),
    ],
)
def test_the_command_refuses_bad_options_before_it_starts(slf, words, cause):
    run = slf("backtest", *words, *SPAN)
    assert run.exit_code == 2
    assert cause in run.stderr


def test_a_narrow_terminal_loses_no_digits(slf, loaded, monkeypatch):
    def tables(columns):
        monkeypatch.setenv("COLUMNS", str(columns))
        printed = slf("backtest", "dcp", *SPAN, "--model", "last-week").stdout
        return [line.split() for line in printed.splitlines() if line.startswith("last-week  ")]

    assert tables(30) == tables(200) != []


def test_a_note_says_when_normal_weather_stood_in_for_forecasts():
    def is_noted(given, weather):
        result = backtest(given, FUZZY, "dcp", "2024-05-07", "2024-05-07", weather=weather)
        return any("normal weather" in note for note in result.notes)

    simulated = simulate_inputs(date(2024, 3, 1), date(2024, 5, 10))
    observed = replace(simulated, weather=simulated.weather[simulated.weather["issued_at_utc"].isna()])
    assert is_noted(observed, "forecast")
    assert not is_noted(observed, "observed")
    assert not is_noted(simulated, "forecast")
