"""Chooses the column that holds the load, or someone's forecast of it."""

import re
from collections.abc import Callable

from slfcore.errors import InputError
from slfcore.sources.files import headings
from slfcore.sources.files.cells import Column
from slfcore.sources.files.numbers import holds_numbers
from slfcore.sources.files.reading import NothingToReadError, quoted
from slfcore.sources.files.table import Table, names_of
from slfcore.sources.files.units import units_in
from slfcore.sources.files.weather_columns import variable_of


def choose_load_column(table: Table, taken: list[Column], *, forecast: bool) -> Column:
    """Return the one likely column, and refuse to pick among several."""
    free = [each for each in table.columns if not any(each is other for other in taken)]
    numeric = [each for each in free if holds_numbers(each)]
    possible = [each for each in numeric if not _is_something_else(each)]
    forecasts = [each for each in possible if each.says(headings.FORECAST)]
    others = [each for each in possible if not each.says(headings.FORECAST)]
    # A column of load full of words is still the one meant, and its first bad cell is worth naming.
    spoilt = [
        each
        for each in free
        if each.says(headings.LOAD) and not _is_something_else(each) and units_in(each.heading)
    ]
    if forecast:
        pool = forecasts or [each for each in others if not each.says(headings.ACTUAL)]
    else:
        pool = others if any(map(_is_named, others)) or not (forecasts or spoilt) else []
    has_named = any(map(_is_named, pool))
    preferences: tuple[Callable[[Column], bool], ...] = (
        lambda each: each.says(headings.LOAD),
        lambda each: each.says(headings.ACTUAL),
        lambda each: bool(units_in(each.heading)) and not each.says(headings.LOAD),
        lambda each: each.says(headings.QUANTITY) and not each.says(headings.LOAD),
        lambda each: bool(each.sample) and not has_named,
    )
    for prefer in preferences:
        pool = list(filter(prefer, pool)) or pool
    if len(pool) == 1 and not forecast and not _is_plainly_load(pool[0]):
        # The load of a region may stand beside the whole, which goes by an abbreviation.
        pool += [
            each
            for each in others
            if each is not pool[0] and not _is_named(each) and 0 <= _digits(each) - _digits(pool[0]) <= 1
        ]
    wanted = "a forecast" if forecast else "measured load"
    if len(pool) > 1:
        raise InputError(f"{names_of(pool)} could each be {wanted}. Name one with --column.")
    if pool:
        if not _is_named(pool[0]) and not pool[0].says(headings.FORECAST):
            table.notes.assumptions.append(f"{quoted(pool[0].heading)} is {wanted}. If not, say --column.")
        return pool[0]
    if unread := [each for each in spoilt if not holds_numbers(each)]:
        return unread[0]
    raise NothingToReadError(
        f"none of {names_of(table.columns, 12)} looks like {wanted}. Name it with --column."
    )


def _is_named(column: Column) -> bool:
    named = any(column.says(each) for each in (headings.LOAD, headings.ACTUAL, headings.QUANTITY))
    return named or bool(units_in(column.heading))


def _is_plainly_load(column: Column) -> bool:
    qualifiers = [
        word for word in column.words.split() if not headings.LOAD.search(word) and not units_in(word)
    ]
    return column.says(headings.ACTUAL) or column.says(headings.TOTAL) or not qualifiers


def _digits(column: Column) -> int:
    """Return how many digits a column's values usually open with."""
    counts = sorted(len(match[0]) for cell in column.sample if (match := re.match(r"\d+", cell)))
    return counts[len(counts) // 2] if counts else 0


def _is_something_else(column: Column) -> bool:
    if column.says(headings.NOT_LOAD) or column.says(headings.LENGTH) or variable_of(column):
        return True
    of_time = (headings.HOUR, headings.PERIOD, headings.TIME, headings.DATE, headings.MINUTE, headings.AREA)
    return any(column.says(each) for each in of_time) and not (
        _is_named(column) or column.says(headings.FORECAST)
    )
