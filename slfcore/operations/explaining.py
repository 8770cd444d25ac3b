"""Explains plans as they were issued."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from slfcore import plans, timeline
from slfcore.errors import InputError
from slfcore.forecast.explanation import Explanation
from slfcore.forecast.forecaster import Forecaster
from slfcore.home import Home
from slfcore.settings import Settings
from slfcore.settings.forecasting import ForecastingSettings
from slfcore.store import Run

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
    explanations = []
    for plan in names:
        if runs := store.runs(area, plan, issued_at, issued_at + timedelta(minutes=1)):
            explanations.append(explain_run(home, runs[0]))
            continue
        forecaster = Forecaster(
            store.read_inputs(area), home.settings.for_area(area), cache=store.fit_cache(area)
        )
        forecaster.timetable(issued_at).check(plan, issued_at)
        explanation = forecaster.explain(plan, issued_at)
        explanations.append(_noting(explanation, "This plan is not stored: it is what a run would issue."))
    return explanations


def explain_run(home: Home, run: Run) -> Explanation:
    """Make a stored plan again from the data and the settings that its run had, and explain it."""
    store = home.store
    recorded = {
        key: value
        for key, value in store.run_settings(run).items()
        if key in ForecastingSettings.model_fields
    }
    inputs = store.read_inputs(run.area, up_to_ingest=run.newest_ingest)
    forecaster = Forecaster(inputs, Settings(**recorded), cache=store.fit_cache(run.area))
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
