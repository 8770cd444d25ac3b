"""Predictions by name, `blend` among them, with the calibration that goes with each."""

from dataclasses import dataclass, replace

from slfcore.errors import InputError, NotEnoughDataError, SlfError
from slfcore.forecast import calibration
from slfcore.forecast.blend import BLEND
from slfcore.forecast.fit_cache import FitCache
from slfcore.forecast.fits import Fits
from slfcore.forecast.predictor import Occasion, Predictor
from slfcore.forecast.replay import Replayer
from slfcore.history import Archive, History
from slfcore.models import find_model
from slfcore.models.base import Fit, Prediction, Refit
from slfcore.plans import DAILY_PLANS
from slfcore.results import Fallback


@dataclass(frozen=True)
class Answer:
    prediction: Prediction
    models: tuple[str, ...]  # that it was made from
    blended: bool


def check_serves(model: str, plan: str) -> None:
    served = DAILY_PLANS if model == BLEND else find_model(model).plans
    if plan not in served:
        raise InputError(f"{model} doesn't serve {plan}, only {', '.join(served)}.")


def failure_reason(error: Exception) -> str:
    return str(error).rstrip(".") if isinstance(error, SlfError) else f"{type(error).__name__}: {error}"


class Ensemble:
    def __init__(self, archive: Archive, cache: FitCache | None, blend_members: tuple[str, ...]) -> None:
        self._fits = Fits(archive, cache)
        self.predictor = Predictor(self._fits)
        self._replayer = Replayer(archive, self.predictor)
        self._blend_members = blend_members

    def answer(self, model: str, plan: str, occasion: Occasion) -> Answer:
        check_serves(model, plan)
        if model != BLEND:
            return Answer(self.predictor.predict(model, occasion), (model,), blended=False)
        members, missing = {}, {}
        for member in self._blend_members:
            try:
                check_serves(member, plan)
                if not find_model(member).gives_curve:
                    raise InputError("it gives no curve")
                members[member] = self.predictor.predict(member, occasion)
            except Exception as error:
                missing[member] = failure_reason(error)
        if not members:
            raise NotEnoughDataError(", ".join(f"{name}: {why}" for name, why in missing.items()))
        fit = self.calibration(tuple(members), occasion, blended=True)
        mixed = calibration.mix(fit, occasion, list(members.values()))
        lacks = (Fallback("model", f"blend lacks {name} ({why})") for name, why in missing.items())
        return Answer(replace(mixed, fallbacks=(*mixed.fallbacks, *lacks)), tuple(members), blended=True)

    def calibration(self, models: tuple[str, ...], occasion: Occasion, *, blended: bool) -> Fit:
        schedule = occasion.schedule

        def learn(past: History) -> Fit:
            replay = self._replayer.replay(models, schedule, past)
            return calibration.calibrate(replay, past, schedule, blended=blended)

        name = f"{BLEND if blended else 'bands'} {schedule} {' '.join(models)}"
        return self._fits.get(name, Refit.MONTHLY, occasion.history, learn)
