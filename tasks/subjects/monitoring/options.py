"""Settings for the review of a region's network."""

from pydantic import BaseModel, ConfigDict, Field


class RankingOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    rank_gauges: bool = True
    """Rank the stations by the information that would be lost with them."""
    protect_gauges: tuple[str, ...] = ()
    """Stations that must stay, such as those for flood warning. They get no rank, and stand in for others."""


class MonitoringOptions(RankingOptions):
    new_gauges: int = Field(default=10, ge=0, le=200)
    """How many places for new gauges to rank. With 0, none."""
    candidate_sites: str | None = None
    """A list of sites, as for `tsallis predict`, where a gauge could stand. Unless set, the region's
    reaches that have no gauge and are not regulated."""
    target_sites: str | None = None
    """A list of the sites whose predictions matter, such as intakes. Unless set, all the region's reaches."""
    extend_records: bool = True
    """Give short and discontinued gauges long-term figures, from their longer neighbours."""
