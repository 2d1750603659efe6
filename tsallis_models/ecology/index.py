"""The eco-index: an ordered weighted average with maximum-entropy weights (Singh 2016, Eqs. 13.5-13.12)."""

import numpy as np
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, as_floats, probabilities, require
from tsallis_models.entropy.discrete import discrete_given_mean
from tsallis_models.errors import InputError


def ordered_weights(count: int, orness: float, *, m: float = 2.0) -> Floats:
    """The weights of greatest entropy, for values ranked from largest to smallest.

    Orness is sum w_i (n - i)/(n - 1): 0.5 gives the plain mean and 1 the maximum. For m > 1 and an orness
    far from 0.5, the last weights are zero.
    """
    if count != int(count) or count < 1:
        raise InputError(f"count must be a whole number, 1 or more; got {count}")
    target = float(probabilities(orness, "orness"))
    return discrete_given_mean(np.linspace(1, 0, int(count)), target if count > 1 else 1.0, m)


def eco_index(levels: ArrayLike, *, orness: float = 0.6, m: float = 2.0) -> Floats:
    """sum w_i b_i, with b the non-satisfaction levels from largest to smallest. Larger means more altered.

    Levels run along the last axis, and those that are NaN take no part.
    """
    return np.nansum(weights_of(levels, orness, m) * as_floats(levels, "levels"), axis=-1)


def weights_of(levels: ArrayLike, orness: float, m: float) -> Floats:
    """The weight that each level gets by its rank."""
    given = np.atleast_1d(as_floats(levels, "levels"))
    require(given, np.isnan(given) | (np.isfinite(given) & (given >= 0)), "levels", "finite, zero or more")
    counts = np.asarray((~np.isnan(given)).sum(axis=-1))
    if not counts.all():
        raise InputError("levels must hold at least one number")
    ranked = np.zeros_like(given)
    for count in np.unique(counts):
        ranked[counts == count, :count] = ordered_weights(count, orness, m=m)
    return np.take_along_axis(ranked, np.argsort(-given, stable=True).argsort(), axis=-1)
