"""Calendar dates in their usual spellings, and whether the day or the month comes first."""

import re
from datetime import date

import numpy as np

from slfcore.arrays import Floats
from slfcore.sources.files.headings import plain
from slfcore.timeline import day_number

_NAME = r"[^\W\d_]{3,12}\.?"
_DAY = r"\d{1,2}(?:st|nd|rd|th)?"
DATE_PATTERN = (
    r"\d{4}[-/.]\d{1,2}[-/.]\d{1,2}"
    r"|\d{1,2}[-/.] ?\d{1,2}[-/.] ?(?:\d{4}|\d\d(?!\d))"
    rf"|{_DAY}[-/. ]{{0,2}}(?:{_NAME}|[IVX]{{1,4}})[-/, ]{{0,2}}(?:\d{{4}}|\d\d(?!\d))"
    rf"|{_NAME}[-/ ]{_DAY}[-/, ]{{1,2}}\d{{4}}"
    rf"|\d{{4}}[-/ ]{_NAME}[-/ ]\d{{1,2}}"
    r"|\d{8}"
)
_MONTHS = [
    re.compile(names)
    for names in (
        "jan|sty|ene|i$",
        "feb|lut|fev|ii$",
        "mar|mrz|maer|iii$",
        "apr|kwi|avr|abr|iv$",
        "may|maj|mai|v$",
        "jun|cze|juin|vi$",
        "jul|lip|juil|vii$",
        "aug|sie|aou|ago|viii$",
        "sep|wrz|ix$",
        "oct|okt|paz|x$",
        "nov|lis|xi$",
        "dec|dez|gru|dic|xii$",
    )
]
_PLACES = {"dmy": (2, 1, 0), "mdy": (2, 0, 1), "ymd": (0, 1, 2)}  # of the year, the month and the day


def month_named(text: str) -> int | None:
    names = re.findall(r"(?<![a-z])(?!(?:st|nd|rd|th)\b)[a-z]+", plain(text))
    return next((month for name in names for month, each in enumerate(_MONTHS, 1) if each.match(name)), None)


def possible_days(texts: list[str], order: str | None) -> dict[str, Floats]:
    """Return the texts' day numbers (NaN for no date) under each order that is still in doubt."""
    parts = [_parts(text) for text in texts]
    open_dates = [text for text, (_, fixed) in zip(texts, parts, strict=True) if text and fixed is None]

    def days_in(order: str) -> Floats:
        return np.array([_day(numbers, fixed or order) for numbers, fixed in parts], dtype=np.float64)

    if order or not open_dates:
        return {order or "ymd": days_in(order or "ymd")}
    readings = {each: days_in(each) for each in _PLACES}
    fewest = min(np.isnan(days).sum() for days in readings.values())
    readings = {each: days for each, days in readings.items() if np.isnan(days).sum() == fewest}
    if "dmy" in readings and "." in open_dates[0]:  # nobody writes the month first with dots
        readings.pop("mdy", None)
    if "ymd" in readings and len(readings) > 1:  # years of two digits
        span = {each: np.ptp(days[np.isfinite(days)].tolist() or [0]) for each, days in readings.items()}
        other = min(days for each, days in span.items() if each != "ymd")
        if span["ymd"] > other or (span["ymd"] == other and "-" not in open_dates[0]):
            del readings["ymd"]
    first, days = next(iter(readings.items()))
    agree = all(np.array_equal(days, each, equal_nan=True) for each in readings.values())
    return {first: days} if agree or fewest > texts.count("") else readings


def _parts(text: str) -> tuple[list[str], str | None]:
    """Return a date's three numbers, and their order if the spelling fixes it."""
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 1:
        return [text[:4], text[4:6], text[6:]], "ymd"
    if len(numbers) == 2:
        numbers.insert(1, str(month_named(text) or 0))
        return numbers, "ymd" if len(numbers[0]) == 4 else "dmy"
    return numbers, "ymd" if numbers and len(numbers[0]) == 4 else None


def _day(numbers: list[str], order: str) -> float:
    if len(numbers) != 3:
        return np.nan
    year, month, day = (int(numbers[place]) for place in _PLACES[order])
    if len(numbers[_PLACES[order][0]]) <= 2:
        year += 2000 if year < 70 else 1900
    try:
        return day_number(date(year, month, day)) if 1900 <= year < 2200 else np.nan
    except ValueError:
        return np.nan
