"""Settings of the outside sources."""

from datetime import timedelta

from pydantic import BaseModel, Field


class SourceSettings(BaseModel):
    fetch: bool = Field(True, description="Whether runs reach for outside services.")
    file_lag_hours: float = Field(2, ge=0, description="Load from files that is older than this is stale.")
    pse_lag_hours: float = Field(12, ge=0, description="The same for PSE's API.")

    def expected_lag(self, source: str) -> timedelta:
        """Return how far behind the clock a source's load may be before it counts as stale."""
        return timedelta(hours=getattr(self, f"{source}_lag_hours", self.file_lag_hours))
