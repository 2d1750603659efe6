"""The rating as Singh 2016 publishes it (Eqs. 8.45, 8.46), solved exactly."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from tsallis_models._arrays import Floats
from tsallis_models.entropy import BoundedDensity
from tsallis_models.rating.classical import Piece, depth_text, number

_INDEX = 3.0


@dataclass(frozen=True)
class PublishedCurve:
    """Q = Q0 + (QD - Q0) W((h - y0)/(D - y0)), with m = 3 and a given mean. It is level outside y0 to D."""

    lowest_stage: float
    highest_stage: float
    lowest: float
    highest: float
    mean: float

    @cached_property
    def density(self) -> BoundedDensity:
        return BoundedDensity.from_mean((self.mean - self.lowest) / (self.highest - self.lowest), _INDEX)

    @property
    def zero_flow_stage(self) -> float:
        """NaN unless the curve starts from zero."""
        return self.lowest_stage if self.discharge(np.array(self.lowest_stage)) == 0 else np.nan

    def discharge(self, stage: Floats) -> Floats:
        position = np.clip((stage - self.lowest_stage) / (self.highest_stage - self.lowest_stage), 0, 1)
        share = np.where(np.isnan(position), np.nan, self.density.ppf(np.nan_to_num(position)))
        return self.lowest + (self.highest - self.lowest) * share

    def converted(self, stage_factor: float, discharge_factor: float) -> Self:
        stages = {name: getattr(self, name) * stage_factor for name in ("lowest_stage", "highest_stage")}
        flows = {name: getattr(self, name) * discharge_factor for name in ("lowest", "highest", "mean")}
        return replace(self, **stages, **flows)

    def pieces(self) -> list[Piece]:
        first, last = self.discharge(np.array([self.lowest_stage, self.highest_stage]))
        return [
            Piece(-np.inf, self.lowest_stage, number(first)),
            Piece(self.lowest_stage, self.highest_stage, self._formula(first, last)),
            Piece(self.highest_stage, np.inf, number(last)),
        ]

    def _formula(self, first: float, last: float) -> str:
        """The squared density is linear in Q, and its cube linear in F."""
        position = f"{depth_text(self.lowest_stage)} / {number(self.highest_stage - self.lowest_stage, 9)}"
        ratio = float(np.exp(-abs(self.density.log_density_ratio)))
        if ratio > 1 - 1e-6:
            return f"{number(first)} + {number(last - first)} * {position}"
        rising = self.density.mean > 0.5
        distance = f"(1 - {position})" if rising else position
        # Rounding must not take the bracket below zero at the end of a curve that is cut off.
        bracket = f"(1 - {number(min(1 - ratio**3, 1 - 1e-7), 12)} * {distance})^(2/3)"
        scale = number((last - first) / (1 - ratio**2))
        return f"{number(last if rising else first)} {'-' if rising else '+'} {scale} * (1 - {bracket})"
