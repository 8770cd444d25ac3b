from datetime import date

import pytest

from slfcore.area import POLAND, Area
from slfcore.days import Calendar, check_country
from slfcore.errors import InputError
from slfcore.timeline import day_date, day_number


def year_of(calendar, year):
    return calendar.days(day_number(date(year, 1, 1)), day_number(date(year + 1, 1, 1)))


def dates(days):
    return [f"{day_date(number):%m-%d}" for number in days.number]


def test_poland_has_the_papers_untypical_days_and_pentecost():
    days = year_of(Calendar(POLAND), 2009)
    expected = "01-01 04-12 04-13 05-01 05-03 05-31 06-11 08-15 11-01 11-11 12-24 12-25 12-26 12-31"
    assert " ".join(dates(days[days.untypical])) == expected


@pytest.mark.parametrize(
    ("day", "without", "first"), [("01-06", 2010, 2011), ("11-12", 2017, 2018), ("12-24", 2024, 2025)]
)
def test_holidays_follow_the_law_of_their_year(day, without, first):
    before, after = (year_of(Calendar(POLAND), year) for year in (without, first))
    assert day not in dates(before[before.holiday])
    assert day in dates(after[after.holiday])


def test_a_one_off_holiday_is_not_a_working_day():
    day = day_number(date(2025, 6, 11))
    assert Calendar(POLAND, frozenset({day})).days(day - 1, day + 1).working.tolist() == [True, False]


def test_swedens_sundays_are_not_holidays():
    assert year_of(Calendar(Area("SE", "Europe/Stockholm", "SE")), 2024).holiday.sum() < 20


@pytest.mark.parametrize(("country", "subdivision"), [("XX", None), ("DE", "Narnia")])
def test_an_unknown_calendar_is_refused(country, subdivision):
    with pytest.raises(InputError, match=subdivision or country):
        check_country(country, subdivision)


@pytest.mark.parametrize("name", ["../up", "a/b", "=cmd", "<b>", "", "a..b", "x" * 65, "PL\n"])
def test_a_name_that_could_do_harm_is_refused(name):
    with pytest.raises(InputError, match="can't name an area"):
        Area(name, "UTC", "PL")
