"""Entropy of discrete distributions (Singh 2016, chapter 1). The index m = 1 gives Shannon's, in nats."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, softmax

from tsallis_models._arrays import Floats, finite, non_negative, positive, probabilities, require


def m_log(x: ArrayLike, m: float) -> Floats:
    """The m-logarithm (x^(1-m) - 1)/(1 - m) of x > 0 (Eq. 1.46)."""
    log_x = np.log(positive(x, "x"))
    return log_x * exprel((1 - finite(m, "the index m")) * log_x)


def shares(weights: ArrayLike, axis: int = -1) -> Floats:
    """Counts or amounts scaled to sum to 1 along ``axis``."""
    amounts = non_negative(weights, "probabilities")
    total = amounts.sum(axis=axis, keepdims=True)
    return amounts / require(total, total > 0, "the sum of the probabilities", "above zero")


def tsallis_entropy(weights: ArrayLike, m: float, axis: int = -1) -> Floats:
    """H = (1 - sum p^m)/(m - 1) (Eq. 1.2), where p is ``weights`` scaled to sum to 1. Zeros are dropped."""
    p = shares(weights, axis)
    log_p = np.log(np.where(p > 0, p, 1.0))
    return -(p * log_p * exprel((finite(m, "the index m") - 1) * log_p)).sum(axis=axis) + 0.0


def effective_number(weights: ArrayLike, m: float, axis: int = -1) -> Floats:
    """N = (sum p^m)^(1/(1-m)): the number of equal shares with the same entropy, so that H = m_log(N)."""
    if abs(m - 1) < 0.1:
        entropy = tsallis_entropy(weights, m, axis)
        return np.exp(entropy if m == 1 else np.log1p((1 - m) * entropy) / (1 - m))
    # Far from m = 1, H sits at its ceiling and has lost the digits that N needs.
    p = shares(weights, axis)
    top = p.max(axis=axis, keepdims=True)
    scaled = np.power(p / top, finite(m, "the index m"), where=p > 0, out=np.zeros_like(p)).sum(axis=axis)
    return np.exp((np.log(scaled) + m * np.log(top.squeeze(axis))) / (1 - m))


def m_exp(x: ArrayLike, m: float) -> Floats:
    """The inverse of ``m_log``, max(1 + (1 - m) x, 0)^(1/(1-m)) (Eq. 2.71). For m > 1, x < 1/(m - 1)."""
    values = finite(x, "x")
    step = (1 - finite(m, "the index m")) * values
    if m > 1:
        require(values, step > -1, "x", f"below 1/(m - 1) = {1 / (m - 1):g}")
    with np.errstate(divide="ignore"):
        return np.exp(values if m == 1 else np.log1p(np.maximum(step, -1)) / (1 - m))


def information_gain(p: ArrayLike, m: float) -> Floats:
    """m_log(1/p): what is learnt when an event of probability p happens (Eq. 1.3)."""
    return m_log(1 / positive(probabilities(p, "p"), "p"), m)


def partial_entropy(p: ArrayLike, m: float, *, peak: ArrayLike | None = None) -> Floats:
    """One state's term in the entropy, (p - p^m)/(m - 1) (Eq. 1.72); 0 at p = 0.

    Given ``peak``, the state's maximum-entropy probability under some constraints, it is
    (m p peak^(m-1) - p^m)/(m - 1), which for m > 0 is largest at p = peak (Eq. 1.85).
    """
    share = probabilities(p, "p")
    term = share * information_gain(np.where(share > 0, share, 1.0), m)
    return term if peak is None else term + share * (1 - m * information_gain(peak, m))


def combined_entropy(entropies: ArrayLike, m: float) -> Floats:
    """The joint entropy of independent systems: 1 + (1 - m) H = prod(1 + (1 - m) H_j) (Eq. 1.38)."""
    parts = np.atleast_1d(finite(entropies, "entropies"))
    step = (1 - finite(m, "the index m")) * parts
    require(parts, step >= -1 - 1e-12, "entropies", "at most 1/(m - 1) for m > 1")
    if m == 1:
        return parts.sum(axis=-1)
    with np.errstate(divide="ignore", over="ignore"):
        return np.expm1(np.log1p(np.maximum(step, -1)).sum(axis=-1)) / (1 - m) + 0.0


def grouped_entropy(groups: Sequence[ArrayLike], m: float) -> tuple[float, Floats]:
    """The entropy between groups of states and that within each (Eq. 1.44).

    The whole is H_between + sum w_j^m H_j, with w_j the probability of group j.
    """
    within = np.array([tsallis_entropy(group, m) for group in groups])
    return float(tsallis_entropy([np.sum(finite(group, "groups")) for group in groups], m)), within


def escort(weights: ArrayLike, m: float, axis: int = -1) -> Floats:
    """P = p^m/sum p^m (Eq. 2.16), undone by the same map with 1/m. Zeros stay zero."""
    p = shares(weights, axis)
    return softmax(np.where(p > 0, finite(m, "the index m") * np.log(np.where(p > 0, p, 1)), -np.inf), axis)


def normalised_entropy(weights: ArrayLike, m: float, axis: int = -1) -> Floats:
    """H/sum p^m (Eq. 1.49)."""
    return m_log(effective_number(weights, m, axis), 2 - m)
