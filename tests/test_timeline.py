from datetime import date, timedelta

import pytest

from slfcore import timeline
from slfcore.errors import InputError

WARSAW = "Europe/Warsaw"


@pytest.mark.parametrize(("day", "quarters"), [("2025-03-30", 92), ("2025-06-18", 96), ("2024-10-27", 100)])
def test_a_local_day_has_a_row_for_each_real_quarter_hour(day, quarters):
    starts, slots = timeline.day_intervals(timeline.day_number(date.fromisoformat(day)), WARSAW, 15)
    assert len(starts) == quarters
    assert (slots[0], slots[-1]) == (0, 95)


def test_a_day_whose_midnight_is_skipped_starts_at_one():
    _, slots = timeline.day_intervals(timeline.day_number(date(2024, 9, 8)), "America/Santiago", 60)
    assert slots.tolist() == list(range(1, 24))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2025-03-29 12:00", "2025-03-29T11:00:00Z"),
        ("2025-03-30 12:00", "2025-03-30T10:00:00Z"),
        ("2024-10-27T02:30+01:00", "2024-10-27T01:30:00Z"),
        ("2024-10-27T00:30Z", "2024-10-27T00:30:00Z"),
    ],
)
def test_a_time_without_an_offset_is_local(text, expected):
    assert timeline.utc_text(timeline.parse_time(text, WARSAW)) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2025-03-30 02:30", "clocks skip"),
        ("2024-10-27 02:30", r"happens twice.*\+02:00 or .*\+01:00"),
        ("2025-02-30 12:00", "day"),
        ("0001-01-01 12:00", "out of range"),
        ("noon", "not a time"),
    ],
)
def test_an_impossible_time_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        timeline.parse_time(text, WARSAW)


def test_durations():
    assert [timeline.parse_duration(text) / timedelta(hours=1) for text in ("0", "90min", "2h", "1d")] == [
        0,
        1.5,
        2,
        24,
    ]
    with pytest.raises(InputError, match="2h"):
        timeline.parse_duration("-2h")
