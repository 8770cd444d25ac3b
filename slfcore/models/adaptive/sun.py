"""Where the sun stands, by day and hour of the local clock."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from slfcore.area import Area
from slfcore.arrays import Floats
from slfcore.days import Days


def sun_height(area: Area, days: Days) -> Floats:
    """Return [day, hour] of the sine of the sun's elevation in the middle of each hour.

    An area without coordinates gets the equator's sun, and leaves the seasons to other terms.
    """
    angle = 2 * np.pi * (days.day_of_year - 1) / 365.25
    declination = np.radians(0.40 - 22.91 * np.cos(angle) + 4.03 * np.sin(angle) - 0.39 * np.cos(2 * angle))
    early_h = -0.123 * np.sin(angle - 0.058) - 0.156 * np.sin(2 * angle + 0.344)  # the equation of time
    noon_h = 12 + days.summer_time - early_h
    if area.longitude is not None and len(days):
        zone, year = ZoneInfo(area.timezone), int(days.year[-1])
        offsets = (datetime(year, month, 1, tzinfo=zone).utcoffset() for month in (1, 7))
        noon_h += (
            min(each.total_seconds() for each in offsets if each is not None) / 3600 - area.longitude / 15
        )
    latitude = np.radians(area.latitude or 0.0)
    turn = np.cos(np.pi / 12 * (np.arange(24) + 0.5 - noon_h[:, None]))
    lift, swing = np.sin(latitude) * np.sin(declination), np.cos(latitude) * np.cos(declination)
    return np.asarray(lift[:, None] + swing[:, None] * turn)
