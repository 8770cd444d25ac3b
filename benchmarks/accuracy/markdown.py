"""Picks figures from the trials' tables, and writes them as Markdown."""

from collections.abc import Iterable, Sequence

import pandas as pd

from slfcore.evaluation.scores import Scores


def row_of(
    trial: Scores, model: str, plan: str | None = None, *, group: str | None = None, beside: str | None = None
) -> pd.Series:
    """Return a model's scores: on the widest sample that it has, or on that of the rival ``beside``."""
    rows = trial.scores if group is None else trial.splits[trial.splits["group"] == group]
    rows = rows if plan is None else rows[rows["plan"] == plan]
    if beside is not None:
        rows = rows[rows["sample"] == rows["sample"][rows["model"] == beside].iloc[0]]
    rows = rows[rows["model"] == model]
    return rows.iloc[0] if len(rows) else pd.Series(float("nan"), index=rows.columns)


def pooled_mape_pct(rows: pd.DataFrame) -> float:
    return float((rows["mape_pct"] * rows["intervals"]).sum() / rows["intervals"].sum())


def verdict(figure: float, most: float) -> str:
    """Judge a figure as it is shown, to two decimals."""
    return "met" if round(figure, 2) <= most else f"**missed** by {round(figure, 2) - most:.2f}"


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [head, ["---", *["---:"] * (len(head) - 1)], *([*map(_cell, row)] for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if pd.isna(value) else f"{value:.2f}"
    return str(value)
