"""An intake's rule: what it leaves in the stream, what it can take, and what the water is for."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tsallis_models._arrays import Floats, non_negative, positive, require
from tsallis_models.duration.record import Integers
from tsallis_models.errors import InputError

SECONDS_A_DAY = 86_400
DAYS_A_YEAR = 365.25
MWH_A_YEAR_PER_KW = 24 * DAYS_A_YEAR / 1000
USUAL_EFFICIENCY = 0.8

_WATER_WEIGHT_KN_M3 = 9.81
# 45 cfs less 5 cfs must fill a capacity of 40 cfs, though in m3/s the last digits differ.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Intake:
    """Flows are in m3/s. The bypass and the demand have twelve values, from January."""

    bypass: Floats
    capacity: float = np.inf
    min_flow: float = 0.0
    head: float = np.nan
    efficiency: float = USUAL_EFFICIENCY
    demand: Floats | None = None

    @classmethod
    def of(
        cls,
        bypass: ArrayLike = 0.0,
        capacity: float | None = None,
        min_flow: float = 0.0,
        head: float | None = None,
        efficiency: float = USUAL_EFFICIENCY,
        demand: ArrayLike | None = None,
    ) -> Self:
        most = np.inf if capacity is None else float(positive(capacity, "capacity"))
        least, share = non_negative(min_flow, "min_flow"), positive(efficiency, "efficiency")
        needed = None if demand is None else _by_month(demand, "demand")
        if needed is not None and not needed.any():
            raise InputError("demand must be above zero in some month")
        return cls(
            _by_month(bypass, "bypass"),
            most,
            float(require(least, least <= most, "min_flow", "no more than the capacity")),
            np.nan if head is None else float(positive(head, "head")),
            float(require(share, share <= 1, "efficiency", "a fraction, such as 0.8")),
            needed,
        )

    @property
    def kw_per_m3s(self) -> float:
        return _WATER_WEIGHT_KN_M3 * self.head * self.efficiency

    def taken(self, flows: Floats, months: Integers) -> Floats:
        """The flow less the bypass, held between zero and the capacity. Months count from 0."""
        spare = flows - self.bypass[months]
        is_idle = (spare <= _ROUNDING * np.abs(flows)) | falls_short(spare, self.min_flow)
        return np.where(is_idle, 0.0, np.minimum(spare, self.capacity))


class Drawdown(NamedTuple):
    """The deepest drawdown of a store: its volume, and its first and last day among those given."""

    volume_m3: float
    first: int
    last: int
    refills: bool


def deepest_drawdown(taken: Floats, demand: Floats) -> Drawdown:
    """By the sequent-peak method: a store that starts full lacks K = max(0, K + demand - taken) each day."""
    owed = np.concatenate([[0], np.cumsum(demand - taken)])
    lacking = owed - np.minimum.accumulate(owed)
    is_full = lacking <= _ROUNDING * demand.max()
    if is_full[deepest := int(lacking.argmax())]:
        return Drawdown(0.0, 0, 0, True)
    first = int(np.flatnonzero(is_full[:deepest])[-1])
    return Drawdown(
        SECONDS_A_DAY * float(lacking[deepest]), first, deepest - 1, bool(is_full[deepest:].any())
    )


def falls_short(flows: Floats, wanted: Floats | float) -> NDArray[np.bool_]:
    return flows < (1 - _ROUNDING) * wanted


def _by_month(flows: ArrayLike, name: str) -> Floats:
    values = non_negative(flows, name)
    if values.shape not in ((), (1,), (12,)):
        raise InputError(f"{name} must be one flow, or twelve from January to December; got {values.size}")
    return np.broadcast_to(values, 12).copy()
