"""Scores stored plans again on just the days that new runs or new measurements touch."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from slfcore import plans, timeline
from slfcore.area import Area
from slfcore.arrays import Ints, NamedArrays
from slfcore.days import Calendar
from slfcore.evaluation.lookup import CLEANING_CONTEXT
from slfcore.evaluation.measures import Sums
from slfcore.evaluation.scorer import Scorer
from slfcore.evaluation.scores import ALL, LONGEST_HORIZON_DAYS, PUBLISHED, REFERENCE
from slfcore.evaluation.splits import horizon_days
from slfcore.evaluation.stored_scores import BESIDE
from slfcore.home import Home
from slfcore.results import Forecast
from slfcore.store import Run, Store

_HORIZONS_DAYS = 2048  # more than any plan has, so that a day and a horizon fit in one number


def score_issued(
    home: Home, area: str, now: datetime, progress: Callable[[int, int], None] | None = None
) -> int:
    """Bring an area's stored scores up to date, as far as ``now``'s day. Returns how many rows it wrote."""
    store, known_area = home.store, home.store.area(area)
    key, written = f"scored/{known_area.name}", 0
    today = timeline.day_number(timeline.local_date(now, known_area.timezone))
    with store.lock(key):
        mark = store.get_state(key) or {"ingest": 0, "run": 0, "day": today}
        today = max(today, mark["day"])
        # Read before the data, so that what arrives meanwhile is left for the next call.
        ingests, runs = store.ingested_since(area, mark["ingest"]), store.runs(area, after_id=mark["run"])
        touched = _ingested_days(ingests, known_area.timezone) | set(range(mark["day"] + 1, today + 1))
        work = []
        for plan in (newest.plan for newest in store.newest_runs(area)):
            planned = {day for run in runs if run.plan == plan for day in _covered(run, known_area)}
            begun = {day for day in touched | planned if day <= today}
            work += [(plan, days) for days in _spans(begun, whole_months=plan == "annual")]
        for done, (plan, days) in enumerate(work, start=1):
            written += _score_days(store, known_area, plan, days)
            if progress:
                progress(done, len(work))
        newest_ingest = max([mark["ingest"], *ingests["id"].tolist()])
        newest_run = max([mark["run"], *(run.id for run in runs)])
        store.set_state(key, {"ingest": newest_ingest, "run": newest_run, "day": today})
    return written


def _covered(run: Run, area: Area) -> range:
    return plans.covered_days(run.plan, run.issued_at_utc, area.timezone)


def _ingested_days(ingests: pd.DataFrame, timezone: str) -> set[int]:
    scored = ingests[ingests["kind"].isin(["load", "reference"])]
    firsts, lasts = (
        timeline.wall_minutes(timeline.utc_minutes(scored[name]), timezone) // timeline.DAY_MINUTES
        for name in ("first_utc", "last_utc")
    )
    return {
        day
        for first, last in set(zip(firsts.tolist(), lasts.tolist(), strict=True))
        for day in range(first, last + 1)
    }


def _spans(days: set[int], *, whole_months: bool) -> Iterator[range]:
    """Yield a run of days for each month that has any, which bounds the memory."""
    for month, of_month in groupby(sorted(days), key=lambda day: timeline.day_date(day).replace(day=1)):
        listed = list(of_month)
        if whole_months:
            following = np.datetime64(month, "M") + 1
            yield range(timeline.day_number(month), int(timeline.day_numbers([following])[0]))
        else:
            yield range(listed[0], listed[-1] + 1)


def _score_days(store: Store, area: Area, plan: str, days: range) -> int:
    first, last = timeline.day_date(days[0]), timeline.day_date(days[-1])
    start, end = timeline.day_span(first, last, area.timezone)
    earliest = timeline.day_start(timeline.day_date(days.start - LONGEST_HORIZON_DAYS[plan]), area.timezone)
    runs = store.runs(area.name, plan, earliest, end)
    runs = [
        run
        for run in runs
        if (covered := _covered(run, area)).start < days.stop and covered.stop > days.start
    ]
    if not runs:
        return 0
    load = store.read(area.name, "load", start - CLEANING_CONTEXT, end)
    names = store.reference_names(area.name) if plan != "annual" else []
    references = {name: store.read(area.name, "reference", start, end, reference=name) for name in names}
    scorer = Scorer(area, Calendar(area, _one_off_holidays(store, area, plan)), days, load, references)
    forecasts = {
        model: {
            each.issued_at_utc: each
            for each in store.read_forecasts(area.name, plan, runs[0].issued_at_utc, end, model=model)
        }
        for model in dict.fromkeys(model for run in runs for model in run.models)
    }
    rows = [
        row | {"timing": timing}
        for timing in {run.timing for run in runs}
        for row in _rows(scorer, area, [run for run in runs if run.timing == timing], forecasts)
    ]
    store.save_scores(area.name, plan, pd.DataFrame(rows), replace=(first, last))
    return len(rows)


def _one_off_holidays(store: Store, area: Area, plan: str) -> frozenset[int]:
    if plan != "annual":  # no other plan's stored sums depend on the calendar
        return frozenset()
    days = store.read(area.name, "days")
    return frozenset(timeline.day_numbers(days["date"][days["kind"] == "holiday"]).tolist())


def _rows(
    scorer: Scorer, area: Area, runs: list[Run], stored: dict[str, dict[pd.Timestamp, Forecast]]
) -> Iterator[dict[str, Any]]:
    """Yield the sums of each day and horizon: the published plan's, and each rival's beside it."""

    def day_and_horizon(keys: NamedArrays) -> Ints:
        return np.asarray(keys["day"] * _HORIZONS_DAYS + horizon_days(keys, area.timezone))

    def row(code: int, model: str, sums: Sums, *, published: bool) -> dict[str, Any]:
        day, horizon = divmod(code, _HORIZONS_DAYS)
        return {
            "day": timeline.day_date(day),
            "horizon_days": horizon,
            "model": model,
            "published": published,
            "sums": sums,
        }

    plan, publishers = runs[0].plan, defaultdict[int, set[str]](set)
    # A run that was forced anew since it was listed may lack a model; the next call scores it.
    runs = [run for run in runs if all(run.issued_at_utc in stored[model] for model in run.models)]
    if not runs:
        return
    for run in runs:
        issue_day = timeline.day_number(timeline.local_date(run.issued_at_utc, area.timezone))
        for day in _covered(run, area):
            publishers[day * _HORIZONS_DAYS + day - issue_day].add(run.model)
    names = {
        code: next(iter(models)) if len(models) == 1 else PUBLISHED for code, models in publishers.items()
    }
    published = {
        PUBLISHED: [replace(stored[run.model][run.issued_at_utc], fallbacks=run.fallbacks) for run in runs]
    }
    samples = scorer.samples(plan, published)
    whole = {code: sums[PUBLISHED] for code, sums in samples[ALL].sums(day_and_horizon).items()}
    yield from (row(code, names[code], sums, published=True) for code, sums in whole.items())

    comparisons = [
        each for each in samples.values() if any(name.startswith(REFERENCE) for name in each.names)
    ]
    for model in {model for run in runs for model in run.models if {model} != set(names.values())}:
        own = [stored[model][run.issued_at_utc] for run in runs if model in run.models]
        comparisons.append(scorer.samples(plan, published | {model: own}, with_references=False)[ALL])
    for comparison in comparisons:
        for code, by_name in comparison.sums(day_and_horizon).items():
            paired = by_name.pop(PUBLISHED)
            beside = {} if paired == whole[code] else {BESIDE + name: total for name, total in paired.items()}
            for name, sums in by_name.items():
                if name != names[code] and paired:
                    yield row(code, name, sums | beside, published=False)
