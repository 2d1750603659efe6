"""Settings of the precipitation analysis."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator


class PrecipitationOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    entropy_index: float = Field(default=3.0, gt=0, le=10)
    """The index m. 1 gives Shannon's entropy; a higher one gives more weight to the wettest days."""
    max_missing_days: int = Field(default=18, ge=0, le=180)
    """Days that a complete year may lack. Singh (2016) allows none."""
    presumed_zero: Literal["dry", "missing"] = "dry"
    """How to count days that NOAA flags as missing but presumed zero."""
    intensity_classes: int = Field(default=10, ge=2, le=100)
    """Number of depth classes for intensity entropy."""
    class_width_mm: float | None = Field(default=None, gt=0, le=10_000)
    """Width of those classes. If unset, a station divides its own range, and maps share one width."""
    random_seed: int = Field(default=0, ge=0)
    """Seed of the random experiment and of the clusters."""
    min_years: int = Field(default=10, ge=1, le=200)
    """Complete years that a station needs within the common period to be compared and mapped."""
    period: tuple[int, int] | None = None
    """First and last year of the common period. If unset, the latest 30 years that most stations cover."""
    clusters: int = Field(default=4, ge=2, le=8)
    """Number of availability clusters."""

    @field_validator("period")
    @classmethod
    def _in_order(cls, period: tuple[int, int] | None) -> tuple[int, int] | None:
        if period and not 1600 <= period[0] <= period[1] <= 9999:
            raise ValueError("must be a first and a last year, such as [1991, 2020]")
        return period
