"""Which analyses and regional steps a region's settings call for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from tasks.core.regional import RegionalResult, RegionInput
from tasks.core.station_ids import usgs_id
from tasks.core.subject import Analysis
from tasks.pipeline.region import Region
from tasks.subjects.duration import station as duration
from tasks.subjects.duration.options import DurationOptions
from tasks.subjects.eco_index import station as eco_index
from tasks.subjects.precipitation import regional as regional_precipitation
from tasks.subjects.precipitation import station as precipitation
from tasks.subjects.precipitation.options import PrecipitationOptions
from tasks.subjects.rating import station as rating
from tasks.subjects.rating.options import RatingOptions
from tasks.subjects.ungaged import regional as regional_duration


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
