"""The tables of scores that backtests and issued plans share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from slfcore.evaluation.measures import MEASURES, Sums, measures_of
from slfcore.evaluation.significance import LEAST_DAYS, diebold_mariano_p

ALL = "all"  # the sample of every interval that has a measurement
PUBLISHED = "published"  # names the published plans where they came from several models
REFERENCE = "reference:"  # starts a reference's name here, as it may be a model's too

LONGEST_HORIZON_DAYS = {"dcp": 1, "idcp": 2, "tcdb": 9, "cdcp": 1, "monthly": 37, "annual": 4 * 366}

_Row = dict[str, Any]


@dataclass(frozen=True)
class Scores:
    """Rows that share their plan and `sample` were scored on the same intervals."""

    scores: pd.DataFrame  # a row for each plan, sample and model
    splits: pd.DataFrame  # the same for each `by` and `group`
    tests: pd.DataFrame  # each sample's first model against each rival
    notes: tuple[str, ...]


@dataclass
class ScoreBook:
    """Collects sums by name, and turns them into `Scores`. A head holds the columns that name a sample."""

    head_columns: tuple[str, ...]
    notes: list[str] = field(default_factory=list)
    _scores: list[_Row] = field(default_factory=list)
    _splits: list[_Row] = field(default_factory=list)
    _tests: list[_Row] = field(default_factory=list)

    def add_totals(self, head: _Row, sums: Mapping[str, Sums]) -> None:
        self._scores += [head | named(name) | measures_of(each) for name, each in sums.items()]

    def add_group(self, head: _Row, by: str, group: str, sums: Mapping[str, Sums]) -> None:
        self._splits += [
            head | {"by": by, "group": group} | named(name) | measures_of(each) for name, each in sums.items()
        ]

    def add_tests(self, head: _Row, days: list[dict[str, Sums]], plan: str) -> None:
        """Test the first name against each other one, given the sums of each day in order."""
        first, *rivals = days[0]
        for prefix in ("", "peak_"):
            errors_pct = {
                name: np.array([_daily_error_pct(day[name], prefix) for day in days]) for name in days[0]
            }
            for rival in rivals:
                differences = errors_pct[first] - errors_pct[rival]
                if len(differences := differences[np.isfinite(differences)]) >= LEAST_DAYS:
                    pair = {"model": first, "rival": named(rival)["model"], "measure": f"{prefix}mape_pct"}
                    p_value = diebold_mariano_p(differences, LONGEST_HORIZON_DAYS[plan])
                    found = {
                        "days": len(differences),
                        "difference_pct": differences.mean(),
                        "p_value": p_value,
                    }
                    self._tests.append(head | pair | found)

    def close(self) -> Scores:
        head, name = list(self.head_columns), ["model", "reference"]
        tested = ["model", "rival", "measure", "days", "difference_pct", "p_value"]
        splits = pd.DataFrame(self._splits, columns=[*head, "by", "group", *name, *MEASURES])
        return Scores(
            pd.DataFrame(self._scores, columns=[*head, *name, *MEASURES]),
            splits.drop(columns=["forecasts", "fallbacks"]),  # a forecast spans groups
            pd.DataFrame(self._tests, columns=head + tested),
            tuple(dict.fromkeys(self.notes)),
        )


def named(name: str) -> _Row:
    return {"model": name.removeprefix(REFERENCE), "reference": name.startswith(REFERENCE)}


def _daily_error_pct(sums: Sums, prefix: str) -> float:
    count = sums.get(f"{prefix}relative")
    return sums.get(f"{prefix}error_pct", 0) / count if count else np.nan
