"""The three classical ratings (Singh 2016, Eqs. 8.2, 8.4, 8.6), by least squares in ln Q."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.optimize import least_squares, minimize_scalar

from tsallis_models._arrays import Floats, require
from tsallis_models.errors import InputError

ZERO_FLOW_TOO_HIGH = (
    "the stage of zero flow must be below the stages at which water was gauged: check its unit and datum"
)


@dataclass(frozen=True)
class Piece:
    """Discharge is ``formula``, in the stage h, where lower < h <= upper. A caret raises to a power."""

    lower: float
    upper: float
    formula: str


def number(value: float, digits: int = 6) -> str:
    return f"{value + 0.0:.{digits}g}"


def depth_text(origin: float) -> str:
    """Stages can be elevations, whose leading figures cancel, so the origin gets more of them."""
    text = number(abs(origin), 8)
    return "h" if text == "0" else f"(h {'+' if origin < 0 else '-'} {text})"


def power_text(scale: float, origin: float, depth: float, exponent: float) -> str:
    """scale ((h - origin)/depth)^exponent, as a (h - origin)^b unless a would be absurdly large or small."""
    power = float(number(exponent))
    if abs(power * math.log10(depth)) > 30:
        return f"{number(scale)} * ({depth_text(origin)} / {number(depth, 9)})^{number(power)}"
    return f"{number(scale / depth**power)} * {depth_text(origin)}^{number(power)}"


@dataclass(frozen=True)
class PowerCurve:
    """Q = scale ((h - origin)/depth)^exponent + constant, and never below zero."""

    scale: float
    depth: float
    exponent: float
    origin: float = 0.0
    constant: float = 0.0

    @property
    def zero_flow_stage(self) -> float:
        return self.origin + self.depth * (max(-self.constant, 0) / self.scale) ** (1 / self.exponent)

    def discharge(self, stage: Floats) -> Floats:
        flow = self.scale * (np.maximum(stage - self.origin, 0) / self.depth) ** self.exponent + self.constant
        return np.where(stage <= self.zero_flow_stage, 0.0, np.maximum(flow, 0))

    def converted(self, stage_factor: float, discharge_factor: float) -> Self:
        return replace(
            self,
            scale=self.scale * discharge_factor,
            depth=self.depth * stage_factor,
            origin=self.origin * stage_factor,
            constant=self.constant * discharge_factor,
        )

    def pieces(self) -> list[Piece]:
        formula = power_text(self.scale, self.origin, self.depth, self.exponent)
        if self.constant:
            formula += f" {'-' if self.constant < 0 else '+'} {number(abs(self.constant))}"
        return [Piece(-np.inf, self.zero_flow_stage, "0"), Piece(self.zero_flow_stage, np.inf, formula)]


def fit_power_law(stage: Floats, discharge: Floats, dry_stage: float = -np.inf) -> PowerCurve:
    """Q = a (h - h0)^b, with h0 below every flowing gauging, and no lower than ``dry_stage`` if it can be."""
    lowest, span = stage.min(), np.ptp(stage)
    deepest = min(lowest - dry_stage, 10 * span) if dry_stage < lowest else 10 * span

    def misfit(log_gap: float) -> float:
        curve = _about(lowest - np.exp(log_gap), stage, discharge)
        return float(np.sum(np.log(curve.discharge(stage) / discharge) ** 2))

    grid = np.log(deepest) + np.linspace(-11, 0, 23)
    best = int(np.argmin([misfit(log_gap) for log_gap in grid]))
    around = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = minimize_scalar(misfit, bounds=around, method="bounded", options={"xatol": 1e-10})
    return _about(lowest - np.exp(found.x), stage, discharge)


def fit_known_offset(stage: Floats, discharge: Floats, zero_flow_stage: float) -> PowerCurve:
    """Q = a (h - h0)^b, with a surveyed h0."""
    if stage.min() <= zero_flow_stage:
        raise InputError(ZERO_FLOW_TOO_HIGH)
    return _about(zero_flow_stage, stage, discharge)


def fit_no_offset(stage: Floats, discharge: Floats) -> PowerCurve:
    """Q = a h^b."""
    require(stage, stage > 0, "stage", "above zero for a form that has no offset")
    return _about(0.0, stage, discharge)


def fit_plus_constant(stage: Floats, discharge: Floats) -> PowerCurve:
    """Q = a h^b + c, held as its discharges at the lowest and highest stage so that it stays positive."""
    plain = fit_no_offset(stage, discharge)
    lowest = stage.min() / plain.depth

    def curve(logs: Floats) -> PowerCurve:
        bottom, gain, exponent = np.exp(logs)
        scale = gain / (1 - lowest**exponent)
        return PowerCurve(scale, plain.depth, exponent, constant=bottom + gain - scale)

    def misfit(logs: Floats) -> Floats:
        return np.log(np.maximum(curve(logs).discharge(stage), 1e-300) / discharge)

    start = np.log([discharge.min(), np.ptp(discharge), plain.exponent])
    return curve(least_squares(misfit, start, bounds=(start - 8, start + 8)).x)


def _about(origin: float, stage: Floats, discharge: Floats) -> PowerCurve:
    depth = stage.max() - origin
    x, y = np.log((stage - origin) / depth), np.log(discharge)
    exponent = max((x - x.mean()) @ y / (len(x) * x.var()), 0.01)
    return PowerCurve(np.exp(y.mean() - exponent * x.mean()), depth, exponent, origin)
