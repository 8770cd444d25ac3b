"""Decides which forecasts are compared on which sample."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from slfcore.area import Area
from slfcore.days import Calendar
from slfcore.evaluation.comparison import Comparison, compare_curves, shared_rows
from slfcore.evaluation.lookup import LoadLookup
from slfcore.evaluation.months import compare_months
from slfcore.evaluation.scores import ALL, REFERENCE
from slfcore.evaluation.sheet import Sheet, lay_side_by_side
from slfcore.results import Forecast


class Scorer:
    """Scores a plan's forecasts of a run of days, against the load and the references of those days."""

    def __init__(
        self,
        area: Area,
        calendar: Calendar,
        days: range,
        load: pd.DataFrame,
        references: Mapping[str, pd.DataFrame],
    ) -> None:
        self._timezone, self._calendar, self._days = area.timezone, calendar, days
        self._measured = LoadLookup(load, area.timezone, days, drop_suspect=True)
        self._references = {
            name: LoadLookup(table, area.timezone, days) for name, table in references.items()
        }

    def samples(
        self,
        plan: str,
        forecasts: Mapping[str, Sequence[Forecast]],
        peak_threshold_mw: float | None = None,
        *,
        with_references: bool = True,
    ) -> dict[str, Comparison]:
        """Return the comparison on `ALL` the measured intervals, and those on fewer or coarser ones.

        A reference never shrinks or coarsens the first. One that doesn't cover it has a sample of its
        own, named after it, with the models beside it; one that covers nothing has none.
        """
        if plan == "annual":
            return {
                ALL: compare_months(forecasts, self._measured, self._calendar, self._timezone, self._days)
            }
        sheet = lay_side_by_side(forecasts, self._timezone).on_days(self._days)
        sheet = sheet.no_finer_than(self._measured.minutes_on(sheet.day))
        everything = self._sample_key(sheet)
        sheets, names = {everything: sheet}, dict[bytes, list[str]]()
        for name, reference in self._references.items() if with_references else ():
            coarse = sheet.no_finer_than(reference.minutes_on(sheet.day))
            load_mw = reference.values_mw(coarse.start, coarse.minutes)
            if key := self._sample_key(coarse.with_curve(name, load_mw)):
                sheets[key] = sheets.get(key, coarse).with_curve(REFERENCE + name, load_mw)
                names.setdefault(key, []).append(name)
        labels = {key: f"with {', '.join(of_key)}" for key, of_key in names.items()} | {everything: ALL}
        return {
            labels[key]: compare_curves(each, self._measured, forecasts, peak_threshold_mw)
            for key, each in sheets.items()
        }

    def _sample_key(self, sheet: Sheet) -> bytes:
        """Return what tells a sheet's scored intervals from another's; empty if there are none."""
        scored = shared_rows(sheet) & np.isfinite(self._measured.values_mw(sheet.start, sheet.minutes))
        return (scored * sheet.minutes).astype(np.int8).tobytes() if scored.any() else b""
