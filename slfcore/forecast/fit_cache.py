"""Where saved fits are kept between runs."""

from typing import Protocol

from slfcore.arrays import NamedArrays


class FitCache(Protocol):
    """Arrays by a key that names all that they were made from. Losing one costs only time."""

    def get(self, key: str) -> NamedArrays | None: ...

    def put(self, key: str, arrays: NamedArrays) -> None: ...
