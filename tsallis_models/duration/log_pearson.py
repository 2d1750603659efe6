"""The log-Pearson III distribution of yearly low flows, some of which may be zero."""

import numpy as np
from scipy.special import gammaincinv, ndtri

from tsallis_models._arrays import Floats

# Below this skew the gamma quantile loses its digits, and the distribution is normal to as many.
_NO_SKEW = 1e-6
MIN_FLOWING_YEARS = 3


def log_pearson_quantile(lows: Floats, probability: Floats) -> Floats:
    """The flow that a year's low falls below with each probability. Lows at or under zero are dry years."""
    logs = np.log(lows[lows > 0])
    dry_share = (len(lows) - len(logs)) / len(lows)
    flowing = probability > dry_share
    if len(logs) < MIN_FLOWING_YEARS:
        return np.where(flowing, np.nan, 0.0)
    mean, deviation, skew = moments(logs)
    conditional = np.where(flowing, (probability - dry_share) / (1 - dry_share), 0.5)
    return np.where(flowing, np.exp(mean + deviation * frequency_factor(conditional, skew)), 0.0)


def moments(logs: Floats) -> tuple[float, float, float]:
    """The mean, the sample standard deviation and the skew, corrected for bias."""
    n, mean = len(logs), logs.mean()
    deviation = np.sqrt(((logs - mean) ** 2).sum() / (n - 1))
    if deviation < 1e-9:
        return mean, 0.0, 0.0
    return mean, deviation, n / ((n - 1) * (n - 2)) * (((logs - mean) / deviation) ** 3).sum()


def frequency_factor(probability: Floats, skew: float) -> Floats:
    """The quantile of the Pearson III distribution with a mean of 0 and a standard deviation of 1."""
    if abs(skew) < _NO_SKEW:
        return ndtri(probability)
    shape = 4 / skew**2
    return (gammaincinv(shape, probability if skew > 0 else 1 - probability) - shape) * skew / 2
