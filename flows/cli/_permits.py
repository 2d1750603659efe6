"""The flags of an intake and of a load limit, which are the same at a gauge and at an ungaged site."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from flows.cli._flags import Switch, Words, from_flags
from tasks.readers.options import ReadOptions
from tasks.subjects.intake.options import IntakeOptions
from tasks.subjects.load.options import CriterionOptions, SampleOptions, Statistic
from tasks.subjects.ungaged.permit_options import PermitOptions
from tsallis_models.errors import InputError

if TYPE_CHECKING:
    from tasks.subjects.load.samples import Samples


@dataclass(frozen=True, kw_only=True)
class _Flags:
    def given(self) -> dict[str, Any]:
        """Those that differ from their defaults, as settings."""
        values = ((field, getattr(self, field.name)) for field in fields(self))
        return {field.name: value for field, value in values if value != field.default}


@Parameter(name="*", group="Intake")
@dataclass(frozen=True, kw_only=True)
class IntakeFlags(_Flags):
    bypass: Words = ()
    """The flow to leave in the stream, such as 5cfs or Q95. By month: 5cfs Apr-Jun=12cfs, or twelve flows."""
    capacity: str | None = None
    """The most that the intake or turbine can take, such as 40cfs or Q30."""
    min_flow: str | None = None
    """The least flow on which the turbine or pump runs."""
    head: str | None = None
    """The net head, such as 12m or 40ft, for power and energy."""
    efficiency: float = 0.8
    """The share of the water's power that becomes electricity."""
    demand: Words = ()
    """The flow to be supplied from storage, such as 2mgd. It may go by month, like the bypass."""
    dry_year: int = 10
    """The dry year is the driest in so many, on average."""


@Parameter(name="*", group="Load limit")
@dataclass(frozen=True, kw_only=True)
class CriterionFlags(_Flags):
    criterion: str | None = None
    """The concentration that is not to be exceeded, such as 10mg/L, 5ug/L or 126/100mL."""
    margin: str = "0%"
    """The margin of safety: the share of the allowable load that is held back, such as 10%."""


@Parameter(name="*", group="Samples")
@dataclass(frozen=True, kw_only=True)
class SampleFlags(_Flags):
    samples: Path | None = None
    """A table of dates and concentrations. A value such as <0.05 or ND is below a detection limit."""
    sample_unit: str | None = None
    """Unit of the samples where their file states none, such as mg/L or cfu/100mL."""
    detection_limit: str | None = None
    """The limit of samples that are marked ND and state none, such as 0.05mg/L."""
    statistic: Statistic = "p90"
    """The measure of each zone's samples that must meet the criterion; p90 is their 90th percentile."""
    where: Annotated[tuple[str, ...], Parameter(negative="", show_default=False)] = ()
    """Use only the samples with COLUMN=VALUE. May be repeated."""

    def read(self, reading: ReadOptions, criterion: CriterionOptions | None) -> "Samples | None":
        given = self.given()
        if (path := given.pop("samples", None)) is None:
            if given:
                raise InputError(f"--{next(iter(given)).replace('_', '-')} goes with --samples")
            return None
        if criterion is None:
            raise InputError("--samples needs a --criterion, such as 10mg/L")
        from tasks.subjects.load.samples import read_samples

        return read_samples(path, reading, criterion, from_flags(SampleOptions, **given))


@Parameter(name="*", group="Months and seasons")
@dataclass(frozen=True, kw_only=True)
class SeasonFlags(_Flags):
    monthly: Switch = False
    """Give each calendar month's mean, median and Q90."""
    seasons: Words = ()
    """Seasons that get design low flows of their own, such as Dec-Feb Jun-Sep, or monthly for all twelve."""
    climatic_year_start: str = "April"
    """The month in which the year of the seasons' low flows begins. It should not cut a season."""


def permit_options(
    seasons: SeasonFlags | None, intake: IntakeFlags | None, limit: CriterionFlags | None
) -> PermitOptions | None:
    """None if no such flag was given."""
    asked = seasons.given() if seasons else {}
    if "climatic_year_start" in asked and "seasons" not in asked:
        raise InputError(
            "--climatic-year-start goes with --seasons; a site's yearly low flows begin in April"
        )
    if intake and intake.given():
        asked["intake"] = from_flags(IntakeOptions, **intake.given())
    if limit and limit.given():
        asked["load"] = from_flags(CriterionOptions, **limit.given())
    return from_flags(PermitOptions, **asked) if asked else None
