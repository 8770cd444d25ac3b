"""Settings of the store."""

from pydantic import BaseModel, Field, SecretStr, field_validator

from slfcore.settings.forecasting import Names

SOURCES = ("file", "sql", "pse", "entsoe", "open-meteo")


class StorageSettings(BaseModel):
    catalog_url: SecretStr | None = Field(None, description="A PostgreSQL URL. Unset, SQLite in the home.")
    data_url: str | None = Field(None, description="An fsspec URL for the parquet files. Unset, the home.")
    source_rank: Names = Field(SOURCES, description="Where sources disagree, the earliest here is believed.")

    @field_validator("source_rank")
    @classmethod
    def _complete_rank(cls, sources: tuple[str, ...]) -> tuple[str, ...]:
        if not set(sources) <= set(SOURCES):
            raise ValueError(f"the sources are {', '.join(SOURCES)}")
        return tuple(dict.fromkeys(sources + SOURCES))
