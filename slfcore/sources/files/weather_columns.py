"""Which weather variable a column holds, and its unit."""

import re
from dataclasses import dataclass

from slfcore.errors import InputError
from slfcore.sources.files.cells import Column

_TEMPERATURE = r"temp(?!o)|\b(t2m|tmp[cf]|tavg|tmk|tt|tt tu|dry ?bulb|deg[cf])\b|^(t|t [cf])$"
_NAMES = {
    "dew_point_c": r"dew|taupunkt|rosy|\b(dwp[tcf]|td|d2m)\b",
    "temperature_min_c": rf"\b(tmin|tnk?|mintemp\w*)\b|^(?=.*({_TEMPERATURE})).*\bmin",
    "temperature_max_c": rf"\b(tmax|txk?|maxtemp\w*)\b|^(?=.*({_TEMPERATURE})).*\b(max|maks)",
    "temperature_c": _TEMPERATURE,
    "humidity_pct": r"humid|wilgot|feucht|\b(rh|relh|rhum|rf tu)\b",
    "wind_ms": r"wind ?(speed|geschw)|wiatr|\b(wind|wspd|ws)\b",
    "cloud_pct": r"cloud|zachmurz|bewolk|bedeckung|\b(cldc|tcc)\b",
    "radiation_wm2": r"radiation|irradia|promieniow|strahlung|naslonecz|\b(ghi|ssrd)\b",
}
_OTHER_THINGS = re.compile(
    r"apparent|feel|odczuw|gefuhl|soil|grunt|boden|water|wet ?bulb|surface temp|chill"
    r"|gust|poryw|boe|direct|kierun|richtung|diffuse|tilted|terrestrial|specific|absolute"
    r"|source|flag|quality|status|generation|\b[kmg]wh?$"
    r"|\b(dir|low|mid|high|base|[2-9]\d ?m|\d{3} ?m|\d+ ?hpa|uv)\b"
)
_EXTREME = re.compile(r"\b(min|max|maks)")


@dataclass(frozen=True)
class Unit:
    name: str
    pattern: str  # in a heading's words
    scale: float = 1
    zero: float = 0
    is_sum: bool = False  # over the row's interval, in J/m² once scaled


# By the last part of a variable's name. The first unit is the one that is stored.
_UNITS = {
    "c": (
        Unit("°C", r"\b(c|degc|celsius)\b"),
        Unit("°F", r"\b(f|degf|tmpf|dwpf|fahrenheit)\b", 5 / 9, 32),
        Unit("K", r"\b(k|kelvin)\b", 1, 273.15),
    ),
    "ms": (
        Unit("m/s", r"\b(m s|ms|mps)\b"),
        Unit("km/h", r"\b(km h|kmh|kph|kmph)\b", 1 / 3.6),
        Unit("mph", r"\b(mph|mp h)\b", 0.44704),
        Unit("kn", r"\b(kn|kts?|knots?)\b", 1852 / 3600),
    ),
    "pct": (
        Unit("%", r"%|\b(pct|percent)\b"),
        Unit("eighths", r"okta|octa|oktant|eighths|achtel", 12.5),
        Unit("fraction", r"fraction|\b0 1$", 100),
    ),
    "wm2": (
        Unit("W/m²", r"\bw ?m"),
        Unit("Wh/m²", r"\bwh ?m", 3600, is_sum=True),
        Unit("kWh/m²", r"\bkwh ?m", 3.6e6, is_sum=True),
        Unit("J/m²", r"\bj ?m", is_sum=True),
        Unit("kJ/m²", r"\bkj ?m", 1e3, is_sum=True),
        Unit("MJ/m²", r"\bmj ?m", 1e6, is_sum=True),
        Unit("J/cm²", r"\bj ?cm", 1e4, is_sum=True),
    ),
}
_METEOSTAT = {"wspd": "km/h", "cldc": "eighths"}  # its files name no units


def variable_of(column: Column) -> str | None:
    if _OTHER_THINGS.search(column.words):
        return None
    name = next((name for name, pattern in _NAMES.items() if re.search(pattern, column.words)), None)
    is_other_extreme = name and not name.startswith("temperature") and _EXTREME.search(column.words)
    return None if is_other_extreme else name


def given_units(text: str | None) -> list[Unit]:
    """Return the units of a list like "F,mph"."""
    known = {
        unit.name.casefold().lstrip("°").replace("²", "2"): unit for each in _UNITS.values() for unit in each
    }
    names = (
        [name.strip().casefold().lstrip("°").replace("²", "2") for name in text.split(",")] if text else []
    )
    if unknown := [name for name in names if name not in known]:
        choices = ", ".join(unit.name.lstrip("°").replace("²", "2") for unit in known.values())
        raise InputError(f"{unknown[0]!r} is not a unit of weather. Use {choices}; part several by commas.")
    return [known[name] for name in names]


def unit_of(variable: str, column: Column, given: list[Unit]) -> tuple[Unit, bool]:
    """Return a column's unit, and whether it is only assumed."""
    units = _UNITS[variable.rpartition("_")[2]]
    told = [unit for unit in given if unit in units and (variable, unit.name) != ("humidity_pct", "eighths")]
    if found := told or [unit for unit in units if re.search(unit.pattern, column.words)]:
        return found[0], False
    return next((unit for unit in units if unit.name == _METEOSTAT.get(column.words)), units[0]), True
