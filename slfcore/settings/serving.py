"""Settings of the Prefect server, its runners and the machines that they use."""

from pydantic import BaseModel, Field, SecretStr


class ServingSettings(BaseModel):
    server_password: SecretStr | None = Field(
        None, description="The password of the Prefect UI and API. Its user is slf."
    )
    deployment_name: str = Field(
        "slf",
        pattern=r"^\w[\w.-]*$",
        description="Names and tags the deployments. Homes that share a Prefect server need their own.",
    )
    prefect_history_days: float = Field(
        30, gt=0, description="How long Prefect keeps finished runs, with their logs and artifacts."
    )
    cdcp_fetch_seconds: float = Field(
        15, gt=0, description="How long a cdcp run waits for the inbox and the sources."
    )
    fetch_seconds: float = Field(60, gt=0, description="The same for the other plans.")
    processes: int | None = Field(
        None, ge=1, description="How many processes share a run of many areas. Unset, one a core."
    )
    dask_address: str | None = Field(
        None, description="A Dask scheduler, like tcp://host:8786, to spread areas and backfills over."
    )
