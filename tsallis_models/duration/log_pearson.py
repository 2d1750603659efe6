"""The log-Pearson III distribution of yearly low flows, some of which may be zero."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import gammaincinv, ndtri

from tsallis_models._arrays import Floats

# Below this skew the gamma quantile loses its digits, and the distribution is normal to as many.
_NO_SKEW = 1e-6
MIN_FLOWING_YEARS = 3


@dataclass(frozen=True, eq=False)
class LogPearson:
    """Fitted to yearly lows, of which those at or under zero are dry years."""

    lows: Floats
    logs: Floats
    """Of the lows of the flowing years."""
    moments: tuple[float, float, float] | None
    """None where too few years flow."""

    @classmethod
    def of(cls, lows: Floats) -> Self:
        logs = np.log(lows[lows > 0])
        return cls(lows, logs, moments(logs) if len(logs) >= MIN_FLOWING_YEARS else None)

    @property
    def dry_years(self) -> int:
        return len(self.lows) - len(self.logs)

    def quantile(self, probability: Floats) -> Floats:
        """The flow that a year's low falls below with each probability."""
        dry_share = self.dry_years / len(self.lows)
        flowing = probability > dry_share
        if self.moments is None:
            return np.where(flowing, np.nan, 0.0)
        mean, deviation, skew = self.moments
        conditional = np.where(flowing, (probability - dry_share) / (1 - dry_share), 0.5)
        return np.where(flowing, np.exp(mean + deviation * frequency_factor(conditional, skew)), 0.0)


def log_pearson_quantile(lows: Floats, probability: Floats) -> Floats:
    return LogPearson.of(lows).quantile(probability)


def moments(logs: Floats) -> tuple[float, float, float]:
    """The mean, the sample standard deviation and the skew, corrected for bias."""
    n, mean = len(logs), logs.sum() / len(logs)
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
