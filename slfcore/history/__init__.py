"""What was known about an area at a moment, as arrays that are already cut there."""

from slfcore.history.view import Archive, History, WeatherMode, YearOutlook
from slfcore.history.weather import Origin, Weather

__all__ = ["Archive", "History", "Origin", "Weather", "WeatherMode", "YearOutlook"]
