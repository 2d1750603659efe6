"""The maximum-entropy density on x >= 0 with a given mean and variance.

Apart from its scale it is f ~ max(1 - (m - 1) Q(x), 0)^(1/(m-1)), with one shape s. For s <= 0 it peaks
at x = -s, and Q = (x + s)^2. For s > 0 it peaks at 0, and Q = w x^2 + (1 - w) x with w = exp(-s), which
tends to the Pareto. The coefficient of variation rises steadily with s, so one root search finds the shape.

Each side of the peak is integrated over t = ln(1/distance - 1/reach), in which every tail and every end is
smooth. (SciPy's numerical inversion does not return on some of these densities.)
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import stats
from scipy.interpolate import CubicSpline, PPoly
from scipy.optimize import brentq
from scipy.optimize.elementwise import find_root

from tsallis_models._arrays import Floats
from tsallis_models.errors import InputError

_FAR, _NEAR = -300.0, 40.0
_MOMENT_STEP, _TAIL_STEP = 0.1, 0.02
_NODES = np.arange(_FAR, _NEAR, _MOMENT_STEP)
_SHAPE_LIMITS = (-1e9, 60.0)


@dataclass(frozen=True)
class _Side:
    """The density to one side of its peak, with no scale and no normalisation."""

    m: float
    square: float
    reach: float

    def log_density(self, distance: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            q = distance * (self.square * distance + (1 - self.square))
            return -q if self.m == 1 else np.log1p(np.maximum((1 - self.m) * q, -1)) / (self.m - 1)

    def moment(self, order: int, shift: float) -> float:
        """The integral of (distance + shift)^order. In logarithms, as far tails underflow but still count."""
        arm = self._distance(_NODES) + shift
        with np.errstate(divide="ignore", over="ignore"):
            sizes = np.exp(self._log_mass(_NODES) + (order * np.log(np.abs(arm)) if order else 0))
        return _MOMENT_STEP * float(sizes @ np.sign(arm) ** order)

    def mass_beyond(self, distance: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            t = np.log(np.maximum(1 / np.abs(distance) - 1 / self.reach, 0))
        return np.maximum(self._tail(np.clip(t, _FAR, _NEAR)), 0)

    def distance_leaving(self, mass: Floats) -> Floats:
        within = np.clip(mass, 0, self._tail(_NEAR))
        found = find_root(lambda t, goal: self._tail(t) - goal, (_FAR, _NEAR), args=(within,))
        return self._distance(found.x)

    def _distance(self, t: Floats) -> Floats:
        return 1 / (np.exp(t) + 1 / self.reach)

    def _log_mass(self, t: Floats) -> Floats:
        distance = self._distance(t)
        return self.log_density(distance) + 2 * np.log(distance) + t

    @cached_property
    def _tail(self) -> PPoly:
        t = np.arange(_FAR, _NEAR + _TAIL_STEP, _TAIL_STEP)
        return CubicSpline(t, np.exp(self._log_mass(t))).antiderivative()


class _Kernel:
    def __init__(self, shape: float, m: float) -> None:
        square, reach = math.exp(-max(shape, 0)), math.inf
        if m > 1:
            reach = 2 / (m - 1) / (1 - square + math.sqrt((1 - square) ** 2 + 4 * square / (m - 1)))
        self.m, self.peak = m, max(-shape, 0)
        # With the peak at 0, the lower side is too thin to hold any mass.
        self.lower, self.upper = _Side(m, square, min(max(self.peak, 1e-100), reach)), _Side(m, square, reach)
        self.lower_mass = self.lower.moment(0, 0)
        self.mass = self.lower_mass + self.upper.moment(0, 0)

    def moment(self, order: int, about: float) -> float:
        below = (-1) ** order * self.lower.moment(order, about - self.peak)
        return (below + self.upper.moment(order, self.peak - about)) / self.mass

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        """The probabilities below and above x."""
        left, right = (side.mass_beyond(x - self.peak) / self.mass for side in (self.lower, self.upper))
        return np.where(x < self.peak, left, 1 - right), np.where(x < self.peak, 1 - left, right)

    def quantile(self, below: Floats, above: Floats) -> Floats:
        left, right = (
            self.lower.distance_leaving(below * self.mass),
            self.upper.distance_leaving(above * self.mass),
        )
        return self.peak + np.where(below * self.mass < self.lower_mass, -left, right)


def shape_for_variation(cv: float, m: float) -> tuple[float, float]:
    """The shape with this coefficient of variation, and its mean at unit scale."""

    def excess(stretched: float) -> float:
        kernel = _Kernel(math.sinh(stretched), m)
        mean = kernel.moment(1, 0)
        return math.log(math.sqrt(kernel.moment(2, mean)) / mean / cv)

    low, high = map(math.asinh, _SHAPE_LIMITS)
    if not excess(low) < 0 < excess(high):
        raise InputError(f"a coefficient of variation of {cv:g} is too extreme to solve at m = {m:g}")
    shape = math.sinh(brentq(excess, low, high, xtol=1e-13))
    return shape, _Kernel(shape, m).moment(1, 0)


_cached_kernel = lru_cache(maxsize=16)(_Kernel)


def _kernel(shape: Floats, m: Floats) -> _Kernel:
    """SciPy repeats the shapes for each argument; we only ever freeze this family with single ones."""
    return _cached_kernel(float(np.ravel(shape)[0]), float(np.ravel(m)[0]))


class TwoMoments(stats.rv_continuous):
    def _argcheck(self, shape: Floats, m: Floats) -> Floats:
        return np.isfinite(shape * m)

    def _get_support(self, shape: Floats, m: Floats) -> tuple[float, float]:
        kernel = _kernel(shape, m)
        return max(kernel.peak - kernel.lower.reach, 0), kernel.peak + kernel.upper.reach

    def _pdf(self, x: Floats, shape: Floats, m: Floats) -> Floats:
        kernel = _kernel(shape, m)
        return np.exp(kernel.upper.log_density(np.abs(x - kernel.peak))) / kernel.mass

    def _cdf(self, x: Floats, shape: Floats, m: Floats) -> Floats:
        return _kernel(shape, m).tails(x)[0]

    def _sf(self, x: Floats, shape: Floats, m: Floats) -> Floats:
        return _kernel(shape, m).tails(x)[1]

    def _ppf(self, q: Floats, shape: Floats, m: Floats) -> Floats:
        return _kernel(shape, m).quantile(q, 1 - q)

    def _isf(self, q: Floats, shape: Floats, m: Floats) -> Floats:
        return _kernel(shape, m).quantile(1 - q, q)

    def _munp(self, order: int, shape: Floats, m: Floats) -> float:
        kernel = _kernel(shape, m)
        return kernel.moment(order, 0) if (order + 1) * (1 - kernel.m) < 2 else np.inf
