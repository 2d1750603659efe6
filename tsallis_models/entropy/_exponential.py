"""Exponential forms that neither overflow nor cancel, for any finite argument."""

import numpy as np
from scipy.special import exprel

from tsallis_models._arrays import Floats

_SERIES_SPREAD = 0.02
_SERIES_TERMS = 8


def log_exprel(x: Floats) -> Floats:
    """ln((e^x - 1)/x)."""
    return np.maximum(x, 0) + np.log(exprel(-np.abs(x)))


def bend(fraction: Floats, rate: Floats) -> Floats:
    """(e^(rate fraction) - 1)/(e^rate - 1), which maps [0, 1] onto itself."""
    size = np.abs(rate)
    return fraction * np.exp(np.maximum(rate, 0) * (fraction - 1)) * exprel(-size * fraction) / exprel(-size)


def unbend(fraction: Floats, complement: Floats, rate: Floats) -> Floats:
    """The inverse of ``bend``. ``complement`` is 1 - fraction, passed in to keep its digits."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        step = fraction * np.expm1(rate)
        far = np.logaddexp(np.log(complement), np.log(fraction) + rate)
        log_bracket = np.where(np.abs(step) < 0.5, np.log1p(step), far)
        return np.where(np.abs(rate) < 1e-100, fraction, np.clip(log_bracket / rate, 0, 1))


def log_second_difference(x: Floats, y: Floats) -> Floats:
    """ln of the second divided difference of exp at the points 0, x and y."""
    smaller, larger = np.minimum(x, y), np.maximum(x, y)
    top = np.maximum(larger, 0)
    low, middle = np.minimum(smaller, 0) - top, np.clip(0, smaller, larger) - top
    with np.errstate(divide="ignore", invalid="ignore"):
        result = np.log(exprel(middle) - np.exp(middle) * exprel(low - middle)) - np.log(-low)
    close = low > -_SERIES_SPREAD
    if close.any():
        low, middle = np.where(close, low, 0), np.where(close, middle, 0)
        term, total, factorial = np.ones_like(low), np.full_like(low, 0.5), 2
        for order in range(1, _SERIES_TERMS):
            term = term * middle + low**order
            factorial *= order + 2
            total = total + term / factorial
        result = np.where(close, np.log(total), result)
    return top + result
