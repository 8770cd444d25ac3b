"""Settings of the plans and their models."""

from datetime import date
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, field_validator
from pydantic_settings import NoDecode

from slfcore.plans import Timetable, schedule_of
from slfcore.timeline import RESOLUTIONS_MINUTES


def _split_commas(value: Any) -> Any:
    return [name.strip() for name in value.split(",") if name.strip()] if isinstance(value, str) else value


def _check_resolution(minutes: int) -> int:
    if minutes not in RESOLUTIONS_MINUTES:
        raise ValueError("use 15, 30 or 60")
    return minutes


Resolution = Annotated[int, AfterValidator(_check_resolution)]
# A list in the file, and names between commas in a variable.
Names = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split_commas)]


class ForecastingSettings(BaseModel):
    midday_model: str = Field("blend", description="The published model of dcp, idcp and tcdb.")
    cdcp_model: str = Field("blend", description="The published model of cdcp.")
    monthly_model: str = Field("slc-rbf", description="The published model of the monthly plan.")
    annual_model: str = Field("hybrid", description="The published model of the annual plan.")
    midday_challengers: Names = Field(("adaptive",), description="Models stored beside the published one.")
    cdcp_challengers: Names = Field((), description="The same for cdcp.")
    monthly_challengers: Names = Field(("adaptive",), description="The same for the monthly plan.")
    annual_challengers: Names = Field(("adaptive",), description="The same for the annual plan.")
    blend_members: Names = Field(
        ("adaptive", "fuzzy"), min_length=2, max_length=3, description="The models that blend mixes."
    )
    resolution_minutes: Resolution | None = Field(
        None, description="15, 30 or 60. Unset, plans have the finest measured in the last week of load."
    )
    annual_issue_day: str = Field("11-30", description="The month and day of the annual plan.")
    cdcp_deadline_minutes: float = Field(5, gt=0, description="A cdcp stored later than this is late.")
    deadline_minutes: float = Field(30, gt=0, description="The same for the other plans.")

    @field_validator("annual_issue_day")
    @classmethod
    def _check_annual_day(cls, text: str) -> str:
        try:
            return date.fromisoformat(f"2001-{text}").strftime("%m-%d")
        except ValueError:
            raise ValueError("use a day that every year has, written like 11-30") from None

    def published_model(self, plan: str) -> str:
        return str(getattr(self, f"{schedule_of(plan)}_model"))

    def challengers(self, plan: str) -> tuple[str, ...]:
        return tuple(getattr(self, f"{schedule_of(plan)}_challengers"))

    def deadline_minutes_of(self, plan: str) -> float:
        return self.cdcp_deadline_minutes if plan == "cdcp" else self.deadline_minutes

    def timetable(self, timezone: str, measured_minutes: int = 15) -> Timetable:
        month, day = map(int, self.annual_issue_day.split("-"))
        return Timetable(timezone, month, day, self.resolution_minutes or measured_minutes)
