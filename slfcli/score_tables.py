"""Prints scores as tables that fit a terminal, or as JSON."""

import json
from typing import Any, NamedTuple

import click
import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table

from slfcli.terminal import counted, plain_console, print_whole
from slfcore.evaluation.measures import LEAST_LOAD_SHARE, WITHIN_PCT
from slfcore.evaluation.scores import ALL, Scores

_SIGNIFICANCE = 0.05


class _Layout(NamedTuple):
    title: str
    headings: dict[str, str]  # by measure


def _bands(prefix: str) -> dict[str, str]:
    headings = {"coverage_80_pct": "in 10-90\n%", "coverage_90_pct": "in 5-95\n%"}
    headings |= {
        "width_80_mw": "10-90 width\nMW",
        "width_90_mw": "5-95 width\nMW",
        "pinball_mw": "pinball\nMW",
    }
    return {prefix + name: heading for name, heading in headings.items()}


def _errors(prefix: str) -> dict[str, str]:
    headings = {
        "mape_pct": "MAPE %",
        "wape_pct": "WAPE %",
        "mae_mw": "MAE MW",
        "rmse_mw": "RMSE MW",
        "bias_mw": "bias MW",
    }
    return {prefix + name: heading for name, heading in headings.items()}


_EXTREMES = {"peak_mape_pct": "peak", "second_peak_mape_pct": "second\npeak", "minimum_mape_pct": "minimum"}
_AT_EXTREMES = {
    "energy_mape_pct": "energy",
    "at_peak_mape_pct": "at the\npeak",
    "at_minimum_mape_pct": "at the\nminimum",
}
_MONTHS = {
    "peak_mape_pct": "peak",
    "minimum_mape_pct": "minimum",
    "workday_peak_mape_pct": "working-day peak",
}
_FALLBACKS = {"fallbacks": "fall-backs"}
_DAYS = _Layout("Daily figures, MAPE %", _EXTREMES | _AT_EXTREMES)
_OF_CURVES = (
    _Layout("Load", _errors("") | _FALLBACKS),
    _DAYS,
    _Layout(
        "Intervals with an error of at most, %", {f"within_{each}_pct": f"{each} %" for each in WITHIN_PCT}
    ),
    _Layout("Bands", _bands("")),
    _Layout("Bands of the daily peak", _bands("peak_")),
)
_OF_MONTHS = (_Layout("Monthly figures, MAPE %", _MONTHS | _FALLBACKS),)


def print_json(scores: Scores, head: dict[str, Any]) -> None:
    tables = {
        name: json.loads(getattr(scores, name).to_json(orient="records"))
        for name in ("scores", "splits", "tests")
    }
    click.echo(json.dumps(head | tables | {"notes": scores.notes}, indent=2, allow_nan=False))


def print_tables(
    scores: Scores, label: str, *, daily: bool, brief: bool = False, peak_threshold_mw: float | None = None
) -> None:
    """Print each sample's tables, or if ``brief`` the first, under a heading that ends with ``label``."""
    console = plain_console()
    head_columns = [name for name in ("plan", "timing", "sample") if name in scores.scores]
    for head, rows in scores.scores.groupby(head_columns, sort=False):
        splits, tests = (
            each[each[head_columns].eq(list(head)).all(axis=1)] for each in (scores.splits, scores.tests)
        )
        plan, sample = head[0], head[-1]
        console.print(", ".join(each for each in head if each != ALL) + label, style="bold")
        console.print(_sample_size(rows, plan))
        if not rows[["intervals", "days", "months"]].to_numpy().any():
            continue
        if rows["near_zero"].any():
            console.print(
                f"{rows['near_zero'].max():,} intervals are near zero, so their errors are percentages of "
                f"{LEAST_LOAD_SHARE:.0%} of their day's mean load. WAPE is the MAE as a share of the mean "
                "load."
            )
        else:
            rows = rows.assign(wape_pct=None, peak_wape_pct=None)
        peaks_alone = rows["mape_pct"].isna().any()
        layouts = _layouts(plan, daily=daily, peaks_alone=peaks_alone, peak_threshold_mw=peak_threshold_mw)
        for layout in layouts[: 1 if brief else None if sample == ALL else 2]:
            _print(console, layout, rows)
        for by, groups in splits.groupby("by", sort=False):
            _print(console, _split_layout(plan, by, daily=daily), groups, by)
        if not brief and len(tests := tests[tests["measure"].eq("peak_mape_pct") == (daily or peaks_alone)]):
            console.print("\nDiebold-Mariano test of the daily errors", style="italic")
            console.print("\n".join(map(_verdict, tests.itertuples())))
        console.print()
    for note in scores.notes:
        console.print(note)


def _layouts(
    plan: str, *, daily: bool, peaks_alone: bool, peak_threshold_mw: float | None
) -> tuple[_Layout, ...]:
    if plan == "annual":
        return _OF_MONTHS
    over = (
        {} if peak_threshold_mw is None else {"peak_over_threshold_pct": f"% over\n{peak_threshold_mw:g} MW"}
    )
    peak = _Layout("Daily peak", _errors("peak_") | over | (_FALLBACKS if daily or peaks_alone else {}))
    return (_DAYS, peak, _OF_CURVES[-1]) if daily else (*_OF_CURVES[:2], peak, *_OF_CURVES[2:])


def _split_layout(plan: str, by: str, *, daily: bool) -> _Layout:
    if plan == "annual":
        headings = {"months": "months"} | _MONTHS
    elif by == "time-of-day" or (plan, by) == ("cdcp", "horizon"):
        headings = {
            "intervals": "intervals",
            "mape_pct": "load",
            "bias_mw": "bias MW",
            "coverage_80_pct": "in 10-90\n%",
        }
    elif daily:
        headings = {"days": "days"} | _EXTREMES | {"energy_mape_pct": "energy"}
    else:
        headings = {"days": "days", "mape_pct": "load"} | _EXTREMES | {"coverage_80_pct": "in 10-90\n%"}
    return _Layout(f"By {by}, MAPE %", headings)


def _sample_size(rows: pd.DataFrame, plan: str) -> str:
    most = rows[["forecasts", "intervals", "unmeasured", "days", "months", "minutes"]].max()
    if plan == "annual":
        scored = counted(most["months"], "month")
    elif most["intervals"]:
        length = f"{most['minutes']:g} minutes" if most["minutes"] in (15, 30, 60) else "mixed length"
        scored = f"{counted(most['intervals'], 'interval')} of {length} and {counted(most['days'], 'day')}"
    else:
        scored = counted(most["days"], "day")
    unit = "Months" if plan == "annual" else "Intervals"
    lacking = f"{unit} without a measurement: {most['unmeasured']:,.0f}."
    return f"{counted(most['forecasts'], 'forecast')}. Scored: {scored}.\n{lacking}"


def _print(console: Console, layout: _Layout, rows: pd.DataFrame, by: str | None = None) -> None:
    """Print the rows and the columns that have any figure."""
    shown = [name for name in layout.headings if rows[name].notna().any()]
    rows = rows[rows[[name for name in shown if name.endswith(("_pct", "_mw"))]].notna().any(axis=1)]
    if rows.empty:
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in [by, "model"] if by else ["model"]:
        table.add_column(heading)
    for name in shown:
        table.add_column(layout.headings[name], justify="right")
    megawatts = max((rows[name].abs().max() for name in shown if name.endswith("_mw")), default=0)
    mw_decimals = 0 if megawatts >= 100 else 1 if megawatts >= 10 else 3
    for row in rows.to_dict("records"):
        names = [*([row["group"]] if by else []), row["model"] + (" (reference)" if row["reference"] else "")]
        cells = (
            "" if name == "fallbacks" and row["reference"] else _cell(name, row[name], mw_decimals)
            for name in shown
        )
        table.add_row(*names, *cells)
    console.print(f"\n{layout.title}", style="italic")
    print_whole(console, table)


def _cell(name: str, value: float, mw_decimals: int) -> str:
    if pd.isna(value):
        return "-"
    decimals = (
        2
        if name.endswith("ape_pct")
        else 1
        if name.endswith("_pct")
        else mw_decimals
        if name.endswith("_mw")
        else 0
    )
    return f"{value:z,.{decimals}f}"


def _verdict(test: Any) -> str:
    what = "peak MAPE" if test.measure == "peak_mape_pct" else "MAPE"
    chance = "more than chance" if test.p_value < _SIGNIFICANCE else "may be chance"
    p_value = "p < 0.001" if test.p_value < 0.001 else f"p = {test.p_value:.3f}"
    return f"{test.model} against {test.rival}: {what} {test.difference_pct:+.2f}, {chance} ({p_value})."
