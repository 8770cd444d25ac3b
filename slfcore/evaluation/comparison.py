"""Sets forecasts against the measurements, all of them on the same sample."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slfcore import timeline
from slfcore.arrays import Bools, Floats, Ints, NamedArrays
from slfcore.evaluation import measures
from slfcore.evaluation.lookup import LoadLookup
from slfcore.evaluation.measures import Sums, Tallies
from slfcore.evaluation.sheet import Sheet
from slfcore.results import SECOND_PEAK_SPLIT_HOUR, Forecast
from slfcore.timeline import DAY_MINUTES

# Gives each row's group from its keys, or None if rows of that kind can't be split that way.
Grouping = Callable[[NamedArrays], Ints | None]


class Rows(NamedTuple):
    """Intervals, days or months. The keys are `issue` and `day`; intervals also have `wall` and `end`."""

    keys: NamedArrays
    tallies: Callable[[str], Tallies]


@dataclass(frozen=True)
class Comparison:
    names: tuple[str, ...]
    kinds_of_rows: tuple[Rows, ...]

    def sums(self, grouping: Grouping) -> dict[int, dict[str, Sums]]:
        """Return the sums by group and name, without those that are zero."""
        sums: dict[int, dict[str, Sums]] = {}
        for keys, tallies in self.kinds_of_rows:
            if (codes := grouping(keys)) is None:
                continue
            groups, group_of_row = np.unique(codes, return_inverse=True)
            for name in self.names:
                of_groups = [sums.setdefault(group, {}).setdefault(name, {}) for group in groups.tolist()]
                for figure, values in tallies(name):
                    for of_group, total in zip(
                        of_groups, np.bincount(group_of_row, values).tolist(), strict=True
                    ):
                        if total:
                            of_group[figure] = total
        return dict(sorted(sums.items()))


def compare_curves(
    sheet: Sheet,
    measured: LoadLookup,
    forecasts: Mapping[str, Sequence[Forecast]],
    peak_threshold_mw: float | None = None,
) -> Comparison:
    """Compare the sheet's names on the intervals, and the days, that all of them forecast."""
    actual_mw = measured.values_mw(sheet.start, sheet.minutes)
    level_mw = measured.level_mw(sheet.day)
    shared = shared_rows(sheet)
    scored = shared & np.isfinite(actual_mw)

    def interval_tallies(name: str) -> Tallies:
        if columns := sheet.curves[name]:
            yield "intervals", scored
            yield "minutes", scored * sheet.minutes
            yield "unmeasured", shared & ~scored
            yield "near_zero", scored & (np.abs(actual_mw) <= measures.LEAST_LOAD_SHARE * level_mw)
            yield from measures.error_tallies("", columns["load_mw"], actual_mw, level_mw, scored)
            yield from measures.band_tallies("", columns, actual_mw, scored)

    keys = {"issue": sheet.issue, "day": sheet.day, "wall": sheet.wall, "end": sheet.start + sheet.minutes}
    days = _day_rows(sheet, actual_mw, level_mw, forecasts, peak_threshold_mw)
    return Comparison(tuple(sheet.curves), (Rows(keys, interval_tallies), days))


def shared_rows(sheet: Sheet) -> Bools:
    """Return the rows that every name with a curve has a value for."""
    curves_mw = [columns["load_mw"] for columns in sheet.curves.values() if columns]
    return np.asarray(np.isfinite(sum(curves_mw, np.zeros(len(sheet.start)))))


def issue_tallies(issues: Ints, counted: Bools, forecasts: Sequence[Forecast]) -> Tallies:
    """Count the forecasts and the fall-backs among them, each at the one row that is ``counted``."""
    if forecasts:
        yield "forecasts", counted
        worse = [timeline.utc_minute(each.issued_at_utc) for each in forecasts if each.fallbacks]
        yield "fallbacks", counted & np.isin(issues, worse)


def _day_rows(
    sheet: Sheet,
    actual_mw: Floats,
    level_mw: Floats,
    forecasts: Mapping[str, Sequence[Forecast]],
    peak_threshold_mw: float | None,
) -> Rows:
    """Return a row for each case. Of a day that has begun, the figures are those of what remains of it."""
    firsts = sheet.case_firsts
    issue, day = sheet.issue[firsts], sheet.day[firsts]
    whole = sheet.start[firsts] == [timeline.day_start_minute(each, sheet.timezone) for each in day.tolist()]
    hours = np.add.reduceat(sheet.minutes, firsts) / 60
    ranked = np.lexsort((actual_mw, sheet.case))
    at_rows = {"at_minimum": ranked[firsts], "at_peak": ranked[np.r_[firsts[1:], len(ranked)] - 1]}
    actual = _figures(sheet, actual_mw, at_rows)
    said = {
        name: _figures(sheet, columns["load_mw"], at_rows) if columns else {}
        for name, columns in sheet.curves.items()
    }
    for name, own in sheet.dailies.items():
        for figure in ("peak", "minimum"):
            if (own_mw := own.get(f"{figure}_mw")) is not None:
                said[name][figure] = np.where(
                    whole & np.isfinite(own_mw), own_mw, said[name].get(figure, np.nan)
                )
    peaks_mw = sum((each["peak"] for each in said.values()), np.zeros(len(firsts)))
    scored = np.isfinite(actual["peak"] + peaks_mw)
    first_days = {
        timeline.utc_minute(each.issued_at_utc): each.daily["date"][0]
        for of_name in forecasts.values()
        for each in of_name
    }
    counted = np.isfinite(peaks_mw) | np.logical_or.reduceat(shared_rows(sheet), firsts) & any(
        sheet.curves.values()
    )
    counted &= day == timeline.day_numbers([first_days[each] for each in issue.tolist()])

    def day_tallies(name: str) -> Tallies:
        yield from issue_tallies(issue, counted, forecasts.get(name, ()))
        yield "days", scored
        for figure, values in said[name].items():
            level = level_mw[firsts] * (hours if figure == "energy" else 1)
            yield from measures.error_tallies(f"{figure}_", values, actual[figure], level, scored)
        yield from measures.band_tallies("peak_", sheet.dailies[name], actual["peak"], scored & whole)
        if peak_threshold_mw is not None:
            yield "peak_checked", scored
            yield "peak_over", scored & (np.abs(said[name]["peak"] - actual["peak"]) > peak_threshold_mw)

    return Rows({"issue": issue, "day": day}, day_tallies)


def _figures(sheet: Sheet, load_mw: Floats, at_rows: dict[str, Ints]) -> dict[str, Floats]:
    """Return each case's `DAILY_FIGURES`; its peak is NaN if it has a gap."""
    firsts, early = sheet.case_firsts, sheet.wall % DAY_MINUTES < SECOND_PEAK_SPLIT_HOUR * 60
    peaks_mw = [np.maximum.reduceat(np.where(part, load_mw, -np.inf), firsts) for part in (early, ~early)]
    second_mw = np.minimum(*peaks_mw)
    return {
        "peak": np.maximum(*peaks_mw),
        "second_peak": np.where(np.isinf(second_mw), np.nan, second_mw),
        "minimum": np.minimum.reduceat(load_mw, firsts),
        "energy": np.add.reduceat(load_mw * sheet.minutes / 60, firsts),
    } | {figure: load_mw[rows] for figure, rows in at_rows.items()}
