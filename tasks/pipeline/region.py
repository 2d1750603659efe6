"""A region file's settings."""

import math
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar
from zoneinfo import available_timezones

from cronsim import CronSim, CronSimError
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from tasks.core.units import UnitSystem
from tasks.readers.options import ReadOptions
from tasks.sources.options import PullOptions
from tasks.sources.selection import Selection
from tasks.subjects.duration.options import DurationOptions
from tasks.subjects.eco_index.options import EcoIndexOptions
from tasks.subjects.precipitation.options import PrecipitationOptions
from tasks.subjects.rating.options import RatingOptions

Part = TypeVar("Part", bound=BaseModel)
Heading = Literal["streamflow", "gaugings", "precipitation", "eco_index"]

_STRICT = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
_ONE_OR_MANY = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)


class Section(Selection, ReadOptions):
    """One kind of record: which stations, from where, and how to analyse them."""

    files: Annotated[tuple[str, ...], _ONE_OR_MANY] = ()
    """Local files or patterns, read instead of asking an agency."""
    stations: str | None = None
    """A table of the stations' names, places and basin attributes."""

    def part(self, model: type[Part]) -> Part:
        """The settings that belong to one of this section's base classes."""
        values = {name: getattr(self, name) for name in model.model_fields}
        return model.model_construct(self.model_fields_set & set(values), **values)


class Streamflow(Section, DurationOptions):
    pass


class Gaugings(Section, RatingOptions):
    pass


class Precipitation(Section, PrecipitationOptions):
    pass


class PublishOptions(BaseModel):
    model_config = _STRICT

    max_failed: int | str = "25%"
    """Stations of a section that may fail before nothing is published: a count, or a share rounded up."""
    max_lost: int | str = "25%"
    """Stations of a section that had a result in the last release and may now have none: likewise."""
    allow_empty: Annotated[tuple[Heading, ...], _ONE_OR_MANY] = ()
    """Sections that may give no result at all."""
    max_stale_days: float = Field(default=90, ge=0)
    """When a source is down, stored records up to this old stand in."""
    keep_releases: int = Field(default=10, ge=1)
    """Older releases are deleted."""

    @field_validator("max_failed", "max_lost", mode="before")
    @classmethod
    def _count_or_share(cls, value: Any) -> int | str:
        is_count = type(value) is int and value >= 0
        is_share = isinstance(value, str) and value.endswith("%") and value[:-1].isdecimal()
        if is_count or (is_share and int(value[:-1]) <= 100):
            return value
        raise ValueError('must be a number of stations, such as 5, or a share, such as "10%"')

    def failures_allowed(self, stations: int) -> int:
        return _allowed(self.max_failed, stations)

    def losses_allowed(self, stations: int) -> int:
        return _allowed(self.max_lost, stations)


def _allowed(limit: int | str, stations: int) -> int:
    if isinstance(limit, int):
        return limit
    percent = int(limit[:-1])
    # Rounded up, so that one bad station never stops a region, unless it is the only one.
    return min(math.ceil(stations * percent / 100), stations if percent == 100 else max(stations - 1, 0))


class Region(BaseModel):
    model_config = _STRICT

    name: str
    title: str = ""
    description: str = ""
    credit: str = ""
    schedule: str | None = None
    timezone: str = "UTC"
    units: UnitSystem = "si"
    streamflow: Streamflow | None = None
    gaugings: Gaugings | None = None
    precipitation: Precipitation | None = None
    eco_index: EcoIndexOptions | None = None
    pull: PullOptions = PullOptions()
    publish: PublishOptions = PublishOptions()
    folder: Path = Field(Path(), exclude=True)
    """Where the region file is; set by the loader, and kept out of what we publish."""

    @property
    def sections(self) -> dict[str, Section]:
        present = {name: getattr(self, name) for name in ("streamflow", "gaugings", "precipitation")}
        return {name: section for name, section in present.items() if section is not None}

    @property
    def pull_in_effect(self) -> PullOptions:
        """Whoever lowers the years that a map needs must also be given NOAA's shorter records."""
        rain = self.precipitation
        if rain is None or rain.files or "min_precip_span_years" in self.pull.model_fields_set:
            return self.pull
        shortest = min(self.pull.min_precip_span_years, rain.min_years)
        return self.pull.model_copy(update={"min_precip_span_years": shortest})

    @field_validator("name")
    @classmethod
    def _usable_as_folder(cls, name: str) -> str:
        if not (0 < len(name) <= 80 and name[0].isalnum() and all(c.isalnum() or c in "-_. " for c in name)):
            raise ValueError(
                "names a folder, so it takes up to 80 letters, digits, spaces, '-', '_' and '.', "
                "starting with a letter or digit; `title` takes any text"
            )
        return name

    @field_validator("schedule")
    @classmethod
    def _is_cron(cls, schedule: str | None) -> str | None:
        if schedule in (None, "@hourly", "@daily", "@weekly", "@monthly", "@yearly"):
            return schedule
        fields = str(schedule).split()
        try:
            # Prefect takes an optional sixth field as seconds, which cronsim wants first.
            CronSim(" ".join(fields[5:] + fields[:5]), datetime.now())
        except CronSimError as error:
            raise ValueError(f'must be a cron line such as "0 6 * * 1" ({error})') from None
        return schedule

    @field_validator("timezone")
    @classmethod
    def _is_time_zone(cls, timezone: str) -> str:
        if timezone != "UTC" and timezone not in available_timezones():
            raise ValueError('must be a time zone such as "America/Chicago"')
        return timezone

    @model_validator(mode="after")
    def _names_its_stations(self) -> Self:
        if not self.sections:
            raise ValueError("needs a [streamflow], [gaugings] or [precipitation] section")
        for name, section in self.sections.items():
            follows_streamflow = name == "gaugings" and self.streamflow is not None
            if section.is_empty and not section.files and not follows_streamflow:
                raise ValueError(f"[{name}] names no stations: give state, huc, bbox, sites or files")
        if self.eco_index is not None and self.streamflow is None:
            raise ValueError("[eco_index] needs a [streamflow] section that includes its stations")
        return self
