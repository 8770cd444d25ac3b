"""Which sources serve an area."""

from slfcore.area import POLAND, Area
from slfcore.settings import Settings
from slfcore.sources.live import entsoe, open_meteo, pse, sql
from slfcore.sources.live.feed import Clock, Feed


def load_feeds(area: Area, shared: Settings, clock: Clock) -> list[Feed]:
    settings = shared.for_area(area.name)
    match _load_source(area, settings, own=set(shared.areas.get(area.name, {}))):
        case "pse":
            older = entsoe.feeds(area, settings, clock, pse.FIRST_DAY) if settings.entsoe_token else []
            return pse.feeds(area, settings, clock) + older
        case "entsoe":
            return entsoe.feeds(area, settings, clock)
        case "sql":
            return sql.feeds(area, settings, clock)
    return []


def weather_feeds(area: Area, shared: Settings, clock: Clock) -> list[Feed]:
    settings = shared.for_area(area.name)
    places = settings.weather_places
    if not places and area.name == POLAND.name:
        places = open_meteo.POLISH_CITIES
    if not places and area.latitude is not None and area.longitude is not None:
        places = ((area.latitude, area.longitude, 1),)
    if not places or settings.weather_source == "none":
        return []
    return open_meteo.feeds(area, places, settings, clock)


def _load_source(area: Area, settings: Settings, own: set[str]) -> str:
    """Guess only what is safe: a substation must never be given its country's load, or another area's."""
    if settings.load_source != "auto":
        return settings.load_source
    if own & {"sql_url", "sql_query"}:
        return "sql"
    if "entsoe_zone" in own:
        return "entsoe"
    if area.name == POLAND.name:
        return "sql" if settings.sql_query and ":area" not in settings.sql_query else "pse"
    if area.name == area.country and settings.entsoe_token:
        return "entsoe"
    return "sql" if ":area" in (settings.sql_query or "") else "none"
