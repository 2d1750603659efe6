"""How two distributions differ, and how two variables depend on each other (Singh 2016, chapter 1).

Counts serve as well as probabilities. In a joint table, rows are the states of X and columns those of Y.
"""

import numpy as np
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, non_negative, positive
from tsallis_models.entropy.measures import effective_number, m_log, normalised_entropy, shares
from tsallis_models.errors import InputError


def relative_entropy(weights: ArrayLike, reference: ArrayLike, m: float) -> Floats:
    """Csiszar's form (sum p^m r^(1-m) - 1)/(m - 1) (Eq. 1.87), which at m = 1 is Kullback and Leibler's."""
    p, r = _pair(weights, reference, m)
    both = (p > 0) & (r > 0)
    terms = -p * m_log(np.divide(r, p, out=np.ones_like(p), where=both), m)
    return np.where((p > 0) & (r == 0), p / (1 - m) if m < 1 else np.inf, terms).sum(axis=-1) + 0.0


def bregman_divergence(weights: ArrayLike, reference: ArrayLike, m: float) -> Floats:
    """sum p (p^(m-1) - r^(m-1))/(m - 1) - sum (p - r) r^(m-1) (Eq. 1.86); at m = 2, sum (p - r)^2."""
    p, r = _pair(weights, reference, m)
    safe_p, safe_r = np.where(p > 0, p, 1), np.where(r > 0, r, 1)
    terms = safe_r ** (m - 1) * (p * m_log(safe_p / safe_r, 2 - m) - (p - r))
    unforeseen = p**m / (m - 1) if m > 1 else np.where(p > 0, np.inf, 0)
    return np.where(r > 0, terms, unforeseen).sum(axis=-1)


def dependence(joint: ArrayLike, m: float) -> float:
    """The relative entropy of a joint table from the product of its margins (after Eq. 1.61).

    Of the book's kinds of mutual information, this one is symmetric and is zero only under independence.
    """
    table = _table(joint)
    return float(relative_entropy(table.ravel(), np.outer(table.sum(axis=1), table.sum(axis=0)).ravel(), m))


def conditional_entropy(joint: ArrayLike, m: float) -> float:
    """The normalised entropy of Y given X, (H_XY - H_X)/(1 + (m - 1) H_X) (Eq. 1.53)."""
    table = _table(joint)
    return float(m_log(effective_number(table.ravel(), m) / effective_number(table.sum(axis=1), m), 2 - m))


def mutual_information(joint: ArrayLike, m: float) -> float:
    """The normalised entropy of Y less that of Y given X (Eq. 1.52). It is not symmetric unless m = 1."""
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
