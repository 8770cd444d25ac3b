"""Tells from a file's headings what it holds, for files that come with no word about it."""

from dataclasses import dataclass

from slfcore.sources.files import headings
from slfcore.sources.files.cells import distinct
from slfcore.sources.files.lists import LISTS
from slfcore.sources.files.table import FilePath, Table, read_tables
from slfcore.sources.files.units import units_in
from slfcore.sources.files.weather_columns import variable_of


@dataclass(frozen=True)
class Content:
    kinds: list[str]
    area_column: str | None
    area_labels: list[str]


def look_into(path: FilePath, sheet: str | None) -> Content:
    parts, _ = read_tables(path, sheet, _content)
    return Content(
        list(dict.fromkeys(kind for part in parts for kind in part.kinds)),
        next((part.area_column for part in parts if part.area_column), None),
        list(dict.fromkeys(label for part in parts for label in part.area_labels)),
    )


def _content(table: Table) -> Content:
    kinds = [kind for kind, columns in LISTS.items() if all(map(table.saying, columns.values()))][:1]
    if not kinds:
        others = [each for each in table.columns if not variable_of(each)]
        has_weather = len(others) < len(table.columns)
        has_load = any(each.says(headings.LOAD) or units_in(each.heading) for each in others)
        kinds = ["load"] * (has_load or not has_weather) + ["weather"] * has_weather
    for column in table.saying(headings.AREA):
        return Content(kinds, column.heading, distinct(column.cells)[0])
    return Content(kinds, None, [])
