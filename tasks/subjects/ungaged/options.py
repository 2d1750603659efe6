"""Settings of the model for ungaged sites."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

UngagedMethod = Literal["default", "nearest", "regression", "published"]


class UngagedOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    ungaged_method: UngagedMethod = "default"
    """The method that predictions use unless told otherwise. A release scores all four."""
    attributes: tuple[str, ...] = Field(default=(), max_length=12)
    """Further numeric columns of the station list to predict from, such as mean basin elevation."""
    atlas: bool = True
    """Take each basin's centroid, attributes and precipitation from the bundled atlas, where it reaches."""
    national: bool = True
    """Where the atlas is used, start from the national model and learn the gauges' departures from it."""
    adjust_periods: bool | None = None
    """Bring short records to the period of the long ones. Unless set, wherever the atlas is used."""
    reaches: bool = True
    """Predict every reach of the atlas within the range of the gauges, for the report's map."""
    exclude_regulated: bool = False
    """Keep regulated gauges out of the model for ungaged sites, by the station list or by their dams."""
    exclude_gauges: tuple[str, ...] = ()
    """Further gauges to keep out of that model. They still get their own curves."""
    max_rain_distance_km: float = Field(default=100.0, gt=0, le=2000)
    """Precipitation is estimated for a site only if a rain station lies this near."""
    provisional: Literal["include", "exclude"] = "include"
    """Whether values that the source has not yet approved are used."""
