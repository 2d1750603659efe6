"""The eco-index: an ordered weighted average with maximum-entropy weights (Singh 2016, Eqs. 13.5-13.12)."""

import numpy as np
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, as_floats, probabilities, require
from tsallis_models.entropy.discrete import discrete_given_mean
from tsallis_models.errors import InputError


def ordered_weights(count: int, orness: float, *, m: float = 2.0) -> Floats:
    """The weights of greatest entropy for values ranked from largest to smallest.

    Their orness is sum w_i (n - i)/(n - 1).

    Parameters
    ----------
    count : int
        The number n of weights.
    orness : float
        From 0 to 1: 0.5 weights all ranks alike, and 1 takes only the largest.
    m : float
        The entropy index, above 0.

    Returns
    -------
    ndarray
        Weights that sum to 1. For m > 1 and an orness far from 0.5, some are zero.

    References
    ----------
    Singh (2016), Eqs. 13.5 to 13.12.

    Examples
    --------
    >>> ordered_weights(3, 0.6).round(3)
    array([0.433, 0.333, 0.233])
    """
    if count != int(count) or count < 1:
        raise InputError(f"count must be a whole number, 1 or more; got {count}")
    target = float(probabilities(orness, "orness"))
    return discrete_given_mean(np.linspace(1, 0, int(count)), target if count > 1 else 1.0, m)


def eco_index(levels: ArrayLike, *, orness: float = 0.6, m: float = 2.0) -> Floats:
    """The eco-index, sum w_i b_i, with b the levels from largest to smallest and w the ``ordered_weights``.

    Parameters
    ----------
    levels : array_like
        Non-satisfaction levels, along the last axis. Those that are NaN take no part.
    orness : float
        From 0 to 1: 0.5 weights all ranks alike, and 1 takes only the largest.
    m : float
        The entropy index, above 0.

    Returns
    -------
    float or ndarray
        Larger means more altered. It has no unit.

    References
    ----------
    Singh (2016), Eqs. 13.5 to 13.12.

    Examples
    --------
    >>> print(eco_index([0.1, 0.4, 0.1], orness=0.6).round(3))
    0.23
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
