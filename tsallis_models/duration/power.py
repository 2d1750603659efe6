"""The default curve: maximum Tsallis entropy for a power of the flow, with the index chosen by the record.

Constrain the mean of z = ((Q - lower)/(upper - lower))^(1/d) on [0, 1]. The maximiser is the bounded density of
index m, whose quantile function z(F) gives

    Q(p) = lower + (upper - lower) z(1 - p)^d.

``upper`` is set so that the curve's mean is the record's. Days at the record's least flow (zero, at a stream that
dries) are a point mass beside it. With d = 1 and m = 3 this is the published curve (Singh 2016, Eq. 12.31).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import leastsq
from scipy.special import expit, logit

from tsallis_models._arrays import Floats
from tsallis_models.duration.record import observed_discharge
from tsallis_models.duration.scores import LOG_OFFSET
from tsallis_models.entropy._exponential import bend

_FITTED_AT = np.array(
    [0.01, 0.1, 0.5, 1, 2, 5, 10, 15, 20, 30, 40, 50, 60, 70, 80, 85, 90, 95, 98, 99, 99.5, 99.9]
) / 100  # fmt: skip
# The far tails rest on a few days each.
_LOG_WEIGHTS = np.where((_FITTED_AT < 0.01) | (_FITTED_AT > 0.99), 0.25, 1.0)
# Errors in logarithms alone would neglect high flows, which carry the volume.
_HIGH = slice(3, 10)
_HIGH_WEIGHT = 2.0

# The trapezoidal rule in logit(p) converges geometrically, whatever the curve does at its ends.
_NODES = expit(np.linspace(-22, 12, 46))
_NODE_WEIGHTS = _NODES * (1 - _NODES) / (_NODES * (1 - _NODES)).sum()
_POINTS = np.concatenate([_FITTED_AT, _NODES])

# Limits of: lower's share of the way from the least flow to the mean, ln m, ln d, and the density's rate.
_LOW, _HIGH_LIMIT = np.array([0.0, np.log(0.1), -2.5, -16.0]), np.array([1.0, np.log(5.0), 3.0, -0.05])
_USUAL = logit((np.array([0.1, np.log(0.7), 0.0, -8.0]) - _LOW) / (_HIGH_LIMIT - _LOW))
# A weak pull to the usual shape settles the parameters where several fit alike.
_PULL = np.array([0.001, 0.02, 0.02, 0.01])
_STEP = 1e-6
_STEPS = _STEP * np.vstack([np.zeros(4), np.eye(4)])


@dataclass(frozen=True)
class PowerCurve:
    least: float
    share_above_least: float
    lower: float
    upper: float
    m: float
    power: float
    rate: float
    """m ln(f(1)/f(0)) of the bounded density."""

    @classmethod
    def fit(cls, ascending: Floats) -> Self:
        """Least squares on the record's quantiles, under the condition that the mean is kept."""
        least = float(ascending[0])
        excess = ascending[np.searchsorted(ascending, least, side="right") :] - least
        if not excess.size:
            return cls(least, 0.0, least, least, 1.0, 1.0, -1.0)
        scale = float(excess.mean())
        offset = (max(least, 0) + LOG_OFFSET * (ascending.mean() - min(least, 0))) / scale
        observed = observed_discharge(excess, _FITTED_AT) / scale
        lower, log_m, log_power, rate = _parameters(_solve(observed, offset))
        m, power = float(np.exp(log_m)), float(np.exp(log_power))
        upper = lower + (1 - lower) / (_unit_curve(_NODES, m, power, rate) @ _NODE_WEIGHTS)
        share = len(excess) / len(ascending)
        return cls(
            least, share, float(least + scale * lower), float(least + scale * upper), m, power, float(rate)
        )

    def discharge(self, exceedance: Floats) -> Floats:
        above = exceedance < self.share_above_least
        among_those_above = np.where(above, exceedance / (self.share_above_least or 1), 1.0)
        unit = _unit_curve(among_those_above, self.m, self.power, self.rate)
        return np.where(above, self.lower + (self.upper - self.lower) * unit, self.least)


def _unit_curve(exceedance: Floats, m: Floats | float, power: Floats | float, rate: Floats | float) -> Floats:
    """z(1 - p)^d. The rate is kept away from 0 and from underflow, so its logarithm needs no guard."""
    position = np.log(exceedance + (1 - exceedance) * np.exp(rate)) / rate
    return bend(np.abs(position), np.asarray(rate * (m - 1) / m)) ** power


def _parameters(free: Floats) -> Floats:
    return _LOW + (_HIGH_LIMIT - _LOW) * expit(free)


def _solve(observed: Floats, offset: float) -> Floats:
    """Unconstrained parameters for quantiles in units of their mean."""
    logs = np.log(observed + offset)
    # Steady flows leave small residuals; the other terms shrink with them so as not to take over.
    spread = min(max(logs.std(), 1e-9), 1.0)
    high_weight = _HIGH_WEIGHT / (observed[_HIGH.start] + offset)

    def residuals(free: Floats) -> Floats:
        lower, log_m, log_power, rate = _parameters(free).T[:, :, None]
        unit = _unit_curve(_POINTS, np.exp(log_m), np.exp(log_power), rate)
        mean = unit[:, len(_FITTED_AT) :] @ _NODE_WEIGHTS
        fitted = lower + (1 - lower) * unit[:, : len(_FITTED_AT)] / mean[:, None]
        misfit = _LOG_WEIGHTS * (np.log(fitted + offset) - logs)
        high_misfit = high_weight * (fitted - observed)[:, _HIGH]
        return np.concatenate([misfit, high_misfit, spread * _PULL * (free - _USUAL)], axis=1)

    # The solver asks for values and slopes at the same points, and one batch gives both at the price of one.
    latest: dict[bytes, Floats] = {}

    def batch(free: Floats) -> Floats:
        if (key := free.tobytes()) not in latest:
            latest[key] = residuals(free + _STEPS)
        return latest[key]

    start = np.array([logit(np.clip(observed[-1], 0.01, 0.9)), *_USUAL[1:]])
    return leastsq(
        lambda free: batch(free)[0],
        start,
        Dfun=lambda free: (batch(free)[1:] - batch(free)[0]) / _STEP,
        col_deriv=True,
        full_output=True,
        ftol=1e-4,
        maxfev=80,
        factor=1.0,
        diag=np.ones(4),
    )[0]
