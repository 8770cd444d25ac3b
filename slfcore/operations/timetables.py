"""Each area's timetable without reading its history: runs note its resolution in the catalog."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import lru_cache

from slfcore.area import Area
from slfcore.home import Home
from slfcore.plans import Timetable

_PREFIX = "resolution/"

# Hundreds of areas share a few timetables, and the annual plan is found by walking through a year.
newest_time = lru_cache(maxsize=64)(Timetable.newest)
following_time = lru_cache(maxsize=64)(Timetable.following)


def noted_timetables(home: Home, areas: Sequence[Area]) -> dict[str, Timetable]:
    """Return the timetables by area. Until a resolution is noted, only whole hours are certain."""
    noted = home.store.states(_PREFIX)
    return {
        area.name: home.settings.for_area(area.name).timetable(
            area.timezone, noted.get(_PREFIX + area.name, 60)
        )
        for area in areas
    }


def note_resolution(home: Home, area: str, minutes: int) -> None:
    if home.store.get_state(_PREFIX + area) != minutes:
        home.store.set_state(_PREFIX + area, minutes)


def note_first_resolutions(home: Home, load_ends: dict[str, datetime]) -> None:
    """Measure the resolution of the areas that no scheduled run has seen yet, on their last week."""
    noted = home.store.states(_PREFIX)
    for area, end in load_ends.items():
        if _PREFIX + area not in noted:
            try:
                minutes = int(home.store.current_load(area, end - timedelta(days=7))["minutes"].min())
            except Exception:  # the area's own run meets the same fault and reports it
                continue
            note_resolution(home, area, minutes)
