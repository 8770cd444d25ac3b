"""Reads the issued plans' scores from the catalog.

A stored row holds the sums of one model, timing, day and horizon. A rival's row also holds the
published plan's sums on the rival's intervals, where those are not simply all of them.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from slfcore import plans, timeline
from slfcore.days import Calendar
from slfcore.errors import InputError
from slfcore.evaluation.measures import Sums, measures_of
from slfcore.evaluation.scores import ALL, PUBLISHED, REFERENCE, ScoreBook, Scores, named
from slfcore.evaluation.splits import ANNUAL_SPLITS, STORED_SPLITS, check_splits, find_split
from slfcore.home import Home
from slfcore.store.runs import TIMINGS

BESIDE = "published."  # starts the names of the published plan's sums in a rival's row
_SAMPLE_SIZES = ("intervals", "minutes", "days", "months")

_Key = tuple[int, int]  # the day's number and the horizon in days
_Sample = dict[str, dict[_Key, Sums]]  # by name, the published plan first


class _Series(NamedTuple):
    """One area, plan and timing."""

    area: str
    plan: str
    timing: str
    samples: dict[str, _Sample]


def recent_accuracy(home: Home, now: datetime, days: int = 28, area: str | None = None) -> pd.DataFrame:
    """Return the MAPE of the published plans and their rivals on the last whole days.

    A row's `published_mape_pct` is the published plan's on the very same intervals.
    """
    areas = home.store.areas() if area is None else [home.store.area(area)]
    rows = []
    for each in areas:
        today = timeline.local_date(now, each.timezone)
        stored = home.store.scores(each.name, None, today - timedelta(days=days), today - timedelta(days=1))
        for series in _all_series(stored):
            head = {"area": series.area, "plan": series.plan, "timing": series.timing}
            for label, sample in series.samples.items():
                mapes_pct = [
                    measures_of(_total(sums.values())).get("mape_pct", np.nan) for sums in sample.values()
                ]
                for index, (name, by_key) in enumerate(sample.items()):
                    scored_days = {day for (day, _), sums in by_key.items() if sums.get("intervals")}
                    if scored_days and (index or label == ALL):
                        figures = {
                            "days": len(scored_days),
                            "mape_pct": mapes_pct[index],
                            "published_mape_pct": mapes_pct[0],
                        }
                        rows.append(head | named(name) | {"published": index == 0} | figures)
    types = dict.fromkeys(("area", "plan", "timing", "model"), "str") | {
        "published": "bool",
        "reference": "bool",
    }
    types |= {"days": "int64", "mape_pct": "float64", "published_mape_pct": "float64"}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def issued_scores(
    home: Home,
    area: str,
    plan: str | None = None,
    first: date | None = None,
    last: date | None = None,
    by: Sequence[str] = (),
) -> Scores:
    """Return the scores of the plans issued on the local days from ``first`` to ``last``."""
    if unknown := [each for each in by if each not in STORED_SPLITS]:
        raise InputError(f"Stored scores can't be split by {unknown[0]}. Use {', '.join(STORED_SPLITS)}.")
    if plan is not None:
        check_splits(by, plan)
    known_area = home.store.area(area)
    stored = home.store.scores(area, plan if plan in plans.PLANS else None, first)
    issue_days = (stored["day"] - pd.to_timedelta(stored["horizon_days"], "D")).dt.date
    wanted = issue_days.between(first or date.min, last or date.max) & stored["plan"].isin(
        plans.expand(plan) if plan else plans.PLANS
    )
    special = home.store.read(area, "days")
    calendar = Calendar(
        known_area, frozenset(timeline.day_numbers(special["date"][special["kind"] == "holiday"]).tolist())
    )
    book = ScoreBook(("plan", "timing", "sample"))
    for series in _all_series(stored[wanted]):
        for label, sample in series.samples.items():
            head = {"plan": series.plan, "timing": series.timing, "sample": label}
            days, horizons = np.array(list(next(iter(sample.values())))).T
            book.add_totals(head, _grouped(sample, np.zeros_like(days))[0])
            for each in dict.fromkeys(by):
                if series.plan == "annual" and each not in ANNUAL_SPLITS:
                    continue
                split = find_split(each, series.plan, calendar, known_area.timezone, stored=True)
                codes = split.grouping({"day": days, "horizon_days": horizons})
                for group, sums in _grouped(sample, np.asarray(codes)).items():
                    book.add_group(head, each, split.label(group), sums)
            if series.plan != "annual":
                book.add_tests(head, list(_grouped(sample, days).values()), series.plan)
    return book.close()


def _all_series(stored: pd.DataFrame) -> Iterator[_Series]:
    found = defaultdict[tuple[str, str, str], list[tuple[_Key, str, bool, Sums]]](list)
    keys = zip(timeline.day_numbers(stored["day"]).tolist(), stored["horizon_days"].tolist(), strict=True)
    columns = (stored[name].tolist() for name in ("area", "plan", "timing", "model", "published", "sums"))
    for key, area, plan, timing, model, published, sums in zip(keys, *columns, strict=True):
        found[area, plan, timing].append((key, model, published, sums))
    for head in sorted(found, key=lambda each: (each[0], plans.PLANS.index(each[1]), TIMINGS.index(each[2]))):
        yield _Series(*head, _samples(found[head]))


def _samples(rows: list[tuple[_Key, str, bool, Sums]]) -> dict[str, _Sample]:
    """Return the published plan with the rivals that share its whole sample, then with each other one."""
    whole = {key: sums for key, _, published, sums in rows if published}
    publishers = {model for _, model, published, _ in rows if published}
    name = publishers.pop() if len(publishers) == 1 else PUBLISHED
    rivals = defaultdict[str, dict[_Key, Sums]](dict)
    for key, model, _, sums in rows:
        if model not in (name, PUBLISHED):
            rivals[model][key] = sums
    samples: dict[str, _Sample] = {ALL: {name: whole}}
    for rival in sorted(rivals, key=lambda each: (each.startswith(REFERENCE), each)):
        paired = {
            key: {
                figure.removeprefix(BESIDE): total
                for figure, total in sums.items()
                if figure.startswith(BESIDE)
            }
            or whole[key]
            for key, sums in rivals[rival].items()
        }
        if _size(paired) == _size(whole):
            samples[ALL][rival] = rivals[rival]
        elif any(_size(paired)):
            label = f"with {rival.removeprefix(REFERENCE)}"
            samples[f"{label} (reference)" if label in samples else label] = {
                name: paired,
                rival: rivals[rival],
            }
    return samples


def _size(by_key: dict[_Key, Sums]) -> list[float]:
    return [sum(sums.get(name, 0) for sums in by_key.values()) for name in _SAMPLE_SIZES]


def _grouped(sample: _Sample, codes: np.ndarray) -> dict[int, dict[str, Sums]]:
    """Return the sums by group and name, given the group of each of the published plan's keys."""
    members = defaultdict[int, list[_Key]](list)
    for key, code in zip(next(iter(sample.values())), codes.tolist(), strict=True):
        members[code].append(key)
    return {
        code: {name: _total(by_key.get(key, {}) for key in keys) for name, by_key in sample.items()}
        for code, keys in sorted(members.items())
    }


def _total(parts: Iterable[Sums]) -> Sums:
    total = defaultdict[str, float](float)
    for part in parts:
        for name, value in part.items():
            total[name] += value
    return total
