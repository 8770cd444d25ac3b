"""Units of power and energy, as headings and titles write them."""

import re

from slfcore.errors import InputError
from slfcore.sources.files import headings
from slfcore.sources.files.cells import Column, distinct
from slfcore.sources.files.reading import listed, quoted
from slfcore.sources.files.table import Table

# In MW, or in MWh for energy.
SCALES = {
    "W": 1e-6,
    "kW": 1e-3,
    "MW": 1.0,
    "GW": 1e3,
    "Wh": 1e-6,
    "kWh": 1e-3,
    "MWh": 1.0,
    "GWh": 1e3,
    "TWh": 1e6,
}
_SPELLINGS = {unit.casefold(): unit for unit in SCALES} | {"maw": "MW"}
_UNIT = re.compile(r"(?<![a-z])([kmgt]wh?|wh|maw)(?![a-z])|[(\[_](w)(?:[)\]]|$)")
_SPELLED_OUT = re.compile(r"(k)ilowatt|(m)egawatt|(g)igawatt")


def check_unit(unit: str) -> str:
    if unit.casefold() not in _SPELLINGS:
        raise InputError(f"{unit!r} is not a unit of load. Use {', '.join(SCALES)}.")
    return _SPELLINGS[unit.casefold()]


def units_in(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z]{2})(?=[KMG][Ww][Hh]?$)", " ", text).casefold()
    text = _SPELLED_OUT.sub(lambda match: f"{match[0][0]}w", text)
    text = re.sub(r"(?<=[kmg]w)s?[- ]?(hours?|stunden?)", "h", text).replace("wh/h", "w ")
    return list(dict.fromkeys(_SPELLINGS[match[1] or match[2]] for match in _UNIT.finditer(text)))


def stated_unit(column: Column, table: Table) -> str | None:
    """Return the unit that the column's heading names, else a column of units, else the titles."""
    unit_cells = " ".join(
        f"({cell})" for each in table.saying(headings.UNIT) for cell in distinct(each.cells)[0][:50]
    )
    for text in (column.heading, unit_cells, table.about):
        if len(units := units_in(text)) > 1:
            raise InputError(f"{quoted(column.heading)} may be in {listed(units)}. Say which with --unit.")
        if units and text is table.about:
            table.notes.assumptions.append(f"Values are in {units[0]}, as a title says. If not, say --unit.")
        if units:
            return units[0]
    return None
