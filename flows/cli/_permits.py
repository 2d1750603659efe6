"""The flags of an intake and of a load limit, which are the same at a gauge and at an ungaged site."""

from dataclasses import dataclass, fields
from typing import Any

from cyclopts import Parameter

from flows.cli._flags import Words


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
