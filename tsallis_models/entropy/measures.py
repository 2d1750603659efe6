"""Entropy of discrete distributions (Singh 2016, chapter 1). The index m = 1 gives Shannon's, in nats."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, softmax

from tsallis_models._arrays import Floats, finite, non_negative, positive, probabilities, require


def m_log(x: ArrayLike, m: float) -> Floats:
    """The m-logarithm, (x^(1-m) - 1)/(1 - m), which is ln x at m = 1.

    Parameters
    ----------
    x : array_like
        Values above zero.
    m : float
        The entropy index.

    Returns
    -------
    float or ndarray
        For x = N, it is the greatest entropy that N states can have.

    References
    ----------
    Singh (2016), Eq. 1.46.

    Examples
    --------
    >>> print(m_log(4, m=2).round(4))
    0.75
    """
    log_x = np.log(positive(x, "x"))
    return log_x * exprel((1 - finite(m, "the index m")) * log_x)


def shares(weights: ArrayLike, axis: int = -1) -> Floats:
    """Counts or amounts scaled to sum to 1 along ``axis``."""
    amounts = non_negative(weights, "probabilities")
    total = amounts.sum(axis=axis, keepdims=True)
    return amounts / require(total, total > 0, "the sum of the probabilities", "above zero")


def tsallis_entropy(weights: ArrayLike, m: float, axis: int = -1) -> Floats:
    """The Tsallis entropy H = (1 - sum p^m)/(m - 1). States with p = 0 are dropped.

    Parameters
    ----------
    weights : array_like
        Probabilities, or counts or amounts, which are scaled to sum to 1.
    m : float
        The entropy index.
    axis : int
        The axis along which the states lie.

    Returns
    -------
    float or ndarray
        It has no unit. At m = 1 it is Shannon's entropy in nats.

    References
    ----------
    Singh (2016), Eq. 1.2.

    Examples
    --------
    >>> print(tsallis_entropy([20, 30, 50], m=2).round(4))
    0.62
    """
    p = shares(weights, axis)
    log_p = np.log(np.where(p > 0, p, 1.0))
    return -(p * log_p * exprel((finite(m, "the index m") - 1) * log_p)).sum(axis=axis) + 0.0


def effective_number(weights: ArrayLike, m: float, axis: int = -1) -> Floats:
    """The number of equally likely states with the same entropy, N = (sum p^m)^(1/(1-m)).

    Parameters
    ----------
    weights : array_like
        Probabilities, or counts or amounts, which are scaled to sum to 1.
    m : float
        The entropy index.
    axis : int
        The axis along which the states lie.

    Returns
    -------
    float or ndarray
        N, from 1 to the number of states, such that H = m_log(N).

    References
    ----------
    Singh (2016), Eqs. 1.2 and 1.46.

    Examples
    --------
    >>> print(effective_number([5, 5, 5, 0], m=3).round(4))
    3.0
    """
    if abs(m - 1) < 0.1:
        entropy = tsallis_entropy(weights, m, axis)
        return np.exp(entropy if m == 1 else np.log1p((1 - m) * entropy) / (1 - m))
    # Far from m = 1, H sits at its ceiling and has lost the digits that N needs.
    p = shares(weights, axis)
    top = p.max(axis=axis, keepdims=True)
    scaled = np.power(p / top, finite(m, "the index m"), where=p > 0, out=np.zeros_like(p)).sum(axis=axis)
    return np.exp((np.log(scaled) + m * np.log(top.squeeze(axis))) / (1 - m))


def m_exp(x: ArrayLike, m: float) -> Floats:
    """The m-exponential, max(1 + (1 - m) x, 0)^(1/(1-m)), which is the inverse of ``m_log``.

    Parameters
    ----------
    x : array_like
        For m > 1, values must be below 1/(m - 1).
    m : float
        The entropy index.

    Returns
    -------
    float or ndarray
        Zero or more; e^x at m = 1.

    References
    ----------
    Singh (2016), Eq. 2.71.

    Examples
    --------
    >>> print(m_exp(0.75, m=2).round(4))
    4.0
    """
    values = finite(x, "x")
    step = (1 - finite(m, "the index m")) * values
    if m > 1:
        require(values, step > -1, "x", f"below 1/(m - 1) = {1 / (m - 1):g}")
    with np.errstate(divide="ignore"):
        return np.exp(values if m == 1 else np.log1p(np.maximum(step, -1)) / (1 - m))


def information_gain(p: ArrayLike, m: float) -> Floats:
    """What is learnt when an event of probability p happens, m_log(1/p).

    Parameters
    ----------
    p : array_like
        Probabilities, above 0 and at most 1.
    m : float
        The entropy index.

    Returns
    -------
    float or ndarray
        Zero for a certain event; in nats at m = 1.

    References
    ----------
    Singh (2016), Eq. 1.3.

    Examples
    --------
    >>> print(information_gain(0.25, m=2).round(4))
    0.75
    """
    return m_log(1 / positive(probabilities(p, "p"), "p"), m)


def partial_entropy(p: ArrayLike, m: float, *, peak: ArrayLike | None = None) -> Floats:
    """One state's term in the entropy, (p - p^m)/(m - 1).

    Parameters
    ----------
    p : array_like
        The state's probability.
    m : float
        The entropy index.
    peak : array_like, optional
        The state's maximum-entropy probability under some constraints. The term is then
        (m p peak^(m-1) - p^m)/(m - 1), which for m > 0 is largest at p = peak.

    Returns
    -------
    float or ndarray
        The term, which is 0 at p = 0.

    References
    ----------
    Singh (2016), Eqs. 1.72 and 1.85.

    Examples
    --------
    >>> partial_entropy([0.2, 0.3, 0.5], m=2).round(4)
    array([0.16, 0.21, 0.25])
    """
    share = probabilities(p, "p")
    term = share * information_gain(np.where(share > 0, share, 1.0), m)
    return term if peak is None else term + share * (1 - m * information_gain(peak, m))


def combined_entropy(entropies: ArrayLike, m: float) -> Floats:
    """The joint entropy H of independent systems, from 1 + (1 - m) H = prod(1 + (1 - m) H_j).

    Parameters
    ----------
    entropies : array_like
        Each system's entropy H_j, along the last axis.
    m : float
        The entropy index.

    Returns
    -------
    float or ndarray
        H, which is their sum at m = 1.

    References
    ----------
    Singh (2016), Eq. 1.38.

    Examples
    --------
    >>> print(combined_entropy([0.5, 0.5], m=2).round(4))
    0.75
    """
    parts = np.atleast_1d(finite(entropies, "entropies"))
    step = (1 - finite(m, "the index m")) * parts
    require(parts, step >= -1 - 1e-12, "entropies", "at most 1/(m - 1) for m > 1")
    if m == 1:
        return parts.sum(axis=-1)
    with np.errstate(divide="ignore", over="ignore"):
        return np.expm1(np.log1p(np.maximum(step, -1)).sum(axis=-1)) / (1 - m) + 0.0


def grouped_entropy(groups: Sequence[ArrayLike], m: float) -> tuple[float, Floats]:
    """The entropy between groups of states, and that within each group.

    The entropy of all states is H_between + sum w_j^m H_j, where w_j is the probability of group j.

    Parameters
    ----------
    groups : sequence of array_like
        The probabilities or counts of each group's states.
    m : float
        The entropy index.

    Returns
    -------
    between : float
        H_between.
    within : ndarray
        Each H_j.

    References
    ----------
    Singh (2016), Eq. 1.44.

    Examples
    --------
    >>> between, within = grouped_entropy([[1, 1], [2]], m=2)
    >>> print(round(between, 4), within.round(4))
    0.5 [0.5 0. ]
    """
    within = np.array([tsallis_entropy(group, m) for group in groups])
    return float(tsallis_entropy([np.sum(finite(group, "groups")) for group in groups], m)), within


def escort(weights: ArrayLike, m: float, axis: int = -1) -> Floats:
    """The escort distribution P = p^m/sum p^m, which the same map with 1/m undoes.

    Parameters
    ----------
    weights : array_like
        Probabilities, or counts or amounts, which are scaled to sum to 1.
    m : float
        The entropy index.
    axis : int
        The axis along which the states lie.

    Returns
    -------
    ndarray
        Probabilities in the shape of ``weights``. Zeros stay zero.

    References
    ----------
    Singh (2016), Eq. 2.16.

    Examples
    --------
    >>> escort([1, 3], m=2).round(4)
    array([0.1, 0.9])
    """
    p = shares(weights, axis)
    return softmax(np.where(p > 0, finite(m, "the index m") * np.log(np.where(p > 0, p, 1)), -np.inf), axis)


def normalised_entropy(weights: ArrayLike, m: float, axis: int = -1) -> Floats:
    """The normalised Tsallis entropy, H/sum p^m.

    Parameters
    ----------
    weights : array_like
        Probabilities, or counts or amounts, which are scaled to sum to 1.
    m : float
        The entropy index.
    axis : int
        The axis along which the states lie.

    Returns
    -------
    float or ndarray
        It has no unit, and equals H at m = 1.

    References
    ----------
    Singh (2016), Eq. 1.49.

    Examples
    --------
    >>> print(normalised_entropy([1, 1], m=2).round(4))
    1.0
    """
    return m_log(effective_number(weights, m, axis), 2 - m)
