"""Settings of the flow duration analysis."""

import re
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

_USUAL_LOW_FLOWS = ("1Q10", "7Q10", "7Q2", "30Q5")


class DurationOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    year_type: Literal["water", "calendar"] = "water"
    """Water years run from October to September and are named for the year in which they end."""
    min_year_coverage: float = Field(default=0.9, gt=0, le=1)
    """A year is complete if at least this share of its days have a valid flow."""
    complete_years_only: bool = False
    """Build the period-of-record curve from complete years alone, not from every valid day."""
    provisional: Literal["include", "exclude"] = "include"
    """Whether values that the source has not yet approved are used."""
    min_days: int = Field(default=330, ge=1, le=100_000)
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


def _days_and_years(name: Any) -> tuple[int, int]:
    found = re.fullmatch(r"([0-9]{1,3})Q([0-9]{1,3})", str(name).strip().upper())
    if not (found and 1 <= int(found[1]) <= 365 and 2 <= int(found[2]) <= 500):
        raise ValueError(f"{name!r} must be like 7Q10: 1 to 365 days, a Q, and 2 to 500 years")
    return int(found[1]), int(found[2])
