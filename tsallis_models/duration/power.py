"""The default curve: maximum Tsallis entropy for a power of the flow, with the index chosen by the record.

Constrain the mean of z = ((Q - lower)/(upper - lower))^(1/d) on [0, 1]. The maximiser is the bounded density
of index m, whose quantile function z(F) gives

    Q(p) = lower + (upper - lower) z(1 - p)^d.

With d = 1 and m = 3 this is the published curve (Singh 2016, Eq. 12.31). Two kinds of day follow laws of
their own, and keep their share of the time and their mean: those at the record's least flow (zero, where a
stream dries) are a point mass, and the highest 1% of the rest get the bounded density up to the greatest
flow. ``upper`` is set so that the days between keep their mean too.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import leastsq
from scipy.special import expit, logit

from tsallis_models._arrays import Floats
from tsallis_models.duration.forms import BoundedCurve
from tsallis_models.duration.record import observed_discharge, volume_above
from tsallis_models.duration.scores import LOG_OFFSET
from tsallis_models.entropy._exponential import bend

_FLOOD_SHARE, FLOOD_INDEX = 0.01, 0.75

_FITTED_AT = np.array([1, 2, 5, 10, 15, 20, 30, 40, 50, 60, 70, 80, 85, 90, 95, 98, 99, 99.5, 99.9]) / 100
# The far tail rests on a few days.
_LOG_WEIGHTS = np.where(_FITTED_AT > 0.99, 0.25, 1.0)
# Errors in logarithms alone would neglect high flows, which carry the volume.
_HIGH_FLOWS, _HIGH_FLOW_WEIGHT = slice(7), 2.0

# For the mean below the floods: the trapezoidal rule on a logit scale, which suits a steep end of any kind.
_SPACED = expit(np.linspace(-13, 11, 33))
_NODES = _FLOOD_SHARE + (1 - _FLOOD_SHARE) * _SPACED
_NODE_WEIGHTS = _SPACED * (1 - _SPACED) / (_SPACED * (1 - _SPACED)).sum()
_POINTS = np.concatenate([_FITTED_AT, _NODES])

# The search is for: lower's share of the way from the least flow to the mean, ln m, ln d, and the rate.
_LOWER_BOUNDS = np.array([0.0, np.log(0.1), -3.0, -12.0])
_UPPER_BOUNDS = np.array([1.0, np.log(5.0), 3.0, -0.05])
_PRIOR_CENTRE = logit(
    (np.array([0.1, np.log(0.7), 0.0, -6.0]) - _LOWER_BOUNDS) / (_UPPER_BOUNDS - _LOWER_BOUNDS)
)
# From that typical shape the search can stall where the highest flows level off, as in a year of snowmelt.
# A fit whose squared residuals sum to more than this is tried again from a flat-topped shape.
_RESTART_COST = 0.25
_FLAT_TOPPED_START = logit(
    (np.array([0.1, 0.0, np.log(2.0), -2.0]) - _LOWER_BOUNDS) / (_UPPER_BOUNDS - _LOWER_BOUNDS)
)
# A weak ridge penalty about the typical shape settles the parameters where several fit alike.
_RIDGE_WEIGHTS = np.array([0.001, 0.02, 0.02, 0.02])
_STEP = 1e-6
_STEPS = _STEP * np.vstack([np.zeros(4), np.eye(4)])


@dataclass(frozen=True)
class PowerDurationCurve:
    least: float
    share_above_least: float
    lower: float
    upper: float
    m: float
    power: float
    rate: float
    """m ln(f(1)/f(0)) of the bounded density."""
    flood_mean: float
    greatest: float

    @classmethod
    def fit(cls, ascending: Floats) -> Self:
        """Least squares on the record's quantiles, under the condition that the mean is kept."""
        least, greatest = float(ascending[0]), float(ascending[-1])
        excess = ascending[np.searchsorted(ascending, least, side="right") :] - least
        if not excess.size:
            return cls(least, 0.0, least, least, 1.0, 1.0, -1.0, least, least)
        flood_volume = float(volume_above(excess, np.array(_FLOOD_SHARE)))
        scale = (float(excess.mean()) - flood_volume) / (1 - _FLOOD_SHARE)
        flood_mean = max(flood_volume / _FLOOD_SHARE / scale, 1.0)
        offset = max(least, 0) + LOG_OFFSET * (ascending.mean() - min(least, 0))
        free = _solve(observed_discharge(excess, _FITTED_AT) / scale, flood_mean, offset / scale)
        lower, width, m, power, rate = (value.item() for value in _shape(free[None], flood_mean)[1])
        ends = (least + scale * lower, least + scale * (lower + width))
        floods = (min(least + scale * flood_mean, greatest), greatest)
        return cls(least, len(excess) / len(ascending), *ends, m, power, rate, *floods)

    def discharge(self, floods: BoundedCurve, exceedance: Floats) -> Floats:
        """``floods`` is the curve of FLOOD_INDEX through ``flood_ends``."""
        above = exceedance < self.share_above_least
        share = np.where(above, exceedance / (self.share_above_least or 1), 1.0)
        flows = np.where(above, self._between(share), self.least)
        if (flooding := share < _FLOOD_SHARE).any():
            flows[flooding] = floods.discharge(share[flooding] / _FLOOD_SHARE)
        return flows

    def _between(self, share: Floats) -> Floats:
        unit = _unit_curve(share, self.m, self.power, self.rate)
        return np.minimum(self.lower + (self.upper - self.lower) * unit, self.flood_mean)

    @property
    def flood_ends(self) -> tuple[float, float, float]:
        """The least, the mean and the greatest flow of the floods."""
        return float(self._between(np.array(_FLOOD_SHARE))), self.flood_mean, self.greatest


def _unit_curve(exceedance: Floats, m: Floats | float, power: Floats | float, rate: Floats | float) -> Floats:
    """z(1 - p)^d. The rate is kept away from 0 and from underflow, so the logarithm needs no guard."""
    position = np.log(exceedance + (1 - exceedance) * np.exp(rate)) / rate
    return bend(np.abs(position), np.asarray(rate * (m - 1) / m)) ** power


def _shape(free: Floats, flood_mean: float) -> tuple[Floats, tuple[Floats, ...]]:
    """For rows of free parameters: curves of mean 1 at _FITTED_AT, and (lower, width, m, d, rate)."""
    lower, log_m, log_power, rate = (_LOWER_BOUNDS + (_UPPER_BOUNDS - _LOWER_BOUNDS) * expit(free)).T[
        :, :, None
    ]
    m, power = np.exp(log_m), np.exp(log_power)
    unit = _unit_curve(_POINTS, m, power, rate)
    # A wild trial of the search can underflow to zero.
    mean = np.maximum(unit[:, len(_FITTED_AT) :] @ _NODE_WEIGHTS[:, None], 1e-200)
    # Flatten a curve that would pass the floods' mean before the floods begin.
    rise = np.minimum(1 - lower, (flood_mean - 1) / np.maximum(unit[:, :1] / mean - 1, 1e-12))
    lower, width = 1 - rise, rise / mean
    return lower + width * unit[:, : len(_FITTED_AT)], (lower, width, m, power, rate)


def _solve(observed: Floats, flood_mean: float, offset: float) -> Floats:
    logs = np.log(observed + offset)
    # Steady flows leave small residuals; the penalty shrinks with them so as not to take over.
    ridge = _RIDGE_WEIGHTS * np.clip(logs.std(), 1e-9, 1.0)
    high_weight = _HIGH_FLOW_WEIGHT / (observed[0] + offset)
    # The solver asks for residuals and the Jacobian at the same points, and one batch gives both.
    batches: dict[bytes, Floats] = {}

    def batch(free: Floats) -> Floats:
        if (key := free.tobytes()) not in batches:
            trials = free + _STEPS
            fitted = _shape(trials, flood_mean)[0]
            residuals = _LOG_WEIGHTS * (np.log(fitted + offset) - logs)
            high_residuals = high_weight * (fitted - observed)[:, _HIGH_FLOWS]
            batches[key] = np.concatenate(
                [residuals, high_residuals, ridge * (trials - _PRIOR_CENTRE)], axis=1
            )
        return batches[key]

    def search(shape: Floats) -> Floats:
        return leastsq(
            lambda free: batch(free)[0],
            np.array([logit(np.clip(observed[-1], 0.01, 0.9)), *shape[1:]]),
            Dfun=lambda free: (batch(free)[1:] - batch(free)[0]) / _STEP,
            col_deriv=True,
            full_output=True,
            ftol=1e-4,
            maxfev=80,
            factor=1.0,
            diag=np.ones(len(_PRIOR_CENTRE)),
        )[0]

    def cost(free: Floats) -> float:
        return float(np.sum(batch(free)[0] ** 2))

    found = search(_PRIOR_CENTRE)
    return min(found, search(_FLAT_TOPPED_START), key=cost) if cost(found) > _RESTART_COST else found
