"""Settings of unattended operation."""

from pydantic import BaseModel, Field, SecretStr, field_validator

from slfcore.plans import SCHEDULES
from slfcore.settings.forecasting import Names


class OperationSettings(BaseModel):
    schedules: Names = Field(
        tuple(SCHEDULES), description="What is issued unattended. Empty, an area is left alone."
    )
    catch_up_days: float = Field(7, ge=0, le=3660, description="How far back missed plans are made up for.")
    outbox_url: str | None = Field(
        None, description="An fsspec URL for the outbox. Unset, outbox/ under data_url, or in the home."
    )
    outbox_cdcp_days: float = Field(3, ge=0, le=3660, description="How long cdcp files stay in the outbox.")
    alert_webhook_url: SecretStr | None = Field(None, description="Where alerts are posted, as JSON.")
    heartbeat_url: SecretStr | None = Field(None, description="Gets a GET after each good quarter-hour.")
    drift_ratio: float = Field(
        2, gt=1, description="Accuracy drifts when a week's error is this many times the usual one."
    )

    @field_validator("schedules")
    @classmethod
    def _check_schedules(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if not set(names) <= set(SCHEDULES):
            raise ValueError(f"use any of {', '.join(SCHEDULES)}")
        return names

    @field_validator("alert_webhook_url", "heartbeat_url")
    @classmethod
    def _check_address(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None and not url.get_secret_value().startswith(("http://", "https://")):
            raise ValueError("use an address that starts with http:// or https://")
        return url
