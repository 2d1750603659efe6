"""The entropy rating curve of one date: Q = Q_top z(F(h)).

z is the quantile of the bounded maximum-entropy density (Singh 2016, Eq. 8.45). F is the power hypothesis
of Cui 2011, ((h - h0)/(D - h0))^eta, with its own eta in each range of discharge. When the density is uniform
(G = 0) this is the hydrographer's segmented power law.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from tsallis_models._arrays import Floats
from tsallis_models.entropy import BoundedDensity
from tsallis_models.rating.classical import Piece, PowerCurve, number, power_text
from tsallis_models.rating.shifts import corners

INDEX = 0.75
# Controls run from exponent 1.5 (a weir) to 2.5 (a notch).
USUAL_EXPONENT = 2.0
# The share of the way, in logarithms, by which the slope above the gaugings returns to the usual exponent's.
_REVERSION = 0.2

# Below this logarithm z(F) is proportional to F to five figures, and rounding would spoil the exact form.
_LOG_TINY = -12.0


@dataclass(frozen=True, eq=False)
class EntropyCurve:
    """It rises with stage because every exponent is positive. Above the top it goes on as a power law."""

    zero_flow_stage: float
    top_depth: float
    """D - h0, where the discharge is the last of ``knots``."""
    knots: Floats
    """ln Q at the upper end of each segment, rising."""
    exponents: Floats
    shape: float = 0.0
    """The entropy parameter G."""
    extension: PowerCurve | None = None
    """Takes over above its own ``origin + depth``. It is added to a finished curve, by ``extended``."""

    def discharge(self, stage: Floats) -> Floats:
        if self.extension is None:
            return self._gauged_discharge(stage)
        start = self.extension.origin + self.extension.depth
        beyond = self.extension.discharge(np.minimum(stage, start + 1e20 * self.extension.depth))
        return np.where(stage > start, beyond, self._gauged_discharge(stage))

    def extended(self, stage: float) -> Self:
        """Continued above ``stage`` with the usual exponent, and a slope between its own and the usual one.

        The top segment rests on few gaugings, and a steep or flat one seldom stays so as the river rises.
        """
        flow = self.discharge(np.array([stage]))
        depth, dh_dlnq, _ = self.linearised(np.log(flow))
        own_depth = (USUAL_EXPONENT * dh_dlnq[0]) ** (1 - _REVERSION) * depth[0] ** _REVERSION
        return replace(self, extension=PowerCurve(flow[0], own_depth, USUAL_EXPONENT, stage - own_depth))

    def _gauged_discharge(self, stage: Floats) -> Floats:
        depth = stage - self.zero_flow_stage
        log_depth = np.log(np.where(depth > 0, depth, np.nan))
        segment = np.searchsorted(self._log_depths[:-1], log_depth)
        log_f = self._log_fs[segment] + self.exponents[segment] * (log_depth - self._log_depths[segment])
        return np.where(depth <= 0, 0.0, _exp(self.knots[-1] + self._log_quantile(log_f)))

    def depth(self, log_discharge: Floats) -> Floats:
        """Stage above zero flow that carries this discharge."""
        return self.top_depth * _exp(self._spans(self._log_cdf(log_discharge)) @ (1 / self.exponents))

    def linearised(self, log_discharge: Floats) -> tuple[Floats, Floats, Floats]:
        """Depth; d stage / d ln Q; and d stage / d ``parameters`` at these discharges."""
        log_f = self._log_cdf(log_discharge)
        terms = self._spans(log_f) / self.exponents
        depth = self.top_depth * _exp(terms.sum(axis=1))
        exponent = self.exponents[np.searchsorted(self.knots[:-1], log_discharge)]
        dh_dlnq = depth * self._cdf_slope(log_discharge, log_f) / exponent
        nudged = replace(self, shape=1 - (1 - self.shape) * np.exp(1e-4))
        by_shape = (nudged.depth(log_discharge) - depth) / 1e-4
        design = np.column_stack([np.ones_like(depth), depth, by_shape, -depth[:, None] * terms])
        return depth, dh_dlnq, design

    @property
    def parameters(self) -> Floats:
        """h0, ln(D - h0), ln(1 - G) and ln eta of each segment: any real values make a valid curve."""
        first = [self.zero_flow_stage, np.log(self.top_depth), np.log1p(-self.shape)]
        return np.concatenate([first, np.log(self.exponents)])

    def with_parameters(self, values: Floats) -> Self:
        return type(self)(values[0], np.exp(values[1]), self.knots, np.exp(values[3:]), -np.expm1(values[2]))

    def converted(self, stage_factor: float, discharge_factor: float, stage_offset: float = 0.0) -> Self:
        extension = self.extension and self.extension.converted(stage_factor, discharge_factor)
        return replace(
            self,
            extension=extension and replace(extension, origin=extension.origin + stage_offset),
            zero_flow_stage=self.zero_flow_stage * stage_factor + stage_offset,
            top_depth=self.top_depth * stage_factor,
            knots=self.knots + np.log(discharge_factor),
        )

    def simplified(self, lowest: float, tolerance: float, breaks: Floats) -> Self:
        """Without a G or a break that changes ln Q by less than ``tolerance``, from ln Q = ``lowest`` up.

        There is always a break at each ln Q of ``breaks``.
        """
        log_flows = with_breaks(self._edges(lowest), breaks, 0.05)
        log_depths = np.log(self.depth(log_flows))
        plain = self._through(log_flows, log_depths, 0.0)
        checked = np.linspace(log_flows[0], log_flows[-1], 50)
        change = np.log(plain.discharge(self.zero_flow_stage + self.depth(checked))) - checked
        shape = 0.0 if np.abs(change).max() < tolerance else self.shape
        stated = np.flatnonzero(np.isin(log_flows, breaks))
        kept = corners(log_depths, replace(self, shape=shape)._log_cdf(log_flows), tolerance, stated)
        return self._through(log_flows[kept], log_depths[kept], shape)

    def deepened(self, extra: float, lowest: float) -> Self:
        """With zero flow lower by ``extra``, and the same stage at each knot and at ln Q = ``lowest``."""
        log_flows = self._edges(lowest)
        moved = replace(self, zero_flow_stage=self.zero_flow_stage - extra, top_depth=self.top_depth + extra)
        return moved._through(log_flows, np.log(self.depth(log_flows) + extra), self.shape)

    def pieces(self) -> list[Piece]:
        if self.extension is None:
            return self._gauged_pieces()
        start = self.extension.origin + self.extension.depth
        *lower, top = [piece for piece in self._gauged_pieces() if piece.lower < start]
        return [*lower, replace(top, upper=start), replace(self.extension.pieces()[-1], lower=start)]

    def _gauged_pieces(self) -> list[Piece]:
        depths, origin, top = np.exp(self._log_depths), self.zero_flow_stage, np.exp(self.knots[-1])
        edges = [origin, *(origin + depths)]
        pieces = [Piece(-np.inf, origin, "0")]
        for segment in range(len(depths)):
            pieces.append(Piece(edges[segment], edges[segment + 1], self._formula(segment)))
        if self.shape == 0:
            return [*pieces[:-1], replace(pieces[-1], upper=np.inf)]
        beyond = power_text(top, origin, self.top_depth, self.exponents[-1] / self._top_slope)
        return [*pieces, Piece(edges[-1], np.inf, beyond)]

    def _formula(self, segment: int) -> str:
        top, f = np.exp(self.knots[-1]), np.exp(self._log_fs[segment])
        power = self.zero_flow_stage, np.exp(self._log_depths[segment]), self.exponents[segment]
        if self.shape == 0:
            return power_text(top * f, *power)
        # Eq. 8.45 with m = 3/4.
        bend = power_text(abs((1 - self.shape) ** 3 - 1) * f, *power)
        scale = number(top * (1 - self.shape) / abs(self.shape))
        if self.shape > 0:
            return f"{scale} * ((1 - {bend})^(-1/3) - 1)"
        return f"{scale} * (1 - (1 + {bend})^(-1/3))"

    def _edges(self, lowest: float) -> Floats:
        return np.append(min(lowest, self.knots[0] - 0.01), self.knots)

    def _through(self, log_flows: Floats, log_depths: Floats, shape: float) -> Self:
        exponents = np.diff(replace(self, shape=shape)._log_cdf(log_flows)) / np.diff(log_depths)
        return replace(self, knots=log_flows[1:], exponents=exponents, shape=shape)

    @cached_property
    def _density(self) -> BoundedDensity:
        return BoundedDensity.from_shape(self.shape, INDEX)

    @cached_property
    def _top_slope(self) -> float:
        return float(self._density.pdf(1.0))

    @cached_property
    def _log_fs(self) -> Floats:
        return self._log_cdf(self.knots)

    @cached_property
    def _log_depths(self) -> Floats:
        return np.log(self.depth(self.knots))

    def _spans(self, log_f: Floats) -> Floats:
        """The part of each segment's ln F that lies between these points and the top; negative below it."""
        inner = self._log_fs[:-1]
        return np.clip(log_f[:, None], [-np.inf, *inner], [*inner, np.inf]) - self._log_fs

    def _log_cdf(self, log_discharge: Floats) -> Floats:
        log_w = log_discharge - self.knots[-1]
        inside = np.clip(log_w, _LOG_TINY, 0)
        beyond = (log_w - inside) * np.where(log_w > 0, self._top_slope, 1)
        return np.log(self._density.cdf(np.exp(inside))) + beyond

    def _cdf_slope(self, log_discharge: Floats, log_f: Floats) -> Floats:
        log_w = log_discharge - self.knots[-1]
        ratio = np.where(log_w < 0, _exp(log_w - log_f), 1)
        return ratio * self._density.pdf(np.exp(np.minimum(log_w, 0)))

    def _log_quantile(self, log_f: Floats) -> Floats:
        floor = self._log_cdf(self.knots[-1:] + _LOG_TINY)[0]
        inside = np.clip(np.nan_to_num(log_f), floor, 0)
        beyond = (log_f - inside) / np.where(log_f > 0, self._top_slope, 1)
        return np.log(self._density.ppf(np.exp(inside))) + beyond


def with_breaks(edges: Floats, breaks: Floats, clearance: float) -> Floats:
    """The edges of segments, with the breaks that lie among them in place of any inner edge close by."""
    breaks = breaks[(breaks > edges[0] + 1e-3) & (breaks < edges[-1] - 1e-3)]
    is_clear = (np.abs(edges[:, None] - breaks) > clearance).all(axis=1)
    is_clear[[0, -1]] = True
    return np.union1d(edges[is_clear], breaks)


def _exp(logs: Floats) -> Floats:
    """Capped, so that an absurd stage gives an absurd discharge and not an overflow."""
    return np.exp(np.minimum(logs, 100))
