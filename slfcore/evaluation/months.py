"""Sets annual plans against the measured months."""

from collections.abc import Mapping, Sequence

import numpy as np

from slfcore import timeline
from slfcore.arrays import Floats
from slfcore.days import Calendar
from slfcore.evaluation.comparison import Comparison, Rows, issue_tallies
from slfcore.evaluation.lookup import LoadLookup
from slfcore.evaluation.measures import MONTHLY_FIGURES, Tallies, error_tallies
from slfcore.results import Forecast

_MOST_MISSING_DAYS = 2


def compare_months(
    forecasts: Mapping[str, Sequence[Forecast]],
    measured: LoadLookup,
    calendar: Calendar,
    timezone: str,
    days: range,
) -> Comparison:
    """Compare the names on the months that begin within ``days``, of the issues that all of them have."""
    by_issue = [{each.issued_at_utc: each for each in of_name} for of_name in forecasts.values()]
    shared = [each for moment, each in by_issue[0].items() if all(moment in other for other in by_issue)]
    rows = [
        (each, index, first_day)
        for each in shared
        for index, first_day in enumerate(timeline.day_numbers(each.months["month"]).tolist())
        if first_day in days
    ]
    issue = np.array([timeline.utc_minute(each.issued_at_utc) for each, _, _ in rows], dtype=np.int64)
    day = np.array([first_day for _, _, first_day in rows], dtype=np.int64)
    wanted = [(first_day, each.minutes) for each, _, first_day in rows]
    months_mw = {each: _measured_month_mw(measured, calendar, timezone, *each) for each in set(wanted)}
    actual_mw = np.array([months_mw[each] for each in wanted]).reshape(-1, len(MONTHLY_FIGURES) + 1)
    scored = np.isfinite(actual_mw).all(axis=1)

    def tallies(name: str) -> Tallies:
        own = dict(zip(forecasts, by_issue, strict=True))[name]
        yield from issue_tallies(
            issue, np.array([index == 0 for _, index, _ in rows], dtype=bool), forecasts[name]
        )
        yield "months", scored
        yield "unmeasured", ~scored
        for column, figure in enumerate(MONTHLY_FIGURES):
            said_mw = np.array(
                [own[each.issued_at_utc].months[f"{figure}_mw"][index] for each, index, _ in rows]
            )
            yield from error_tallies(f"{figure}_", said_mw, actual_mw[:, column], actual_mw[:, -1], scored)

    return Comparison(tuple(forecasts), (Rows({"issue": issue, "day": day}, tallies),))


def _measured_month_mw(
    measured: LoadLookup, calendar: Calendar, timezone: str, first_day: int, minutes: int
) -> Floats:
    """Return a month's `MONTHLY_FIGURES` and its mean absolute load, or NaN if too much of it is missing."""
    days = calendar.days(first_day, first_day + 31)
    days = days[days.month == days.month[0]]
    extremes_mw = []
    for day, length in zip(
        days.number.tolist(), np.maximum(measured.minutes_on(days.number), minutes).tolist(), strict=True
    ):
        starts, _ = timeline.day_intervals(day, timezone, length)
        load_mw = measured.values_mw(starts, np.full(len(starts), length))
        extremes_mw.append((load_mw.max(), load_mw.min()))
    peak_mw, minimum_mw = np.array(extremes_mw).T
    whole = np.isfinite(peak_mw)
    if (~whole).sum() > _MOST_MISSING_DAYS or not (whole & days.working).any():
        return np.full(len(MONTHLY_FIGURES) + 1, np.nan)
    level_mw = measured.level_mw(days.number).mean()
    return np.array(
        [peak_mw[whole].max(), minimum_mw[whole].min(), peak_mw[whole & days.working].mean(), level_mw]
    )
