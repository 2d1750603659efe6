"""What the hydrographer knows of a gauge, beyond its gaugings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, finite
from tsallis_models.errors import InputError
from tsallis_models.rating._floods import Floods
from tsallis_models.rating.gaugings import as_times
from tsallis_models.rating.shifts import day_numbers


@dataclass(frozen=True)
class Knowledge:
    """Dates are day numbers."""

    shift_days: tuple[float, ...] = ()
    datum_changes: Mapping[float, float] = field(default_factory=dict)
    """How much higher stages read from each day on; NaN where the gaugings must show it."""
    zero_flow_stage: float | None = None
    control_stages: tuple[float, ...] = ()
    floods: Floods | None = None

    @classmethod
    def checked(
        cls,
        shift_dates: Any,
        datum_changes: Any,
        zero_flow_stage: float | None,
        control_stages: ArrayLike,
        floods: Floods | None,
    ) -> Self:
        if hasattr(datum_changes, "items"):
            dates, sizes = list(datum_changes.keys()), [size for _, size in datum_changes.items()]
        else:
            dates, sizes = datum_changes, [None] * np.size(datum_changes)
        days = _days(dates, "datum_changes").tolist()
        if len(set(days)) < len(days):
            raise InputError("datum_changes names one day twice")
        rises = [np.nan if size is None else _number(size, "a change of datum") for size in sizes]
        return cls(
            tuple(np.unique(_days(shift_dates, "shift_dates"))),
            dict(zip(days, rises, strict=True)),
            None if zero_flow_stage is None else _number(zero_flow_stage, "zero_flow_stage"),
            tuple(np.unique(finite(control_stages, "control_stages"))),
            floods,
        )

    @property
    def has_dates(self) -> bool:
        return bool(self.shift_days or self.datum_changes)


def _days(dates: Any, name: str) -> Floats:
    try:
        times = np.ravel(as_times(dates)) if np.size(dates) else np.empty(0, "datetime64[s]")
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if np.isnat(times).any():
        raise InputError(f"{name} has an empty date")
    return day_numbers(times)


def _number(value: Any, name: str) -> float:
    if np.ndim(value):
        raise InputError(f"{name} must be one number")
    return float(finite(value, name))
