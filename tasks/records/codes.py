"""Numbers that stand for "no value". One rule for each quantity, whatever kind of input holds it."""

import numpy as np
from numpy.typing import NDArray

from tasks.readers.vocabulary import ALWAYS_MISSING, MISSING_IF_ISOLATED, Quantity

_BEYOND_ANY_VALUE = 1e12
_SMALL_CODE = 10
_LEAST_POSITIVE_CODE = min(code for code in MISSING_IF_ISOLATED if code > 0)


def may_hold_codes(reported: NDArray[np.float64]) -> bool:
    return bool((reported < 0).any() or (reported >= _LEAST_POSITIVE_CODE).any())


def missing_codes(
    quantity: Quantity, reported: NDArray[np.float64], stations: NDArray[np.integer]
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which values, in the file's own unit, are codes for certain, and which only by their isolation.

    A code that could be real counts only where its station has no other value like it.
    """
    certain, isolated = np.zeros((2, len(reported)), dtype=bool)
    if not may_hold_codes(reported):
        return certain, isolated
    certain = is_among(reported, ALWAYS_MISSING) | (np.abs(reported) > _BEYOND_ANY_VALUE)
    doubtful = is_among(reported, (*MISSING_IF_ISOLATED, *quantity.codes))
    for code in np.unique(reported[doubtful]):
        # A code such as -1 is like any other reverse flow.
        is_like = reported / code > (quantity.reach if abs(code) > _SMALL_CODE else 0)
        isolated |= (reported == code) & ~np.isin(stations, stations[is_like & ~certain & ~doubtful])
    lone = np.flatnonzero(isolated & (reported > 0) & (reported < quantity.lone_below))
    isolated[lone] = np.bincount(stations[isolated & (reported > 0)])[stations[lone]] > 1
    return certain, isolated


def is_among(values: NDArray[np.float64], codes: tuple[float, ...]) -> NDArray[np.bool_]:
    """In single precision, in which some files hold -999.9."""
    # Nearly all values lie between the negative codes and the positive ones.
    found = (values < 0) | (values > 0.999 * min((code for code in codes if code >= 0), default=np.inf) - 1)
    found[found] = np.isin(
        np.clip(values[found], -1e30, 1e30).astype(np.float32), np.array(codes, np.float32)
    )
    return found
