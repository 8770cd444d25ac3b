"""All settings: the defaults, under the home's settings.toml, under the SLF_* variables."""

import json
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from platformdirs import user_data_path
from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, EnvSettingsSource, PydanticBaseSettingsSource, SettingsConfigDict

from slfcore.errors import InputError
from slfcore.settings.forecasting import ForecastingSettings
from slfcore.settings.operations import OperationSettings
from slfcore.settings.serving import ServingSettings
from slfcore.settings.sources import SourceSettings
from slfcore.settings.storage import StorageSettings

SETTINGS_FILE = "settings.toml"
_GROUPS = (ForecastingSettings, SourceSettings, StorageSettings, OperationSettings, ServingSettings)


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

    def for_area(self, name: str) -> "Settings":
        """Return these settings with the area's own ``[areas.NAME]`` table laid over them."""
        if name not in self.areas:
            return self
        shared = {key: getattr(self, key) for key in self.model_fields_set - {"areas"}}
        return validated_settings(shared | self.areas[name], f"[areas.{name}] in {SETTINGS_FILE}")

    def without_secrets(self) -> dict[str, Any]:
        """Return the settings as JSON values that are safe to store and to show."""
        secret = {name for name, value in self if isinstance(value, SecretStr)}
        return self.model_dump(mode="json", exclude=secret | {"areas"})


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
