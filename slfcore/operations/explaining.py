"""Explains plans as they were issued."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import groupby

import numpy as np

from slfcore import plans, timeline
from slfcore.errors import InputError
from slfcore.forecast.explanation import Explanation
from slfcore.forecast.forecaster import Forecaster
from slfcore.home import Home
from slfcore.settings import Settings
from slfcore.store import Run, Store

_SAME_MW = 0.1


def explain_plans(home: Home, area: str, name: str, issued_at: datetime | None) -> list[Explanation]:
    """Explain a plan, or the three of midday: of an issue time, or else the newest that is stored."""
    names, store = plans.expand(name), home.store
    if name == "annual":
        raise InputError("The annual plan has no days to explain. `slf export annual` shows it.")
    if issued_at is None:
        newest = [run.issued_at_utc for run in store.newest_runs(area) if run.plan in names]
        if not newest:
            raise InputError(
                f"No {name} plan of {area} is stored. Issue one with `slf run {name}`, or give --at."
            )
        issued_at = max(newest)
    if issued_at > datetime.now(UTC):
        raise InputError(f"{timeline.local_text(issued_at, store.area(area).timezone)} is in the future.")
    end = issued_at + timedelta(minutes=1)
    runs = [run for plan in names for run in store.runs(area, plan, issued_at, end)]
    by_plan = {run.plan: each for run, each in zip(runs, explain_runs(home, runs), strict=True)}
    if unstored := [plan for plan in names if plan not in by_plan]:
        settings = home.settings.for_area(area)
        forecaster = Forecaster(store.read_inputs(area), settings, cache=store.fit_cache(area))
        forecaster.timetable(issued_at).check(name, issued_at)
        note = "This plan is not stored: it is what a run would issue."
        by_plan |= {plan: _noting(forecaster.explain(plan, issued_at), note) for plan in unstored}
    return [by_plan[plan] for plan in names]


def explain_runs(home: Home, runs: Sequence[Run]) -> list[Explanation]:
    """Make stored plans again from the data and the settings that their runs had, and explain them."""
    store, explanations = home.store, []
    # The three plans of a midday run share their inputs, their fits and their models' answers.
    for (area, newest_ingest, recorded), alike in groupby(
        runs, lambda run: (run.area, run.newest_ingest, store.run_settings(run))
    ):
        settings = Settings(**{key: value for key, value in recorded.items() if key in Settings.model_fields})
        inputs = store.read_inputs(area, up_to_ingest=newest_ingest, source_rank=settings.source_rank)
        forecaster = Forecaster(inputs, settings, cache=store.fit_cache(area))
        explanations += [_explain_stored(store, forecaster, run) for run in alike]
    return explanations


def _explain_stored(store: Store, forecaster: Forecaster, run: Run) -> Explanation:
    explanation = forecaster.explain(run.plan, run.issued_at_utc, model=run.model)
    (stored,) = store.read_forecasts(
        run.area, run.plan, run.issued_at_utc, run.issued_at_utc + timedelta(minutes=1)
    )
    apart_mw = np.abs(stored.curve["load_mw"] - explanation.forecast.curve["load_mw"]).max()
    explanation = replace(explanation, forecast=stored)
    if apart_mw <= _SAME_MW:
        return explanation
    note = f"Made again, the plan is up to {apart_mw:.1f} MW from what slf {run.program_version} stored."
    return _noting(explanation, note)


def _noting(explanation: Explanation, note: str) -> Explanation:
    return replace(explanation, notes=(*explanation.notes, note))
