"""A fitted rating and what can be asked of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from tsallis_models._arrays import Floats, as_floats, open_fractions, positive
from tsallis_models.errors import InputError
from tsallis_models.rating._bands import EntropyBand, ScatterBand
from tsallis_models.rating.classical import PowerCurve
from tsallis_models.rating.curve import EntropyCurve
from tsallis_models.rating.equation import Piece
from tsallis_models.rating.gaugings import Times, as_times
from tsallis_models.rating.published import PublishedCurve
from tsallis_models.rating.shifts import Shifts

Curve = EntropyCurve | PowerCurve | PublishedCurve

# A band needs a few hundred bytes a stage, and records of stage run to millions of rows.
_BLOCK = 20_000


@dataclass(frozen=True, eq=False, repr=False)
class RatingCurve:
    """In its gaugings' units. ``time`` is one date or one for each stage; None means the latest rating."""

    method: str
    curve: Curve
    """The latest rating."""
    shifts: Shifts
    gauged_range: tuple[float, float]
    """The stages, on the latest rating, that gaugings support."""
    _band: EntropyBand | ScatterBand
    gaugings: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Every gauging, in the order given: time, stage, discharge, rated, residual (of ln Q), status."""
    moves: pd.DataFrame = field(default_factory=pd.DataFrame)
    """When the rating moved: start, end, and the shift and the discharge_ratio at the median gauged flow."""
    scatter: float = np.nan
    """Typical error of ln Q at a gauging, from the median size of the errors."""
    flags: Mapping[str, str] = field(default_factory=dict)
    """Reasons not to rely on the rating, by code; empty for a sound one."""

    def __repr__(self) -> str:
        return f"RatingCurve(method={self.method!r}, gaugings={len(self.gaugings)}, flags={list(self.flags)})"

    @property
    def zero_flow_stage(self) -> float:
        return float(self.curve.zero_flow_stage)

    @property
    def outliers(self) -> pd.DataFrame:
        return self.gaugings[self.gaugings["status"] == "outlier"]

    def discharge(self, stage: ArrayLike, time: Any = None) -> Floats:
        """Zero at and below the stage of zero flow; NaN for a missing stage."""
        stages, times = _paired(stage, time)
        shift, factor = self.shifts.at(times)
        return (factor * self.curve.discharge(stages + shift))[()]

    def interval(self, stage: ArrayLike, time: Any = None, level: float = 0.95) -> tuple[Floats, Floats]:
        """Lower and upper limits for a new gauging."""
        return self._bounds(stage, time, level, new_gauging=True)

    def curve_interval(
        self, stage: ArrayLike, time: Any = None, level: float = 0.95
    ) -> tuple[Floats, Floats]:
        """Lower and upper limits for the rating itself."""
        return self._bounds(stage, time, level, new_gauging=False)

    def extrapolated(self, stage: ArrayLike, time: Any = None) -> NDArray[np.bool_]:
        """Whether a stage lies outside the gaugings, once they are shifted to its date."""
        stages, times = _paired(stage, time)
        shifted = stages + self.shifts.at(times)[0]
        low, high = self.gauged_range
        slack = 1e-3 * (high - low)
        return (shifted < low - slack) | (shifted > high + slack)

    def table(self, stage: ArrayLike, time: Any = None, *, level: float = 0.95) -> pd.DataFrame:
        """stage, discharge, curve_lower, curve_upper, gauging_lower, gauging_upper and extrapolated."""
        stages, times = (values.ravel() for values in _paired(stage, time))
        columns: dict[str, Any] = {"stage": stages, "discharge": self.discharge(stages, times)}
        columns["curve_lower"], columns["curve_upper"] = self.curve_interval(stages, times, level)
        columns["gauging_lower"], columns["gauging_upper"] = self.interval(stages, times, level)
        return pd.DataFrame({**columns, "extrapolated": self.extrapolated(stages, times)})

    def equation(self, *, stage_factor: float = 1.0, discharge_factor: float = 1.0) -> list[Piece]:
        """The latest rating as text. The factors take the gaugings' units to those wanted."""
        factors = positive([stage_factor, discharge_factor], "a unit's factor")
        return self.curve.converted(*factors).pieces()

    def _bounds(self, stage: ArrayLike, time: Any, level: float, new_gauging: bool) -> tuple[Floats, Floats]:
        share = float(open_fractions(level, "level"))
        stages, times = _paired(stage, time)
        flows = np.ravel(self.discharge(stages, times))
        bounds = np.full((2, stages.size), np.nan)
        known, flat_stages, flat_times = np.flatnonzero(~np.isnan(flows)), stages.ravel(), times.ravel()
        for start in range(0, len(known), _BLOCK):
            rows = known[start : start + _BLOCK]
            bounds[:, rows] = self._band.bounds(
                flat_stages[rows], flows[rows], flat_times[rows], share, new_gauging
            )
        return bounds[0].reshape(stages.shape)[()], bounds[1].reshape(stages.shape)[()]


def _paired(stage: ArrayLike, time: Any) -> tuple[Floats, Times]:
    stages = as_floats(stage, "stage")
    times = np.array("NaT", "datetime64[s]") if time is None else as_times(time)
    try:
        stages, times = np.broadcast_arrays(np.where(np.isfinite(stages), stages, np.nan), times)
    except ValueError:
        raise InputError(f"time must be one date or one for each of the {stages.size} stages") from None
    return stages, times
