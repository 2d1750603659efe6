"""Settings of the eco-index."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from tasks.core.station_ids import usgs_id


class EcoIndexOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    impacts: dict[str, Annotated[int, Field(ge=1800, le=2200, strict=True)]] = {}
    """Station id = the first water year after the impact."""
    method: Literal["quintiles", "published"] = "quintiles"
    """How annual values are classed: by the earlier period's quintiles, or as Singh 2016 appears to."""
    orness: float = Field(default=0.6, ge=0, le=1)
    """Weight on the indicators that changed most: 0.5 gives their mean, 1 the largest alone."""
    entropy_index: float = Field(default=2.0, gt=0, le=10)
    """The entropy index m."""
    transition_years: int = Field(default=0, ge=0, le=100)
    """Years to leave out from the impact on, such as while a reservoir fills."""
    min_years: int = Field(default=10, ge=5, le=200)
    """Complete water years needed before the impact, and again after it."""
    max_gap_days: int = Field(default=7, ge=0, le=30)
    """Longest gap to fill by a straight line."""
    permutations: int = Field(default=999, ge=19, le=99_999)
    """Shuffles of the years that give the baseline."""
    block_years: int = Field(default=5, ge=1, le=30)
    """Years that are shuffled together, as wet and dry years come in spells."""

    @field_validator("impacts")
    @classmethod
    def _one_spelling(cls, impacts: dict[str, int]) -> dict[str, int]:
        years: dict[str, int] = {}
        for spelling, year in impacts.items():
            station_id = usgs_id(spelling)
            if years.setdefault(station_id, year) != year:
                raise ValueError(f"{station_id} has two impact years, {years[station_id]} and {year}")
        return years
