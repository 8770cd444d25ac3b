"""A part of a power system that is forecast on its own."""

import re
from dataclasses import dataclass
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from slfcore.errors import InputError


def check_name(name: str, what: str) -> str:
    """Refuse a name that could leave a folder, or turn into markup or a spreadsheet formula."""
    if not re.fullmatch(r"[^\W_](?:[\w.-]{0,62}[^\W_])?", name) or ".." in name:
        raise InputError(
            f"{name!r} can't name {what}. Use up to 64 letters, digits, dots, dashes and underscores, "
            "with a letter or a digit at each end."
        )
    return name


def check_timezone(timezone: str) -> str:
    try:
        ZoneInfo(timezone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"{timezone!r} is not a time zone. Use a name like Europe/Warsaw or UTC.") from None
    return timezone


@dataclass(frozen=True)
class Area:
    name: str
    timezone: str
    country: str
    subdivision: str | None = None
    latitude: float | None = None
    longitude: float | None = None

    def __post_init__(self) -> None:
        check_name(self.name, "an area")
        check_timezone(self.timezone)
        if (self.latitude is None) != (self.longitude is None):
            raise InputError("Give both the latitude and the longitude, or neither.")
        if not (abs(self.latitude or 0) <= 90 and abs(self.longitude or 0) <= 180):
            raise InputError("The latitude must be within ±90 degrees, and the longitude within ±180.")


POLAND = Area("PL", "Europe/Warsaw", "PL", latitude=52.07, longitude=19.48)
