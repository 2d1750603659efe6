"""Settings of the rating analysis."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

RatingMethod = Literal["default", "published", "power_law", "power_law_no_offset", "power_law_plus_constant"]


class RatingOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    rating_method: RatingMethod = "default"
    """The entropy rating, the published recipe, or one of the three classical forms."""
    follow_shifts: bool = True
    """Let the default rating move with the dates of the gaugings."""
    min_gaugings: int = Field(default=5, ge=5, le=100_000)
    """A gauge with fewer usable gaugings of flowing water gets no rating."""
    extension: float = Field(default=0.25, ge=0, le=2)
    """How far the table goes above the highest gauging, as a share of the gauged range of stage."""
