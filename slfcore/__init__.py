"""Load forecasts for a power system. These names are the Python API; every module below is internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from slfcore.area import Area
from slfcore.errors import InputError, NotEnoughDataError, SlfError

if TYPE_CHECKING:
    from slfcore.api import backtest, issue_plan, open_store, read_load, read_weather

__all__ = [
    "Area",
    "InputError",
    "NotEnoughDataError",
    "SlfError",
    "backtest",
    "issue_plan",
    "open_store",
    "read_load",
    "read_weather",
]


def __getattr__(name: str) -> Any:
    # The command imports this package too, and must not wait for pandas.
    if name in __all__:
        return getattr(import_module("slfcore.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
