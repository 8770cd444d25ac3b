"""Settings of the store."""

from pydantic import BaseModel, Field, SecretStr


class StorageSettings(BaseModel):
    catalog_url: SecretStr | None = Field(None, description="A PostgreSQL URL. Unset, SQLite in the home.")
    data_url: str | None = Field(None, description="An fsspec URL for the parquet files. Unset, the home.")
