"""Whether a yearly measure rises or falls."""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from tsallis_models._arrays import as_floats, finite
from tsallis_models._results import Result
from tsallis_models.errors import InputError

MIN_YEARS = 10


@dataclass(frozen=True)
class Trend(Result):
    """The line ``intercept + slope * year``, with 95% limits on the slope.

    Examples
    --------
    >>> trend = fit_trend(range(2000, 2012), [30, 32, 31, 33, 35, 34, 36, 38, 37, 39, 41, 40])
    >>> trend.lower < trend.slope < trend.upper, trend.p_value < 0.01
    (True, True)
    """

    slope: float
    lower: float
    upper: float
    intercept: float
    p_value: float
    """Two-sided: the chance of so steady a rise or fall if there were no trend."""

    _shown = ("slope", "lower", "upper", "intercept", "p_value")


def fit_trend(years: ArrayLike, values: ArrayLike) -> Trend:
    """Sen's (1968) median slope and the Mann-Kendall test. NaN values are skipped; ten must remain.

    Runs of wet or dry years would pass for trends, so the test's variance is multiplied by (1 + r)/(1 - r),
    where r, if positive, is the correlation of consecutive years' departures from the line.

    Parameters
    ----------
    years : array_like
        Each year once, in any order.
    values : array_like
        One for each year.

    Returns
    -------
    Trend
        The slope is the median of those between all pairs of years, in the values' unit per year.

    Examples
    --------
    >>> fit_trend(range(2000, 2012), 2 * np.arange(12)).slope
    2.0
    """
    x, y = finite(years, "years"), as_floats(values, "values")
    if x.ndim != 1 or x.shape != y.shape or len(np.unique(x)) < len(x):
        raise InputError("a trend needs one value for each year, and each year once")
    order = np.argsort(x)
    order = order[np.isfinite(y[order])]
    if len(order) < MIN_YEARS:
        raise InputError(f"a trend needs {MIN_YEARS} years; got {len(order)}")
    return trend_in_order(x[order], y[order])


def trend_in_order(x: np.ndarray, y: np.ndarray) -> Trend:
    """``fit_trend`` of years that are known to rise, and of finite values."""
    n, (early, late) = len(x), _pairs(len(x))
    slopes = np.sort((y[late] - y[early]) / (x[late] - x[early]))
    slope = _median(slopes)
    intercept = _median(np.sort(y - slope * x))

    ties = np.array(list(Counter(y.tolist()).values()))
    variance = (n * (n - 1) * (2 * n + 5) - (ties * (ties - 1) * (2 * ties + 5)).sum()) / 18
    r = _persistence(x, y - slope * x)
    sigma = np.sqrt(variance * (1 + r) / (1 - r))
    score = max(abs(np.sign(slopes).sum()) - 1, 0)
    outside = max(round((len(slopes) - ndtri(0.975) * sigma) / 2) - 1, 0)
    p_value = float(2 * ndtr(-score / sigma)) if score else 1.0
    return Trend(slope, float(slopes[outside]), float(slopes[-1 - outside]), intercept, p_value)


@lru_cache(maxsize=128)
def _pairs(count: int) -> tuple[np.ndarray, ...]:
    return np.triu_indices(count, 1)


def _median(ascending: np.ndarray) -> float:
    return float(ascending[(len(ascending) - 1) // 2] + ascending[len(ascending) // 2]) / 2


def _persistence(years: np.ndarray, departures: np.ndarray) -> float:
    centred, consecutive = departures - departures.sum() / len(years), years[1:] - years[:-1] == 1
    if not (pairs := np.count_nonzero(consecutive)) or departures.min() == departures.max():
        return 0.0
    covariance = (centred[1:] * centred[:-1])[consecutive].sum() / pairs
    return min(max(float(covariance / (centred * centred).sum() * len(years)), 0), 0.9)
