"""Which areas a run serves, and how it names them."""

from collections.abc import Sequence

from slfcore.home import Home
from slfcore.operations.due import load_ends

_MOST_NAMED = 3


def areas_with_load(home: Home) -> list[str]:
    return sorted(load_ends(home.store.newest_data()))


def chosen_areas(home: Home, names: Sequence[str] | None) -> list[str]:
    """Return the named areas, which must exist, or else all."""
    if not names:
        return [area.name for area in home.store.areas()]
    return list(dict.fromkeys(home.store.area(name).name for name in names))


def name_areas(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) <= _MOST_NAMED else f"{len(names)} areas"
