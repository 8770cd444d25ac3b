from datetime import date

import pytest

from slfcore import timeline
from slfcore.errors import InputError
from slfcore.plans import Timetable, covered_days

WARSAW = "Europe/Warsaw"


@pytest.mark.parametrize(
    ("plan", "issued", "first", "last"),
    [
        ("dcp", "2025-03-29 12:00", "2025-03-30", "2025-03-30"),
        ("idcp", "2025-03-29 12:00", "2025-03-31", "2025-03-31"),
        ("tcdb", "2025-03-29 12:00", "2025-04-01", "2025-04-07"),
        ("cdcp", "2025-06-18 12:00", "2025-06-18", "2025-06-18"),
        ("cdcp", "2025-06-18 12:15", "2025-06-18", "2025-06-19"),
        ("monthly", "2024-01-25 06:00", "2024-02-01", "2024-02-29"),
        ("monthly", "2024-12-25 06:00", "2025-01-01", "2025-01-31"),
        ("annual", "2024-11-30 06:00", "2025-01-01", "2027-12-31"),
    ],
)
def test_each_plan_covers_its_days(plan, issued, first, last):
    days = covered_days(plan, timeline.parse_time(issued, WARSAW), WARSAW)
    assert [str(timeline.day_date(day)) for day in (days[0], days[-1])] == [first, last]


def test_the_monthly_plan_is_issued_early_in_february():
    times = Timetable(WARSAW).on_days("monthly", date(2025, 1, 1), date(2025, 4, 30))
    assert [f"{each:%m-%d %H}" for each in times] == ["01-25 05", "02-23 05", "03-25 05", "04-25 04"]


def test_a_time_off_the_timetable_names_the_nearest():
    with pytest.raises(InputError, match="2025-03-29 12:00 CET and 2025-03-30 12:00 CEST"):
        Timetable(WARSAW).check("midday", timeline.parse_time("2025-03-29 13:00", WARSAW))
