"""Collects what each model of a backtest issues, and says where one gave way to another."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from slfcore import plans
from slfcore.errors import NotEnoughDataError
from slfcore.evaluation.scores import PUBLISHED
from slfcore.forecast.ensemble import check_serves
from slfcore.forecast.forecaster import Forecaster
from slfcore.results import Forecast, IssuedPlan

_OTHER_FALLBACKS = {
    "model": "were short of a member or of their bands",
    "stale-load": "had stale load",
    "no-weather": "lacked their usual weather",
    "estimated-outlook": "rest on an estimated outlook",
}


class Settled(NamedTuple):
    scored: dict[str, list[Forecast]]  # by the name that each is scored under, without adjustments
    published: list[Forecast]
    notes: list[str]


class Entries:
    """One plan's forecasts by each model. ``by_name`` says that the user named them."""

    def __init__(self, plan: str, models: Sequence[str], *, by_name: bool) -> None:
        for model in models:
            check_serves(model, plan)
        self.plan, self._by_name = plan, by_name
        self._issued: dict[str, list[IssuedPlan]] = {model: [] for model in models}
        self._baseline: list[Forecast] = []
        self._refusals: dict[pd.Timestamp, NotEnoughDataError] = {}

    def issue(self, forecaster: Forecaster, moment: pd.Timestamp) -> None:
        for model, issued in self._issued.items():
            try:
                issued.append(forecaster.issue(self.plan, moment, model=model, challengers=False))
            except NotEnoughDataError as error:
                self._refusals[moment] = error
        if (baseline := plans.BASELINES[self.plan]) not in self._issued:
            with suppress(NotEnoughDataError):
                self._baseline.append(forecaster.forecast(self.plan, moment, baseline, bands=False))

    def settle(self) -> Settled:
        """Return the forecasts to score. A model that never made one of its own gets only a note."""
        settled, never = Settled({}, [], []), []
        if not any(self._issued.values()):
            raise list(self._refusals.values())[-1]
        if self._refusals:
            last = list(self._refusals.values())[-1]
            settled.notes.append(
                f"{self.plan}: {len(self._refusals)} issue times are left out. The last: {last}"
            )
        for model, issued in self._issued.items():
            stand_ins = [each for each in issued if each.published.model != model]
            why = stand_ins[-1].failures[model] if stand_ins else "it has too little history"
            name = model
            if len(stand_ins) == len(issued):
                never.append(f"{model} made no {self.plan} forecast: {why}.")
                if self._by_name:
                    continue
                name = PUBLISHED
            if stand_ins:
                others = " and ".join(dict.fromkeys(each.published.model for each in stand_ins))
                settled.notes.append(
                    f"{self.plan}: {others} stood in for {model} in {len(stand_ins)} of {len(issued)} "
                    f"forecasts, which count in the scores of {name}. The last time: {why}."
                )
            settled.scored[name] = [
                replace(each.forecasts[each.published.model], fallbacks=each.published.fallbacks)
                for each in issued
            ]
            settled.published.extend(each.published for each in issued)
            settled.notes.extend(self._fallback_notes(name, issued))
        if not settled.scored:
            raise NotEnoughDataError(" ".join(never))
        if self._by_name:
            settled.notes.extend(never)
        if self._baseline:
            settled.scored[plans.BASELINES[self.plan]] = self._baseline
        return settled

    def _fallback_notes(self, name: str, issued: list[IssuedPlan]) -> list[str]:
        by_kind = [
            {each.kind: each.reason for each in plan.forecasts[plan.published.model].fallbacks}
            for plan in issued
        ]
        last_reasons = {kind: reason for each in by_kind for kind, reason in each.items()}
        return [
            f"{self.plan}: {count} of {len(issued)} forecasts of {name} {_OTHER_FALLBACKS[kind]}. "
            f"The last: {last_reasons[kind]}."
            for kind, count in Counter(kind for each in by_kind for kind in each).items()
        ]
