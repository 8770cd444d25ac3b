"""The flows' parameters, as the Prefect UI's form shows them. Prefect stores them, so none is a secret."""

from datetime import datetime
from typing import Annotated

from pydantic import Field

IssueTime = Annotated[
    datetime | None, Field(title="Issue time", description="Empty, the newest one that has passed.")
]
Areas = Annotated[list[str] | None, Field(title="Areas", description="Empty, all that have load.")]
Force = Annotated[
    bool, Field(title="Issue again", description="Store a new version of plans that are stored already.")
]
