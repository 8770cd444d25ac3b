"""The flows' parameters, as the Prefect UI's form shows them. Prefect stores them, so none is a secret."""

from datetime import datetime
from typing import Annotated

from pydantic import Field

IssueTime = Annotated[datetime | None, Field(description="Empty, the newest one that has passed.")]
Areas = Annotated[tuple[str, ...], Field(description="Empty, all that have load.")]
Force = Annotated[bool, Field(description="Store a new version of plans that are stored already.")]
