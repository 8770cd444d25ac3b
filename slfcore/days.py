"""An area's calendar: holidays, untypical days and summer time, as arrays by day number."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from slfcore.area import Area
from slfcore.arrays import Bools, Ints
from slfcore.errors import InputError
from slfcore.timeline import day_date, day_number

ONE_OFF_HOLIDAY = "One-off holiday"
_EVES = {(12, 24): "Christmas Eve", (12, 31): "New Year's Eve"}


@dataclass(frozen=True)
class Days:
    """Facts about a run of days, one array element a day."""

    number: Ints
    year: Ints
    month: Ints
    day_of_month: Ints
    day_of_year: Ints
    weekday: Ints  # Monday is 0
    name: NDArray[np.str_]  # of an untypical day, the same every year; else empty
    holiday: Bools  # a day off, by law or by the area's special dates
    untypical: Bools  # a holiday, or the eve of Christmas or of the New Year
    weekend: Bools
    working: Bools
    summer_time: Bools

    def __len__(self) -> int:
        return len(self.number)

    def __getitem__(self, part: slice | Ints | Bools) -> "Days":
        return Days(**{name: column[part] for name, column in vars(self).items()})


class Calendar:
    """The days of one area. A calendar is known in advance, so it is never cut at an issue time."""

    def __init__(self, area: Area, one_off_holidays: frozenset[int] = frozenset()) -> None:
        self.one_off_holidays = one_off_holidays
        self._area = area
        self._table: Days | None = None

    def days(self, first: int, stop: int) -> Days:
        """Return the days from number ``first`` up to, but without, ``stop``."""
        table = self._table
        if table is None or first < table.number[0] or stop > table.number[-1] + 1:
            years = [day_date(first).year, day_date(max(first, stop)).year]
            if table is not None:
                years += [int(table.year[0]), int(table.year[-1])]
            table = self._table = self._build(min(years), max(years))
        offset = int(table.number[0])
        return table[first - offset : max(first, stop) - offset]

    def _build(self, first_year: int, last_year: int) -> Days:
        area = self._area
        number = np.arange(day_number(date(first_year, 1, 1)), day_number(date(last_year + 1, 1, 1)))
        dates = number.astype("datetime64[D]")
        holidays = dict.fromkeys(self.one_off_holidays, ONE_OFF_HOLIDAY)
        eves: dict[int, str] = {}
        years = range(first_year, last_year + 1)
        for year in years:
            public = _public_holidays(area.country, area.subdivision, year)
            holidays |= public
            if day_number(date(year, 12, 25)) in public:
                eves |= {day_number(date(year, *day)): name for day, name in _EVES.items()}
        names = holidays | eves
        weekday = (number + 3) % 7
        holiday = np.isin(number, list(holidays))
        weekend = np.isin(weekday, _weekend(area.country))
        return Days(
            number=number,
            year=dates.astype("datetime64[Y]").astype(np.int64) + 1970,
            month=dates.astype("datetime64[M]").astype(np.int64) % 12 + 1,
            day_of_month=(dates - dates.astype("datetime64[M]")).astype(np.int64) + 1,
            day_of_year=(dates - dates.astype("datetime64[Y]")).astype(np.int64) + 1,
            weekday=weekday,
            name=np.array([names.get(day, "") for day in number.tolist()]),
            holiday=holiday,
            untypical=np.isin(number, list(names)),
            weekend=weekend,
            working=~holiday & ~weekend,
            summer_time=np.concatenate([_summer_time(area.timezone, year) for year in years]),
        )


def check_country(country: str, subdivision: str | None) -> None:
    """Refuse a country or subdivision whose holidays are unknown."""
    import holidays

    known = holidays.list_supported_countries()
    if country not in known:
        raise InputError(f"No holidays are known for the country {country!r}. Use an ISO code like PL or DE.")
    if subdivision is not None and subdivision not in known[country]:
        choices = ", ".join(known[country]) or "none"
        raise InputError(f"{country} has no subdivision {subdivision!r}. It has: {choices}.")


@lru_cache(maxsize=4096)
def _public_holidays(country: str, subdivision: str | None, year: int) -> dict[int, str]:
    import holidays  # slow to import, and most commands need no calendar

    listed = holidays.country_holidays(country, subdiv=subdivision, years=year, language="en_US")
    names = {day: listed.get_list(day) for day in listed if day.year == year}
    # Some countries' lists hold every Sunday.
    counts = Counter(name for of_day in names.values() for name in of_day)
    names = {day: [name for name in of_day if counts[name] < 40] for day, of_day in names.items()}
    return {day_number(day): of_day[0] for day, of_day in names.items() if of_day}


@lru_cache(maxsize=256)
def _weekend(country: str) -> list[int]:
    import holidays

    return sorted(holidays.country_holidays(country).weekend)


@lru_cache(maxsize=4096)
def _summer_time(timezone: str, year: int) -> Bools:
    zone = ZoneInfo(timezone)
    days = range(day_number(date(year, 1, 1)), day_number(date(year + 1, 1, 1)))
    offsets = np.array([datetime.combine(day_date(day), time(12), zone).utcoffset() for day in days])
    return np.asarray(offsets > offsets.min(), dtype=np.bool_)
