"""The [pull] table of a region file."""

from pydantic import BaseModel, ConfigDict, Field


class PullOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, strict=True)

    full_refresh_days: float = Field(default=30, ge=0, le=36_500)
    """Records and dams are fetched whole again after this long, to catch deletions; 0 means every run."""
    requests_per_hour: int = Field(default=1000, ge=1)
    """The most USGS requests in any hour, over all runs in the workspace."""
    retries: int = Field(default=4, ge=0, le=20)
    """Further tries after a server error, a rate limit or a broken connection. Pauses double from 0.5 s."""
    max_wait_seconds: float = Field(default=120, ge=0, le=86_400)
    """The longest pause for a quota. If more is needed the pull stops, and the next run carries on."""
    timeout_seconds: float = Field(default=60, gt=0, le=3600)
    """How long a server may stay silent before the request counts as failed."""
    resume_hours: float = Field(default=24, ge=0, le=8760)
    """For this long after a pull was interrupted, a rerun skips the stations that it finished."""
    min_precip_span_years: int = Field(default=10, ge=0, le=300)
    """A search skips NOAA stations whose record spans fewer calendar years, unless all do. If this is unset,
    a lower ``min_years`` takes its place."""
