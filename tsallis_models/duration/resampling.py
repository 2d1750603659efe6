"""What the bootstraps of years share: draws, and allowances for few years and for runs of them."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri, stdtrit

from tsallis_models._arrays import Floats

RESAMPLES = 1000
SEED = 20140501

# A short record cannot tell its own correlation, so a usual one is added with the weight of a few years.
_USUAL_CORRELATION = 0.2
_USUAL_WEIGHT = 5
_CORRELATION_RANGE = (0.15, 0.8)


@lru_cache(maxsize=64)
def year_draws(years: int) -> np.ndarray:
    """How often each year (row) is drawn in each resample (column)."""
    picks = np.random.default_rng(SEED).integers(years, size=(years, RESAMPLES))
    cells = picks * RESAMPLES + np.arange(RESAMPLES)
    return np.bincount(cells.ravel(), minlength=cells.size).reshape(cells.shape).astype(np.float32)


def limit_ranks(level: float) -> list[int]:
    """Where the lower and the upper limit stand among the sorted resamples."""
    tail = int((1 - level) / 2 * RESAMPLES)
    return [tail, RESAMPLES - 1 - tail]


@lru_cache(maxsize=256)
def student_ratio(level: float, years: int) -> float:
    """Resampling a few years understates their spread, as the normal deviate does Student's t."""
    tail = (1 - level) / 2
    return float(np.sqrt(years / (years - 1)) * stdtrit(years - 1, tail) / ndtri(tail))


def persistence_ratio(yearly: Floats) -> Floats:
    """How much runs of wet and dry years (rows) widen an interval that takes them as independent.

    The years are taken as a first-order autoregression. That raises the variance of their mean by a factor
    v, and lowers their own variance by (n - v)/(n - 1).
    """
    n, departures = len(yearly), yearly - yearly.mean(axis=0)
    own = (departures[1:] * departures[:-1]).sum(axis=0) / ((departures**2).sum(axis=0) + 1e-12)
    unbiased = own + (1 + 3 * own * (n > 4)) / n
    pooled = (n * unbiased + _USUAL_WEIGHT * _USUAL_CORRELATION) / (n + _USUAL_WEIGHT)
    lags = np.arange(1, n)
    v = 1 + 2 * np.power.outer(np.clip(pooled, *_CORRELATION_RANGE), lags) @ (1 - lags / n)
    return np.sqrt(v * (n - 1) / (n - v))
