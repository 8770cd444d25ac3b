"""Settings of unattended operation."""

from pydantic import BaseModel, Field


class OperationSettings(BaseModel):
    catch_up_days: float = Field(7, ge=0, description="How far back missed plans are made up for.")
