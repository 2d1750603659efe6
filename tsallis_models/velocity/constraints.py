"""The density on [0, 1] that keeps momentum, or momentum and energy, as well as the mean.

It is f = [1 + (m - 1) p(w)]_+^(1/(m-1)) with p a quadratic or cubic (Singh 2016, Eq. 3.12). We hold it
as constant in each of many narrow cells, whose moments are exact, and find p by Newton's method on the
convex dual of the entropy.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tsallis_models._arrays import Floats, positive
from tsallis_models.errors import InputError

_EDGES = (1 - np.cos(np.linspace(0, np.pi, 2001))) / 2
_WIDTHS = np.diff(_EDGES)


@dataclass(frozen=True, eq=False)
class MomentDensity:
    _values: Floats
    _cumulative: Floats

    def ppf(self, probability: Floats) -> Floats:
        return np.interp(probability, self._cumulative, self._values)


def constrained_density(moments: Sequence[float], m: float) -> MomentDensity:
    """The density of greatest entropy with these raw moments, from the first on."""
    positive(m, "the index m")
    powers = np.arange(1, len(moments) + 2)[:, None]
    cell_moments = np.diff(_EDGES**powers) / (powers * _WIDTHS)
    mass = _WIDTHS * _solve(cell_moments, np.array([1, *moments]), m)
    filled = np.flatnonzero(mass > 0) if m > 1 else np.arange(mass.size)
    cumulative = np.cumsum(np.r_[0, mass[filled[0] : filled[-1] + 1]])
    # Rounding can bring the sum to 1 a few cells early, or leave it at 0; the ends must stay the ends.
    cumulative = np.r_[0, np.clip(cumulative[1:-1] / cumulative[-1], 1e-300, 1 - 1e-16), 1]
    return MomentDensity(_EDGES[filled[0] : filled[-1] + 2], cumulative)


def _density(polynomial: Floats, m: float) -> Floats:
    """Infinite where m < 1 and the bracket is not positive, which turns the line search back."""
    if m == 1:
        return np.exp(polynomial)
    return np.exp(np.log1p(np.maximum((m - 1) * polynomial, -1)) / (m - 1))


@np.errstate(divide="ignore", over="ignore", invalid="ignore")
def _solve(basis: Floats, targets: Floats, m: float) -> Floats:
    def dual(trial: Floats) -> float:
        return _WIDTHS @ _density(trial @ basis, m) ** m / m - trial @ targets

    multipliers = np.zeros(targets.size)
    for _ in range(400):
        density = _density(multipliers @ basis, m)
        gradient = basis @ (_WIDTHS * density) - targets
        if np.abs(gradient / targets).max() < 1e-7:
            return density
        curvature = _WIDTHS * np.where(density > 0, density ** (2 - m), 0)
        step = np.linalg.lstsq((basis * curvature) @ basis.T, gradient, rcond=1e-15)[0]
        start = dual(multipliers)
        sizes = (size for size in 0.5 ** np.arange(40) if dual(multipliers - size * step) <= start + 1e-13)
        size = next(sizes, None)
        if size is None:
            break
        multipliers = multipliers - size * step
    raise InputError(
        f"found no profile with m = {m:g} between 0 and the maximum that has this mean and these "
        "momentum and energy coefficients"
    )
