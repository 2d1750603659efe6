"""A region file's settings."""

import math
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar
from zoneinfo import available_timezones

from cronsim import CronSim, CronSimError
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    create_model,
    field_validator,
    model_validator,
)

from tasks.core.subject import Subject
from tasks.core.units import UnitSystem
from tasks.pipeline.record_kinds import RECORD_KINDS
from tasks.pipeline.registry import all_subjects
from tasks.readers.options import ReadOptions
from tasks.sources.options import PullOptions
from tasks.sources.selection import Selection
from tasks.store.upload.options import UploadOptions

Part = TypeVar("Part", bound=BaseModel)

_STRICT = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
_OPTIONAL_SUBJECTS = [subject for subject in all_subjects() if subject.is_optional]
_HEADINGS = (*RECORD_KINDS, *(subject.name for subject in _OPTIONAL_SUBJECTS))
_ONE_OR_MANY = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)


class Dataset(Selection, ReadOptions):
    """One kind of record: which stations, from where, and how to analyse them."""

    files: Annotated[tuple[str, ...], _ONE_OR_MANY] = ()
    """Local files or patterns, read instead of asking an agency."""
    stations: str | None = None
    """A table of the stations' names, places and basin attributes."""

    def part(self, model: type[Part]) -> Part:
        """The settings that belong to one of this dataset's base classes."""
        values = {name: getattr(self, name) for name in model.model_fields}
        return model.model_construct(self.model_fields_set & set(values), **values)


def _with_subject_settings(kind: str) -> Any:
    """A dataset's table of the region file also holds the settings of the subjects that read it."""
    parts = [each.options for each in all_subjects() if each.reads[0] == kind and not each.is_optional]
    bases: Any = (Dataset, *parts)
    model = create_model(kind.capitalize(), __base__=bases, __module__=__name__)
    globals()[model.__name__] = model  # Where pickle looks for it, when a job goes to a worker.
    return model


_TABLES = {kind: _with_subject_settings(kind) for kind in RECORD_KINDS} | {
    subject.name: subject.options for subject in _OPTIONAL_SUBJECTS
}
_FIELDS: Any = {heading: (model | None, None) for heading, model in _TABLES.items()}
_SubjectTables: Any = create_model("_SubjectTables", **_FIELDS)


class PublishOptions(BaseModel):
    model_config = _STRICT

    max_failed: int | str = "25%"
    """Stations of a dataset that may fail before nothing is published: a count, or a share rounded up."""
    max_lost: int | str = "25%"
    """Stations of a dataset that had a result in the last release and may now have none: likewise."""
    allow_empty: Annotated[tuple[str, ...], _ONE_OR_MANY] = ()
    """Tables that may give no result at all."""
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

    @field_validator("allow_empty")
    @classmethod
    def _known_headings(cls, headings: tuple[str, ...]) -> tuple[str, ...]:
        if set(headings) - set(_HEADINGS):
            raise ValueError(f"must list some of {', '.join(_HEADINGS)}")
        return headings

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


class Region(_SubjectTables):
    """Also has an attribute for each kind of record and each optional subject: its table, or None."""

    model_config = _STRICT

    name: str
    """Names the release's folder."""
    title: str = ""
    """Heads the report."""
    description: str = ""
    """Shown under the report's title."""
    credit: str = ""
    """Credit for the records, shown in the report."""
    schedule: str | None = None
    """A cron line for `tsallis serve`, such as "0 6 * * 1"."""
    timezone: str = "UTC"
    """The time zone of the schedule."""
    units: UnitSystem = "si"
    """Units of pages and maps. Tables are SI, and with "us" also have twins for spreadsheets."""
    keep_suspects: bool | tuple[str, ...] | None = None
    """Grave suspects that stay in regional models and maps: true for all, or their ids."""
    dams: Annotated[tuple[str, ...] | None, _ONE_OR_MANY] = None
    """Exports of the National Inventory of Dams, or "download". Otherwise only gauges tell of dams."""
    pull: PullOptions = PullOptions()
    publish: PublishOptions = PublishOptions()
    upload: UploadOptions | None = Field(None, exclude=True)
    """Where releases are copied for others to see. It does not appear in a release."""
    folder: Path = Field(Path(), exclude=True)
    """Where the region file is; set by the loader, and kept out of what we publish."""

    @property
    def datasets(self) -> dict[str, Dataset]:
        present = {name: getattr(self, name) for name in RECORD_KINDS}
        return {name: dataset for name, dataset in present.items() if dataset is not None}

    @property
    def subjects(self) -> list[Subject]:
        """Those that the region asks for, in the order of the report."""
        return [subject for subject in all_subjects() if getattr(self, subject.heading) is not None]

    def options_of(self, subject: Subject) -> BaseModel:
        table = getattr(self, subject.heading)
        return table if subject.is_optional else table.part(subject.options)

    def stations_listed_for(self, subject: Subject) -> set[str] | None:
        """None where the subject takes every station of its dataset."""
        listed = subject.only(self.options_of(subject)) if subject.only else None
        return None if listed is None else set(listed)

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

    @field_validator("keep_suspects", mode="before")
    @classmethod
    def _all_or_some(cls, kept: Any) -> Any:
        ids = [kept] if isinstance(kept, str) else kept
        if (
            ids is None
            or isinstance(ids, bool)
            or (isinstance(ids, list | tuple) and all(isinstance(i, str) for i in ids))
        ):
            return ids
        raise ValueError('must be true, false or a list of ids in quotes, such as ["02032250"]')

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
        if not self.datasets:
            raise ValueError("needs a [streamflow], [gaugings] or [precipitation] section")
        for name, dataset in self.datasets.items():
            follows_streamflow = name == "gaugings" and self.streamflow is not None
            if dataset.is_empty and not dataset.files and not follows_streamflow:
                raise ValueError(f"[{name}] names no stations: give state, huc, bbox, sites or files")
        for subject in self.subjects:
            if (kind := subject.reads[0]) not in self.datasets:
                raise ValueError(f"[{subject.name}] needs a [{kind}] section that includes its stations")
        return self
