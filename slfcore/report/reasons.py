"""The part on why the plans differ from last week."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from slfcore.forecast.explanation import CHANGE_COLUMNS
from slfcore.operations.explaining import explain_runs
from slfcore.report.area_data import AreaData, Megawatts

_HEADINGS = {"level_mw": "Recent level", "adjustment_mw": "Adjusted"}


@dataclass(frozen=True)
class Reasons:
    days: list[dict[str, Any]]  # the rows of `Explanation.days`
    causes: dict[str, str]  # the heading of each column that is shown
    largest_mw: float  # which gets the longest bar
    weights: list[dict[str, Any]]  # of the first day
    analogues: list[dict[str, Any]]
    notes: list[str]
    mw: Megawatts

    @property
    def main_cause(self) -> str:
        """The column that does most for the first day's change."""
        first = self.days[0]
        return max(self.causes, key=lambda column: first[column] * first["difference_mw"])


def reasons(data: AreaData) -> Reasons:
    explanations = explain_runs(data.home, data.midday_runs)
    days = pd.concat([each.days for each in explanations], ignore_index=True)
    columns = [name for name in CHANGE_COLUMNS if name != "adjustment_mw" or days[name].any()]
    mw = Megawatts(days["forecast_mw"].to_numpy())
    # The running total is what is rounded, so that the printed causes add up to the printed change.
    totals_mw = days[columns].cumsum(axis=1).round(mw.decimals).to_numpy()
    days[columns], days["difference_mw"] = np.diff(totals_mw, prepend=0), totals_mw[:, -1]
    weights, analogues = (
        table[table["date"] == days["date"][0]].to_dict("records")
        for table in (explanations[0].weights, explanations[0].analogues)
    )
    return Reasons(
        days.to_dict("records"),
        {name: _HEADINGS.get(name, name.removesuffix("_mw").capitalize()) for name in columns},
        float(days[[*columns, "difference_mw"]].abs().max(axis=None)) or 1,
        weights,
        analogues,
        list(dict.fromkeys(note for each in explanations for note in each.notes)),
        mw,
    )
