"""All settings: the defaults, under the home's settings.toml, under the SLF_* variables."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from platformdirs import user_data_path
from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, EnvSettingsSource, PydanticBaseSettingsSource, SettingsConfigDict

from slfcore.errors import InputError
from slfcore.settings.forecasting import ForecastingSettings
from slfcore.settings.operations import OperationSettings
from slfcore.settings.serving import ServingSettings
from slfcore.settings.sources import SourceSettings
from slfcore.settings.storage import StorageSettings

SETTINGS_FILE = "settings.toml"
_GROUPS = (ForecastingSettings, SourceSettings, StorageSettings, OperationSettings, ServingSettings)
# What a forecast depends on. Runs record these alone, so no address or secret can reach the catalog.
_RECORDED = {*ForecastingSettings.model_fields, "source_rank"} | {
    name for name in SourceSettings.model_fields if name.endswith("_lag_hours")
}
_HOME_WIDE = {"catalog_url", "data_url", "outbox_url", "alert_webhook_url", "heartbeat_url"} | set(
    ServingSettings.model_fields
)
# A password (which may hold a slash), a token in place of a user, or a signed query, in any link of a chain.
_CREDENTIALS = re.compile(r"://[^/]*:.*@|https?://[^/]*@|://.*\?", re.IGNORECASE)


class Settings(
    ForecastingSettings, SourceSettings, StorageSettings, OperationSettings, ServingSettings, BaseSettings
):
    """``Settings()`` is the defaults alone; `load_settings` adds the file and the variables."""

    model_config = SettingsConfigDict(env_prefix="SLF_", env_ignore_empty=True, extra="forbid", frozen=True)

    areas: dict[str, dict[str, Any]] = Field(default_factory=dict, repr=False)

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        return (init_settings,)

    @field_validator("data_url", "outbox_url", "dask_address")
    @classmethod
    def _refuse_credentials(cls, url: str | None) -> str | None:
        """These addresses are shown in messages, ours and the libraries' alike."""
        if url is not None and _CREDENTIALS.search(url):
            raise ValueError(
                "leave out the password, token or query, and give credentials in the service's own "
                "variables, like AWS_SECRET_ACCESS_KEY or FSSPEC_SFTP_PASSWORD"
            )
        return url

    @field_validator("data_url", "outbox_url")
    @classmethod
    def _refuse_relative_path(cls, url: str | None) -> str | None:
        """It would name another folder in each process."""
        if url is not None and "://" not in url and not url.startswith(("/", "~")):
            raise ValueError("use an absolute path, or a URL like s3://bucket/folder")
        return url

    def for_area(self, name: str) -> "Settings":
        """Return these settings with the area's own ``[areas.NAME]`` table laid over them."""
        if name not in self.areas:
            return self
        shared = {key: getattr(self, key) for key in self.model_fields_set - {"areas"}}
        where = f"[areas.{name}] in {SETTINGS_FILE}"
        if misplaced := sorted(_HOME_WIDE & self.areas[name].keys()):
            raise InputError(
                f"Bad setting in {where}: {misplaced[0]} is for the whole home. Move it above the tables."
            )
        return validated_settings(shared | self.areas[name], where)

    def recorded(self) -> dict[str, Any]:
        """Return, as JSON values, the settings that a run keeps so that it can be made again."""
        return self.model_dump(mode="json", include=_RECORDED)


def find_home(given: str | os.PathLike[str] | None = None) -> Path:
    return Path(given or os.environ.get("SLF_HOME") or user_data_path("slf")).expanduser().absolute()


def load_settings(home: Path) -> Settings:
    path = home / SETTINGS_FILE
    try:
        from_file = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (FileNotFoundError, NotADirectoryError):
        from_file = {}
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path} is not valid TOML in UTF-8: {error}.") from None
    try:
        from_variables = EnvSettingsSource(Settings)()
    except ValueError as error:
        raise InputError(f"An SLF_* variable is not valid JSON: {error}.") from None
    settings = validated_settings(from_file | from_variables, f"{path} or an SLF_* variable")
    for area in settings.areas:
        settings.for_area(area)
    return settings


def default_settings_text() -> str:
    """Return a settings.toml in which every default stands as a comment."""
    lines = [
        "# Remove the # before a setting to change it. The variable SLF_<NAME> overrides this file.",
        "# A table [areas.NAME] at the end of the file changes settings for one area.",
    ]
    for group in _GROUPS:
        lines += ["", f"# ---- {(group.__doc__ or group.__name__.removesuffix('Settings')).strip('.')}"]
        for name, default in group().model_dump(mode="json").items():
            value = "" if default is None else f" {json.dumps(default)}"
            lines += ["", f"# {group.model_fields[name].description}", f"# {name} ={value}"]
    return "\n".join(lines) + "\n"


def validated_settings(values: Mapping[str, Any], where: str) -> Settings:
    if private := [name for name in values if name.startswith("_")]:
        raise InputError(f"Bad setting in {where}: {private[0]}: there is no such setting.")
    try:
        return Settings(**values)
    except ValidationError as error:
        # The value is left out, since it may be a password.
        problems = (
            f"{'.'.join(map(str, each['loc']))}: "
            + ("there is no such setting" if each["type"] == "extra_forbidden" else each["msg"])
            for each in error.errors()
        )
        raise InputError(f"Bad setting in {where}: {'; '.join(problems)}.") from None
