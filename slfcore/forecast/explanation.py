"""Why a plan differs from the same days a week earlier."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from slfcore import plans, timeline
from slfcore.arrays import Floats
from slfcore.errors import InputError, NotEnoughDataError
from slfcore.forecast import calibration
from slfcore.forecast.adjustments import Adjustments
from slfcore.forecast.ensemble import Ensemble
from slfcore.forecast.predictor import Occasion
from slfcore.history import History
from slfcore.results import Forecast

CAUSES = ("calendar", "temperature", "sun")
CHANGE_COLUMNS = (*(f"{cause}_mw" for cause in CAUSES), "level_mw", "adjustment_mw")


@dataclass(frozen=True)
class Explanation:
    """The reasons behind one published plan. MW are daily means.

    ``days`` has date, reference_date (the newest whole day of that weekday), forecast_mw,
    reference_mw, difference_mw, the `CHANGE_COLUMNS` that add up to it, and adjustment_reason.
    ``weights`` has date, model, weight; it is empty unless the plan is a blend.
    ``analogues`` has date, past_date, share: the days that `fuzzy` leaned on most.
    """

    forecast: Forecast
    days: pd.DataFrame
    weights: pd.DataFrame
    analogues: pd.DataFrame
    notes: tuple[str, ...]


def explain(
    published: Forecast, occasion: Occasion, ensemble: Ensemble, adjustments: Adjustments
) -> Explanation:
    if not published.curve:
        raise InputError(f"Only curves are explained, and {published.plan} by {published.model} has none.")
    history = occasion.history
    days = plans.covered_days(published.plan, published.issued_at_utc, history.area.timezone)
    rows, numbers = occasion.rows_of(days), np.arange(days.start, days.stop)
    answer = ensemble.answer(published.model, published.plan, occasion)
    hours = np.diff(history.midnights(np.arange(days.start, days.stop + 1))) / 60
    reference_days, reference_mw = zip(*(_reference(history, day) for day in days), strict=True)
    table = pd.DataFrame({"date": _dates(numbers), "reference_date": _dates(reference_days)})
    table["forecast_mw"], table["reference_mw"] = published.daily["energy_mwh"] / hours, reference_mw
    table["difference_mw"] = table["forecast_mw"] - table["reference_mw"]
    causes_mw, notes = _causes(occasion, ensemble, published.model)
    for cause in CAUSES:
        table[f"{cause}_mw"] = causes_mw[cause][rows]
    adjustment_mw = published.daily.get("adjustment_mwh", 0.0) / hours
    table["level_mw"] = table["difference_mw"] - adjustment_mw - sum(causes_mw[each][rows] for each in CAUSES)
    table["adjustment_mw"] = adjustment_mw
    table["adjustment_reason"] = ["; ".join(adjustments.reasons_on(day)) for day in days]

    weights = []
    if answer.blended:
        fit = ensemble.calibration(answer.models, occasion, blended=True)
        by_slot = calibration.blend_weights(fit, occasion, len(answer.models))[:, rows]
        ahead = np.broadcast_to(occasion.lead_minutes[rows] > 0, by_slot.shape)
        by_day = by_slot.mean(axis=2, where=ahead | ~ahead.any(axis=2, keepdims=True))
        weights = [
            (date, model, weight)
            for date, of_day in zip(table["date"], by_day.T, strict=True)
            for model, weight in zip(answer.models, of_day, strict=True)
        ]
    return Explanation(
        published,
        table,
        pd.DataFrame(weights, columns=["date", "model", "weight"]),
        _analogues(occasion, ensemble, days),
        notes,
    )


def _dates(days: object) -> np.ndarray:
    return np.asarray(days, dtype=np.int64).astype("datetime64[D]").astype("datetime64[us]")


def _reference(history: History, day: int) -> tuple[int, float]:
    """Return the newest whole day of the same weekday, and its mean load."""
    for past in range(day - 7 * ((day - history.end_day) // 7 + 1), history.first_day - 1, -7):
        _, slots = timeline.day_intervals(past, history.area.timezone, history.minutes)
        if np.isfinite(mean_mw := history.load_on(past, past + 1)[0, slots].mean()):
            return past, float(mean_mw)
    raise NotEnoughDataError(f"No whole day of load falls on the weekday of {timeline.day_date(day)}.")


def _causes(occasion: Occasion, ensemble: Ensemble, model: str) -> tuple[dict[str, Floats], tuple[str, ...]]:
    """Return the effects as `adaptive` sees them: it alone has a term for each."""
    from slfcore.models.adaptive import Adaptive

    try:
        fit = ensemble.predictor.fit(Adaptive.name, occasion)
        causes_mw = Adaptive().contributions(fit, occasion.history, occasion.days)
    except NotEnoughDataError as error:
        note = f"The whole difference stands under recent level, since adaptive can't split it: {error}."
        return dict.fromkeys(CAUSES, np.zeros(len(occasion.days))), (note,)
    if model == Adaptive.name:
        return causes_mw, ()
    return causes_mw, (
        f"The effects are adaptive's; what {model} makes of them otherwise counts as recent level.",
    )


def _analogues(occasion: Occasion, ensemble: Ensemble, days: range) -> pd.DataFrame:
    from slfcore.models.fuzzy import Fuzzy

    by_day = []
    if occasion.schedule in ("midday", "cdcp"):
        with suppress(NotEnoughDataError):
            fit = ensemble.predictor.fit(Fuzzy.name, occasion)
            by_day = Fuzzy().analogues(fit, occasion.history, occasion.schedule, occasion.days)
    pairs = zip(days, by_day[occasion.rows_of(days)], strict=False)
    found = [(day, past, share) for day, of_day in pairs for past, share in of_day]
    day, past, share = np.array(found).reshape(-1, 3).T
    return pd.DataFrame({"date": _dates(day), "past_date": _dates(past), "share": share})
