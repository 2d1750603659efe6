"""Which analyses and regional steps a region's settings call for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from tasks.analysis import duration, eco_index, precipitation, rating
from tasks.analysis.contract import Analysis
from tasks.options.duration import DurationOptions
from tasks.options.precipitation import PrecipitationOptions
from tasks.options.rating import RatingOptions
from tasks.options.region import Region
from tasks.regional import duration as regional_duration
from tasks.regional import precipitation as regional_precipitation
from tasks.regional.contract import RegionalResult, RegionInput
from tasks.station_ids import usgs_id


@dataclass(frozen=True)
class Subject:
    analysis: Analysis
    section: str
    options: BaseModel
    regionalise: Callable[[RegionInput, Any], RegionalResult] | None = None
    only: tuple[str, ...] | None = None
    """The stations to analyse, if not all of the section's."""


def subjects_of(region: Region) -> list[Subject]:
    """In the order of the report. Regional steps run in reverse, since flows draw on precipitation."""
    subjects = []
    if region.streamflow:
        options: BaseModel = region.streamflow.part(DurationOptions)
        subjects.append(Subject(duration.ANALYSIS, "streamflow", options, regional_duration.regionalise))
    if region.gaugings:
        subjects.append(Subject(rating.ANALYSIS, "gaugings", region.gaugings.part(RatingOptions)))
    if region.eco_index:
        listed = tuple(usgs_id(station) for station in region.eco_index.impacts)
        subjects.append(Subject(eco_index.ANALYSIS, "streamflow", region.eco_index, only=listed))
    if region.precipitation:
        options = region.precipitation.part(PrecipitationOptions)
        step = regional_precipitation.regionalise
        subjects.append(Subject(precipitation.ANALYSIS, "precipitation", options, step))
    return subjects
