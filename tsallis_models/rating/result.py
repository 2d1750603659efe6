"""A fitted rating and what can be asked of it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from tsallis_models._arrays import Floats, as_floats, open_fractions, positive
from tsallis_models._results import Result, frame_like
from tsallis_models.errors import InputError
from tsallis_models.findings import Finding
from tsallis_models.rating._bands import EntropyBand, ScatterBand
from tsallis_models.rating._cautions import cautions
from tsallis_models.rating._storage import from_stored, to_stored
from tsallis_models.rating.classical import Piece, PowerCurve
from tsallis_models.rating.curve import EntropyCurve
from tsallis_models.rating.gaugings import Times, as_times
from tsallis_models.rating.published import PublishedCurve
from tsallis_models.rating.shifts import Shifts, day_numbers

Curve = EntropyCurve | PowerCurve | PublishedCurve

# A band needs a few hundred bytes a stage, and records of stage run to millions of rows.
_BLOCK = 20_000


@dataclass(frozen=True, eq=False, repr=False)
class RatingCurve(Result):
    """A rating from ``fit_rating_curve``, in its gaugings' units: Q = factor(t) curve(h + shift(t)).

    In every method, ``time`` is one date or one for each stage, and None means the latest rating.

    Examples
    --------
    >>> from tsallis_models import fit_rating_curve
    >>> rating = fit_rating_curve([2, 3, 4, 5, 6], [10, 40, 90, 160, 250])
    >>> rating
    RatingCurve(method='default', gaugings=5, moves=0, zero_flow_stage=1)
    >>> rating.to_frame([3, 8])[["stage", "discharge", "extrapolated"]].round()
       stage  discharge  extrapolated
    0    3.0       40.0         False
    1    8.0      490.0          True
    >>> float(RatingCurve.from_json(rating.to_json()).discharge(4).round())
    90.0
    """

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
    """When the rating moved: start, end, the shift and discharge_ratio at the median gauged flow, and cause.

    The cause is "drift", "flood", "sudden step", "stated shift" or "stated datum change".
    """
    scatter: float = np.nan
    """Typical error of ln Q at a gauging, from the median size of the errors."""
    flags: Mapping[str, str] = field(default_factory=dict)
    """The grave ``findings``, by code: reasons not to rely on the rating."""
    stage_unit: str | None = None
    """As given to the fit."""
    _found_in_fit: tuple[Finding, ...] = ()

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """All that a hydrographer should know before signing the rating, the grave findings first."""
        found = {finding.code: finding for finding in self._found_in_fit}
        # A rating that an earlier version stored has only the text of its flags.
        faults = [
            found.get(code, Finding(code, "grave", "{text}.", {"text": text[:1].upper() + text[1:]}))
            for code, text in self.flags.items()
        ]
        return (*faults, *cautions(self), *(each for each in self._found_in_fit if not each.grave))

    @property
    def flag_messages(self) -> dict[str, str]:
        """The message of each grave finding, by its code."""
        return {finding.code: finding.message for finding in self.findings if finding.grave}

    @property
    def zero_flow_stage(self) -> float:
        """On the latest rating. It is only a fitted offset where low flows were never gauged."""
        return float(self.curve.zero_flow_stage)

    @property
    def outliers(self) -> pd.DataFrame:
        """The rows of ``gaugings`` that are so far from the rest that they count for little."""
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

    def inside_move(self, stage: ArrayLike, time: Any) -> NDArray[np.bool_]:
        """Whether a discharge depends, by more than 5%, on when the rating moved.

        That is so between two gaugings within one of ``moves``, and on the day of a flood or stated change.
        """
        stages, times = _paired(stage, time)
        inside = np.zeros(stages.shape, dtype=bool)
        if self.moves.empty:
            return inside
        days, dates = day_numbers(times), self.shifts.date
        starts, ends = (day_numbers(self.moves[name].to_numpy()) for name in ("start", "end"))
        for start, end in zip(starts, ends, strict=True):
            inside |= (days > start) & (days <= end)
        later = np.clip(np.searchsorted(day_numbers(dates), days), 1, len(dates) - 1)
        before, after = self.discharge(stages, dates[later - 1]), self.discharge(stages, dates[later])
        is_between = (days < day_numbers(dates)[later]) | (np.diff(day_numbers(dates))[later - 1] == 1)
        return inside & is_between & (np.abs(after - before) > 0.05 * np.minimum(before, after))

    def table(self, stage: ArrayLike, time: Any = None, *, level: float = 0.95) -> pd.DataFrame:
        """stage, discharge, curve_lower, curve_upper, gauging_lower, gauging_upper and extrapolated."""
        stages, times = (values.ravel() for values in _paired(stage, time))
        columns: dict[str, Any] = {"stage": stages, "discharge": self.discharge(stages, times)}
        columns["curve_lower"], columns["curve_upper"] = self.curve_interval(stages, times, level)
        columns["gauging_lower"], columns["gauging_upper"] = self.interval(stages, times, level)
        return pd.DataFrame({**columns, "extrapolated": self.extrapolated(stages, times)})

    def to_frame(self, stage: ArrayLike | None = None, time: Any = None) -> pd.DataFrame:
        """The ``table`` at these stages, or at 50 over the gauged range.

        A Series keeps its index. If that holds dates and ``time`` is None, each stage is rated on its date.
        """
        if stage is None:
            stage = np.linspace(*self.gauged_range, 50) - self.shifts.at(_paired(0, time)[1])[0]
        if time is None and isinstance(stage, pd.Series) and isinstance(stage.index, pd.DatetimeIndex):
            time = stage.index
        return frame_like(stage, dict(self.table(stage, time).items()))

    def to_dict(self) -> dict[str, Any]:
        """The whole rating, with its bands, shifts and gaugings, in JSON's types."""
        return to_stored(self)

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """The rating that ``to_dict`` gave."""
        try:
            rating = cls(**from_stored(stored))
            rating.table(rating.gauged_range)
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"not a stored rating: {type(error).__name__}: {error}") from None
        return rating

    def to_json(self) -> str:
        """``to_dict`` as text."""
        return json.dumps(self.to_dict(), allow_nan=False)

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        """The rating that ``to_json`` gave."""
        try:
            stored = json.loads(text)
        except ValueError as error:
            raise InputError(f"not a stored rating: {error}") from None
        return cls.from_dict(stored)

    def equation(self, *, stage_factor: float = 1.0, discharge_factor: float = 1.0) -> list[Piece]:
        """The latest rating as text. The factors take the gaugings' units to those wanted."""
        factors = positive([stage_factor, discharge_factor], "a unit's factor")
        return self.curve.converted(*factors).pieces()

    def _summary(self) -> Mapping[str, Any]:
        counts = {"gaugings": len(self.gaugings), "moves": len(self.moves)}
        return {"method": self.method, **counts, "zero_flow_stage": self.zero_flow_stage}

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
