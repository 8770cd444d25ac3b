"""Settings of the outside sources."""

from datetime import timedelta
from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, Field, SecretStr, field_validator

from slfcore.area import check_timezone
from slfcore.settings.forecasting import Resolution


def _check_address(text: str) -> str:
    parts = urlsplit(text)
    # Addresses appear in errors, so they can't be allowed a password.
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.query or "@" in parts.netloc:
        raise ValueError("use an address like https://host/path, with no user, password or query")
    return text.rstrip("/")


def _check_token(token: SecretStr) -> SecretStr:
    text = token.get_secret_value().strip()
    if not (text.isascii() and text.isprintable()):
        raise ValueError("use only ASCII letters, digits and punctuation")
    return SecretStr(text)


_Address = Annotated[str, AfterValidator(_check_address)]
_Token = Annotated[SecretStr, AfterValidator(_check_token)]
# Latitude, longitude and weight.
Place = tuple[
    Annotated[float, Field(ge=-90, le=90)],
    Annotated[float, Field(ge=-180, le=180)],
    Annotated[float, Field(gt=0, allow_inf_nan=False)],
]


class SourceSettings(BaseModel):
    """Sources"""

    fetch: bool = Field(True, description="Whether runs reach for outside services. `slf fetch` always does.")
    load_source: Literal["auto", "pse", "entsoe", "sql", "none"] = Field(
        "auto", description="Where load is fetched from: auto, pse, entsoe, sql or none."
    )
    weather_source: Literal["open-meteo", "none"] = Field(
        "open-meteo", description="open-meteo or none. Open-Meteo is free for non-commercial use only."
    )
    load_history_years: float = Field(10, gt=0, le=50, description="How far back load is fetched.")
    weather_history_years: float = Field(4, gt=0, le=50, description="How far back weather is fetched.")
    revision_days: int = Field(7, ge=1, le=24, description="Every fetch reads this many days of load again.")
    fetch_timeout_seconds: float = Field(
        20, gt=0, description="The longest that a request or query may take."
    )
    fetch_retry_seconds: float = Field(
        1, ge=0, description="The wait before the first of three retries. It doubles each time."
    )

    file_lag_hours: float = Field(2, ge=0, description="Load from files that is older than this is stale.")
    pse_lag_hours: float = Field(12, ge=0, description="The same for PSE's API.")
    entsoe_lag_hours: float = Field(3, ge=0, description="The same for ENTSO-E.")
    sql_lag_hours: float = Field(2, ge=0, description="The same for the SQL query.")

    pse_url: _Address = Field("https://api.raporty.pse.pl/api", description="PSE's API, before /kse-load.")

    entsoe_url: _Address = Field("https://web-api.tp.entsoe.eu/api", description="ENTSO-E's API.")
    entsoe_token: _Token | None = Field(None, description="Your ENTSO-E security token.")
    entsoe_zone: str | None = Field(
        None, pattern=r"^[0-9A-Z-]{16}$", description="The area's EIC code. Unset, that of its whole country."
    )

    sql_url: SecretStr | None = Field(None, description="The SQLAlchemy URL of a database that holds load.")
    sql_query: str | None = Field(
        None, description="Selects each interval's start and its MW. It may use :start, :end and :area."
    )
    sql_timezone: str = Field("UTC", description="The zone of the database's times, if they carry none.")
    sql_minutes: Resolution | None = Field(
        None, description="The length of the query's intervals. Unset, the shortest step between its rows."
    )

    weather_places: tuple[Place, ...] = Field(
        (),
        max_length=20,
        description="Places to average, as [[latitude, longitude, weight], ...]. "
        "Empty, the large cities for PL and the area's coordinates elsewhere.",
    )
    weather_refresh_hours: int = Field(
        6, ge=1, le=24, description="Runs fetch a weather forecast this often."
    )
    open_meteo_forecast_url: _Address = Field(
        "https://api.open-meteo.com/v1/forecast", description="Open-Meteo's live forecasts."
    )
    open_meteo_archive_url: _Address = Field(
        "https://archive-api.open-meteo.com/v1/archive", description="Its observations."
    )
    open_meteo_previous_runs_url: _Address = Field(
        "https://previous-runs-api.open-meteo.com/v1/forecast", description="Its past forecasts."
    )
    open_meteo_lag_hours: float = Field(
        144, ge=0, le=2000, description="How late its archive is. Newer observations come with the forecast."
    )
    open_meteo_key: _Token | None = Field(None, description="The key of a paid Open-Meteo plan.")
    open_meteo_free_limits: bool | None = Field(
        None, description="Whether to keep to the free limits. Unset, yes on open-meteo.com without a key."
    )

    @field_validator("sql_timezone")
    @classmethod
    def _check_sql_timezone(cls, timezone: str) -> str:
        return check_timezone(timezone)

    def expected_lag(self, source: str) -> timedelta:
        """Return how far behind the clock a source may be before it counts as stale."""
        return timedelta(hours=getattr(self, f"{source.replace('-', '_')}_lag_hours", self.file_lag_hours))
