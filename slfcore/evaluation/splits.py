"""The ways to split a sample (`--by`)."""

from calendar import day_abbr, month_abbr
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from slfcore import timeline
from slfcore.arrays import Ints, NamedArrays
from slfcore.days import Calendar
from slfcore.errors import InputError
from slfcore.evaluation.comparison import Grouping
from slfcore.timeline import DAY_MINUTES

SPLITS = ("horizon", "time-of-day", "weekday", "month", "day-type", "issue-time")
STORED_SPLITS = ("horizon", "weekday", "month", "day-type")  # stored scores are sums by day
ANNUAL_SPLITS = ("horizon", "month")


class Split(NamedTuple):
    grouping: Grouping
    label: Callable[[int], str]


def check_splits(splits: Sequence[str], plan: str) -> None:
    known = ANNUAL_SPLITS if plan == "annual" else SPLITS
    if unknown := [each for each in splits if each not in known]:
        raise InputError(f"The scores of {plan} can't be split by {unknown[0]}. Use {', '.join(known)}.")


def horizon_days(keys: NamedArrays, timezone: str) -> Ints:
    if "horizon_days" in keys:
        return keys["horizon_days"]
    return np.asarray(keys["day"] - timeline.wall_minutes(keys["issue"], timezone) // DAY_MINUTES)


def _years_ahead(days: Ints, horizons_days: Ints) -> Ints:
    years, issue_years = (
        each.astype("datetime64[D]").astype("datetime64[Y]") for each in (days, days - horizons_days)
    )
    return np.asarray(years - issue_years, dtype=np.int64)


def find_split(by: str, plan: str, calendar: Calendar, timezone: str, *, stored: bool = False) -> Split:
    def of_day(fact: str) -> Grouping:
        def grouping(keys: NamedArrays) -> Ints:
            first = int(keys["day"].min())
            facts = getattr(calendar.days(first, int(keys["day"].max()) + 1), fact).astype("int64")
            return np.asarray(facts[keys["day"] - first])

        return grouping

    match by:
        case "horizon" if plan == "cdcp" and not stored:
            return Split(lambda keys: keys["end"] - keys["issue"] if "end" in keys else None, "{} min".format)
        case "horizon" if plan == "annual":
            return Split(
                lambda keys: _years_ahead(keys["day"], horizon_days(keys, timezone)), "year {}".format
            )
        case "horizon":
            return Split(lambda keys: horizon_days(keys, timezone), "t+{}".format)
        case "time-of-day":
            return Split(lambda keys: keys["wall"] % DAY_MINUTES if "wall" in keys else None, _clock)
        case "issue-time":
            return Split(lambda keys: timeline.wall_minutes(keys["issue"], timezone) % DAY_MINUTES, _clock)
        case "weekday":
            return Split(of_day("weekday"), lambda weekday: day_abbr[weekday])
        case "month":
            return Split(of_day("month"), lambda month: month_abbr[month])
        case _:
            return Split(of_day("untypical"), lambda untypical: "untypical" if untypical else "typical")


def _clock(minute: int) -> str:
    return f"{minute // 60:02d}:{minute % 60:02d}"
