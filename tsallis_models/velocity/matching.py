"""Choose the shared density so that a profile built on it keeps its stated moments.

A profile is z(F), the density's quantile function applied to a map F from position to [0, 1]. Its average
is the density's mean only if F is spread evenly over the flow (Marini et al. 2011, Eq. 17), so for any
other map we solve on the average itself.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from tsallis_models._arrays import Floats
from tsallis_models.entropy import BoundedDensity
from tsallis_models.velocity.profile import quadrature

SMALLEST_INDEX, LARGEST_INDEX = 0.05, 50.0


@dataclass(frozen=True, eq=False)
class Levels:
    """The map F at quadrature nodes, and the share of the flow that each node stands for."""

    values: Floats
    shares: Floats

    def moment(self, density: BoundedDensity, order: int = 1) -> float:
        return float(self.shares @ density.ppf(self.values) ** order)

    def raised(self, exponent: float) -> "Levels":
        return Levels(self.values**exponent, self.shares)


EVEN = Levels(*quadrature([0, 1]))


def nearest_root(excess: Callable[[float], float], low: float, high: float) -> float:
    """Where a monotone function is zero, or the end of the bracket at which it comes nearest."""
    at_low, at_high = excess(low), excess(high)
    if at_low * at_high > 0:
        return low if abs(at_low) < abs(at_high) else high
    return brentq(excess, low, high, xtol=1e-9)


def density_with_mean(ratio: float, m: float, levels: Levels = EVEN) -> BoundedDensity:
    if levels is EVEN:
        return BoundedDensity.from_mean(ratio, m)
    return _with_average(ratio, lambda _: m, levels)


def density_with_moments(ratio: float, momentum: float, levels: Levels = EVEN) -> BoundedDensity:
    """The index m at which E[w^2] = momentum ratio^2 (Kumbhakar et al., Eqs. 20-28), or the nearest.

    The search stops where the density would be cut off below 1, so the profile always has its maximum.
    """

    def excess(log_m: float) -> float:
        return levels.moment(density_with_mean(ratio, np.exp(log_m), levels), 2) / ratio**2 - momentum

    even = levels is EVEN
    largest = _largest_index(ratio) if even else float(_with_average(ratio, _largest_index, levels).m)
    log_m = nearest_root(excess, np.log(SMALLEST_INDEX), np.log(largest) - 1e-6 * (1 - 1 / largest))
    return density_with_mean(ratio, np.exp(log_m), levels)


def exponent_with_mean(average: Callable[[float], float], ratio: float) -> float:
    """The exponent of a map at which the profile's average is ``ratio``, or the nearest."""
    return float(np.exp(nearest_root(lambda log_power: average(np.exp(log_power)) - ratio, -25, 25)))


def density_parameters(density: BoundedDensity) -> dict[str, float]:
    """m and the literature's G; at m = 1, where G says nothing, Chiu's M."""
    if density.m == 1:
        return {"m": 1.0, "chiu_m": float(density.log_density_ratio)}
    return {"m": float(density.m), "shape": float(density.shape)}


def density_flags(density: BoundedDensity) -> tuple[str, ...]:
    if not density.cut_off:
        return ()
    return ("zero_not_reached",) if density.support[0] > 0 else ("maximum_not_reached",)


def momentum_flags(found: float, stated: float | None) -> tuple[str, ...]:
    return ("momentum_not_kept",) if stated and abs(found - stated) > 1e-3 * (stated - 1) else ()


def _largest_index(mean: float) -> float:
    """The density reaches 1 while its mean is at least (m - 1)/(2m - 1)."""
    return (1 - mean) / max(1 - 2 * mean, (1 - mean) / LARGEST_INDEX)


def _with_average(ratio: float, index_at: Callable[[float], float], levels: Levels) -> BoundedDensity:
    def density(log_odds: float) -> BoundedDensity:
        mean = float(expit(log_odds))
        return BoundedDensity.from_mean(mean, index_at(mean))

    return density(nearest_root(lambda log_odds: levels.moment(density(log_odds)) - ratio, -25, 25))
