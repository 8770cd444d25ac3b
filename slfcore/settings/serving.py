"""Settings of the Prefect server, its runners and the machines that they use."""

from pydantic import BaseModel, Field, SecretStr


class ServingSettings(BaseModel):
    server_password: SecretStr | None = Field(None, description="The password of the Prefect UI and API.")
