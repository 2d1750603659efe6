"""Settings of the flow duration analysis."""

import calendar
import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, field_validator

from tasks.core.station_ids import usgs_id

Stations = tuple[Annotated[str, AfterValidator(usgs_id)], ...]

MIN_DAYS = 330

_USUAL_LOW_FLOWS = ("1Q10", "7Q10", "7Q2", "30Q5")


class DayOptions(BaseModel):
    """Which days of a record count."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True, allow_inf_nan=False)

    year_type: Literal["water", "calendar"] = "water"
    """Water years run from October to September and are named for the year in which they end."""
    min_year_coverage: float = Field(default=0.9, gt=0, le=1)
    """A year is complete if at least this share of its days have a valid flow."""
    complete_years_only: bool = False
    """Build the period-of-record curve from complete years alone, not from every valid day."""
    provisional: Literal["include", "exclude"] = "include"
    """Whether values that the source has not yet approved are used."""


class MonthOptions(DayOptions):
    months: tuple[int, ...] = ()
    """Use these months alone, such as [7, 8, 9] or "Jul-Sep"."""

    @field_validator("months", mode="before")
    @classmethod
    def _month_numbers(cls, names: Any) -> tuple[int, ...]:
        return tuple(sorted({month for name in season_names(names) for month in season_months(name)}))


class SeasonOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    seasons: tuple[str, ...] = ()
    """Seasons with design low flows of their own, such as "Dec-Feb" or "Aug"; "monthly" gives all twelve."""
    climatic_year_start: int = Field(default=4, ge=1, le=12)
    """The month in which the year of the low flows begins. It should cut no drought, and no season."""

    @field_validator("seasons", mode="before")
    @classmethod
    def _standard_seasons(cls, names: Any) -> tuple[str, ...]:
        return season_names(names)

    @field_validator("climatic_year_start", mode="before")
    @classmethod
    def _month_by_name(cls, month: Any) -> int:
        return month_number(month)


class DurationOptions(SeasonOptions, DayOptions):
    min_days: int = Field(default=MIN_DAYS, ge=1, le=100_000)
    """A gauge with fewer usable days is left out of a release."""
    curve_method: Literal["default", "published"] = "default"
    """The fitted curve at a gauge. "tsallis_power" is another name for the default."""
    published_index: float = Field(default=3.0, ge=0.05, le=100)
    """The entropy index m of the published curve."""
    low_flows: tuple[str, ...] = ()
    """Design low flows to give besides 1Q10, 7Q10, 7Q2 and 30Q5, such as "4Q3"."""

    @property
    def design_flows(self) -> list[tuple[int, int]]:
        """The days and the years of every design low flow, the usual ones first."""
        return list(dict.fromkeys(map(_days_and_years, (*_USUAL_LOW_FLOWS, *self.low_flows))))

    @field_validator("low_flows", mode="before")
    @classmethod
    def _standard_names(cls, names: Any) -> tuple[str, ...]:
        listed = names if isinstance(names, list | tuple) else [names]
        return tuple("{}Q{}".format(*_days_and_years(name)) for name in listed)

    @field_validator("curve_method", mode="before")
    @classmethod
    def _resolve_alias(cls, method: Any) -> Any:
        return "default" if method == "tsallis_power" else method


def month_number(name: Any) -> int:
    """Of '8', 'Aug' or 'august'."""
    text = str(name).strip().lower()
    for month in range(1, 13):
        if text.lstrip("0") == str(month) or (
            len(text) > 2 and calendar.month_name[month].lower().startswith(text)
        ):
            return month
    raise ValueError(f"{name!r} is not a month: give its name, or a number from 1 to 12")


def season_months(name: Any) -> tuple[int, ...]:
    """'Dec-Feb' and '12-2' give 12, 1 and 2."""
    start, dash, end = str(name).partition("-")
    first, last = month_number(start), month_number(end if dash else start)
    return tuple((first - 1 + step) % 12 + 1 for step in range((last - first) % 12 + 1))


def season_names(names: Any) -> tuple[str, ...]:
    """In one spelling, and each once."""
    seasons: list[tuple[int, ...]] = []
    for name in names if isinstance(names, list | tuple) else [names]:
        is_monthly = str(name).lower() == "monthly"
        seasons += [(month,) for month in range(1, 13)] if is_monthly else [season_months(name)]
    ends = (dict.fromkeys([months[0], months[-1]]) for months in seasons)
    return tuple(dict.fromkeys("-".join(calendar.month_abbr[month] for month in each) for each in ends))


def _days_and_years(name: Any) -> tuple[int, int]:
    found = re.fullmatch(r"([0-9]{1,3})Q([0-9]{1,3})", str(name).strip().upper())
    if not (found and 1 <= int(found[1]) <= 365 and 2 <= int(found[2]) <= 500):
        raise ValueError(f"{name!r} must be like 7Q10: 1 to 365 days, a Q, and 2 to 500 years")
    return int(found[1]), int(found[2])
