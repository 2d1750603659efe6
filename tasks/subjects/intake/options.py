"""Settings of an intake."""

import calendar
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from tasks.readers.quantities import number_and_unit, quantity
from tasks.subjects.duration.options import DayOptions, Stations, season_months

Quantile = Callable[[float], float]
"""The stream's flow at an exceedance, given as a fraction."""

_QUANTILE = re.compile(r"[Qq]([1-9][0-9]?(?:\.[0-9]+)?)")


def flow_of(text: str, quantile: Quantile) -> float:
    """'5cfs', or 'Q95' of the stream itself, in m3/s."""
    found = _QUANTILE.fullmatch(text.strip())
    return max(quantile(float(found[1]) / 100), 0) if found else quantity(text, "m3/s")


def _flow(text: Any) -> str:
    flow_of(str(text), lambda _: 1)
    return str(text)


def _twelve_flows(given: Any) -> tuple[str, ...]:
    """From one flow, twelve flows, or flows for some months and one for the rest."""
    if isinstance(given, Mapping):
        given = [f"{months}={flow}" for months, flow in given.items()]
    parts = [str(part) for part in given] if isinstance(given, list | tuple) else [str(given)]
    if len(parts) == 1 and (parts[0].count(",") == 11 or "=" in parts[0]):
        parts = parts[0].split(",")
    if len(parts) == 12 and not any("=" in part for part in parts):
        return _with_last_unit(parts)
    plain = [_flow(part) for part in parts if "=" not in part]
    if len(plain) > 1:
        raise ValueError("give one flow, twelve from January, or some months' own, as in 5cfs Apr-Jun=12cfs")
    named: dict[int, str] = {}
    for season, _, flow in (part.partition("=") for part in parts if "=" in part):
        for month in season_months(season):
            if named.setdefault(month, _flow(flow)) != flow:
                raise ValueError(f"{calendar.month_name[month]} is given two flows")
    if not plain and (absent := [calendar.month_abbr[month] for month in range(1, 13) if month not in named]):
        raise ValueError(f"no flow is given for {', '.join(absent)}; add one with no months, for the rest")
    return tuple(named.get(month) or plain[0] for month in range(1, 13))


def _with_last_unit(parts: Sequence[str]) -> tuple[str, ...]:
    """In a list such as 5,5,8,...,5cfs, the last unit serves for all."""
    if all(re.fullmatch(r"[0-9. ]+", part) for part in parts[:-1]) and not _QUANTILE.match(parts[-1]):
        parts = [*(part + number_and_unit(parts[-1])[1] for part in parts[:-1]), parts[-1]]
    return tuple(map(_flow, parts))


Flow = Annotated[str, BeforeValidator(_flow)]
MonthlyFlows = Annotated[tuple[str, ...], BeforeValidator(_twelve_flows)]


class IntakeOptions(BaseModel):
    """Each flow has its unit, such as "5cfs", or is a quantile of the stream's own, such as "Q95"."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True, allow_inf_nan=False)

    bypass: MonthlyFlows | None = None
    """The flow that must stay in the stream, such as "5cfs" or "Q95". By month: ["5cfs", "Apr-Jun=12cfs"]."""
    capacity: Flow | None = None
    """The most that the intake or turbine can take, such as "40cfs" or "Q30"."""
    min_flow: Flow | None = None
    """The least flow on which the turbine or pump runs."""
    head: str | None = None
    """The net head, such as "12m" or "40ft", for power and energy."""
    efficiency: float = Field(default=0.8, gt=0, le=1)
    """The share of the water's power that becomes electricity."""
    demand: MonthlyFlows | None = None
    """The flow to be supplied from storage, such as "2mgd". It may go by month, like the bypass."""
    dry_year: int = Field(default=10, ge=2, le=100)
    """The dry year is the driest in so many, on average. A record needs as many complete years."""

    @field_validator("head", mode="before")
    @classmethod
    def _is_height(cls, head: Any) -> str | None:
        if head is not None and not quantity(head, "m"):
            raise ValueError("must be above zero")
        return head

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.bypass is None and self.capacity is None and self.demand is None:
            raise ValueError("an intake needs a bypass, a capacity or a demand")
        return self


class YieldOptions(DayOptions, IntakeOptions):
    stations: Stations = ()
    """The gauges to which the intake is put. By default, all."""
