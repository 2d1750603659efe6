"""Maximum-entropy probabilities of given values (Singh 2016, Eqs. 1.67, 2.85, 2.93)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import softmax

from tsallis_models._arrays import Floats, finite, positive
from tsallis_models.errors import InputError

_STEEPEST = 60.0
_STEP = 1e-12


def discrete_given_mean(values: ArrayLike, mean: float, m: float) -> Floats:
    """The probabilities of ``values`` that have this mean and the greatest entropy.

    p_i ~ max(1 - (m - 1) lambda (x_i - mean), 0)^(1/(m-1)), for m > 0. Some are zero for m > 1 and a mean
    far from the middle.
    """
    x, index = finite(values, "values"), float(positive(m, "the index m"))
    if x.ndim != 1 or x.size == 0:
        raise InputError("values must be a list of one or more numbers")
    if not x.min() <= finite(mean, "the mean") <= x.max():
        raise InputError(f"the mean must lie within the values, {x.min():g} to {x.max():g}; got {mean:g}")
    if mean in (x.min(), x.max()):
        return (x == mean) / np.sum(x == mean)
    # Turned and scaled so that probability must move towards the value at -1.
    offset = x - mean if x.mean() > mean else mean - x
    return _solve(offset / -offset.min(), index)


def _solve(offset: Floats, m: float) -> Floats:
    def excess(steepness: float) -> float:
        return float(_tilted(offset, steepness, m) @ offset)

    if excess(0) <= 0:
        return _tilted(offset, 0, m)
    root = brentq(excess, 0, _STEEPEST, xtol=1e-14, maxiter=200)
    # At large m a probability leaves zero too steeply for any float to hit, so blend the root's two sides.
    before, after = _tilted(offset, max(root - _STEP, 0), m), _tilted(offset, root + _STEP, m)
    drop = (before - after) @ offset
    return before + (after - before) * (np.clip(before @ offset / drop, 0, 1) if drop > 0 else 0)


def _tilted(offset: Floats, steepness: float, m: float) -> Floats:
    """The family, measured from its likeliest value so that the bracket has no pole."""
    fall = np.expm1(steepness) * (offset + 1)
    with np.errstate(divide="ignore"):
        return softmax(-fall if m == 1 else np.log1p(np.maximum((1 - m) * fall, -1)) / (m - 1))
