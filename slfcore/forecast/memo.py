"""A bounded memory of results."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Memo(Generic[Value]):
    """Keeps the newest results by key, and the errors of the given kinds, which would only recur."""

    def __init__(self, size: int, *lasting_errors: type[Exception]) -> None:
        self._size = size
        self._lasting_errors = lasting_errors
        self._results: OrderedDict[Hashable, Value | Exception] = OrderedDict()

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        result = self._results.pop(key, None)
        if result is None:
            try:
                result = make()
            except self._lasting_errors as error:
                result = error
        self._results[key] = result
        if len(self._results) > self._size:
            self._results.popitem(last=False)
        if isinstance(result, Exception):
            raise result.with_traceback(None)
        return result
