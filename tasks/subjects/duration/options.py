"""Settings of the flow duration analysis."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator


class DurationOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    year_type: Literal["water", "calendar"] = "water"
    """Water years run from October to September and are named for the year in which they end."""
    min_year_coverage: float = Field(default=0.9, gt=0, le=1)
    """A year is complete if at least this share of its days have a valid flow."""
    complete_years_only: bool = False
    """Build the period-of-record curve from complete years alone, not from every valid day."""
    provisional: Literal["include", "exclude"] = "include"
    """Whether values that the source has not yet approved are used."""
    min_days: int = Field(default=330, ge=1, le=100_000)
    """A gauge with fewer usable days is left out of a release."""
    curve_method: Literal["default", "published"] = "default"
    """The fitted curve at a gauge. "tsallis_power" is another name for the default."""
    published_index: float = Field(default=3.0, ge=0.05, le=100)
    """The entropy index m of the published curve."""

    @field_validator("curve_method", mode="before")
    @classmethod
    def _resolve_alias(cls, method: Any) -> Any:
        return "default" if method == "tsallis_power" else method
