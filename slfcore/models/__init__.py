"""The forecasting methods by name. Each is imported when first used, as some libraries load slowly."""

from importlib import import_module

from slfcore.errors import InputError
from slfcore.models.base import Model

_MODELS = {
    "adaptive": "adaptive:Adaptive",
    "fuzzy": "fuzzy:Fuzzy",
    "slc-rbf": "slc_rbf:SlcRbf",
    "hybrid": "hybrid:Hybrid",
    "robust-regression": "robust_regression:RobustRegression",
    "vanilla": "vanilla:Vanilla",
    "peak-tree": "peak_tree:PeakTree",
    "weekly-drift": "weekly_drift:WeeklyDrift",
    "last-week": "last_week:LastWeek",
    "last-year": "last_year:LastYear",
}
MODEL_NAMES = tuple(_MODELS)
_loaded: dict[str, Model] = {}


def find_model(name: str) -> Model:
    if name not in _loaded:
        if name not in _MODELS:
            raise InputError(f"{name!r} is not a model. `slf models` lists them.")
        module, class_name = _MODELS[name].split(":")
        _loaded[name] = getattr(import_module(f"{__name__}.{module}"), class_name)()
    return _loaded[name]
