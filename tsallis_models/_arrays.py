"""Array types and the input checks that every subject shares."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tsallis_models.errors import InputError

Floats = NDArray[np.float64]


def as_floats(values: ArrayLike, name: str) -> Floats:
    """``values`` as a float array. NaN passes, and takes the place of masked values."""
    if getattr(getattr(values, "dtype", None), "kind", None) in ("m", "M"):
        raise InputError(f"{name} must be numbers, not dates or spans of time")
    try:
        if isinstance(values, np.ma.MaskedArray):
            return np.ma.filled(values.astype(float), np.nan)
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers: {error}") from None


def require(values: Floats, holds: ArrayLike, name: str, rule: str) -> Floats:
    """Return ``values``, or raise naming the first one for which ``holds`` is false."""
    broken = ~np.asarray(holds, dtype=bool)
    if broken.any():
        raise InputError(f"{name} must be {rule}; got {np.broadcast_to(values, broken.shape)[broken][0]:g}")
    return values


def finite(values: ArrayLike, name: str) -> Floats:
    array = as_floats(values, name)
    return require(array, np.isfinite(array), name, "finite")


def positive(values: ArrayLike, name: str) -> Floats:
    array = finite(values, name)
    return require(array, array > 0, name, "above zero")


def non_negative(values: ArrayLike, name: str) -> Floats:
    array = finite(values, name)
    return require(array, array >= 0, name, "zero or more")


def probabilities(values: ArrayLike, name: str) -> Floats:
    array = as_floats(values, name)
    return require(array, (array >= 0) & (array <= 1), name, "between 0 and 1")


def open_fractions(values: ArrayLike, name: str) -> Floats:
    array = as_floats(values, name)
    return require(array, (array > 0) & (array < 1), name, "above 0 and below 1")
