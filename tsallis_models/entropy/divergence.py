"""How two distributions differ, and how two variables depend on each other (Singh 2016, chapter 1).

Counts serve as well as probabilities. In a joint table, rows are the states of X and columns those of Y.
"""

import numpy as np
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, non_negative, positive
from tsallis_models.entropy.measures import effective_number, m_log, normalised_entropy, shares
from tsallis_models.errors import InputError


def relative_entropy(weights: ArrayLike, reference: ArrayLike, m: float) -> Floats:
    """The divergence of p from r in Csiszar's form, (sum p^m r^(1-m) - 1)/(m - 1).

    Parameters
    ----------
    weights, reference : array_like
        The probabilities or counts p and r of the same states, along the last axis.
    m : float
        The entropy index, above 0.

    Returns
    -------
    float or ndarray
        Zero only if p equals r. At m = 1 it is the Kullback-Leibler divergence, in nats.

    References
    ----------
    Singh (2016), Eq. 1.87.

    Examples
    --------
    >>> print(relative_entropy([0.2, 0.3, 0.5], [0.4, 0.4, 0.2], m=2).round(4))
    0.575
    """
    p, r = _pair(weights, reference, m)
    both = (p > 0) & (r > 0)
    terms = -p * m_log(np.divide(r, p, out=np.ones_like(p), where=both), m)
    return np.where((p > 0) & (r == 0), p / (1 - m) if m < 1 else np.inf, terms).sum(axis=-1) + 0.0


def bregman_divergence(weights: ArrayLike, reference: ArrayLike, m: float) -> Floats:
    """The Bregman divergence, sum p (p^(m-1) - r^(m-1))/(m - 1) - sum (p - r) r^(m-1).

    Parameters
    ----------
    weights, reference : array_like
        The probabilities or counts p and r of the same states, along the last axis.
    m : float
        The entropy index, above 0.

    Returns
    -------
    float or ndarray
        Zero only if p equals r. At m = 2 it is sum (p - r)^2.

    References
    ----------
    Singh (2016), Eq. 1.86.

    Examples
    --------
    >>> print(bregman_divergence([0.2, 0.8], [0.5, 0.5], m=2).round(4))
    0.18
    """
    p, r = _pair(weights, reference, m)
    safe_p, safe_r = np.where(p > 0, p, 1), np.where(r > 0, r, 1)
    terms = safe_r ** (m - 1) * (p * m_log(safe_p / safe_r, 2 - m) - (p - r))
    unforeseen = p**m / (m - 1) if m > 1 else np.where(p > 0, np.inf, 0)
    return np.where(r > 0, terms, unforeseen).sum(axis=-1)


def dependence(joint: ArrayLike, m: float) -> float:
    """The relative entropy of a joint table from the product of its margins.

    Parameters
    ----------
    joint : array_like
        Probabilities or counts, with the states of X in rows and those of Y in columns.
    m : float
        The entropy index, above 0.

    Returns
    -------
    float
        A mutual information that is symmetric, and is zero only under independence.

    References
    ----------
    Singh (2016), after Eq. 1.61.

    Examples
    --------
    >>> round(dependence([[10, 0], [0, 10]], m=2), 4)
    1.0
    """
    table = _table(joint)
    return float(relative_entropy(table.ravel(), np.outer(table.sum(axis=1), table.sum(axis=0)).ravel(), m))


def conditional_entropy(joint: ArrayLike, m: float) -> float:
    """The normalised entropy of Y given X, (H_XY - H_X)/(1 + (m - 1) H_X).

    Parameters
    ----------
    joint : array_like
        Probabilities or counts, with the states of X in rows and those of Y in columns.
    m : float
        The entropy index.

    Returns
    -------
    float
        Zero if X determines Y. Each H in the formula is a ``normalised_entropy``.

    References
    ----------
    Singh (2016), Eq. 1.53.

    Examples
    --------
    >>> round(conditional_entropy([[5, 5], [5, 5]], m=2), 4)
    1.0
    """
    table = _table(joint)
    return float(m_log(effective_number(table.ravel(), m) / effective_number(table.sum(axis=1), m), 2 - m))


def mutual_information(joint: ArrayLike, m: float) -> float:
    """The normalised entropy of Y, less that of Y given X.

    Parameters
    ----------
    joint : array_like
        Probabilities or counts, with the states of X in rows and those of Y in columns.
    m : float
        The entropy index.

    Returns
    -------
    float
        It is not symmetric in X and Y unless m = 1; ``dependence`` is.

    References
    ----------
    Singh (2016), Eq. 1.52.

    Examples
    --------
    >>> round(mutual_information([[10, 0], [0, 10]], m=1), 4)
    0.6931
    """
    return float(normalised_entropy(_table(joint).sum(axis=0), m)) - conditional_entropy(joint, m)


def _pair(weights: ArrayLike, reference: ArrayLike, m: float) -> tuple[Floats, ...]:
    positive(m, "the index m")
    p, r = shares(weights), shares(reference)
    if p.shape[-1] != r.shape[-1]:
        raise InputError(f"both distributions need the same states; got {p.shape[-1]} and {r.shape[-1]}")
    return np.broadcast_arrays(p, r)


def _table(joint: ArrayLike) -> Floats:
    table = non_negative(joint, "the joint table")
    if table.ndim != 2:
        raise InputError(f"the joint table must have rows and columns; got shape {table.shape}")
    return table
