"""Confidence intervals of the design low flows."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from tsallis_models._arrays import Floats
from tsallis_models.duration.bands import fuller_years, require_bands, unseen_drought
from tsallis_models.duration.log_pearson import (
    LogPearson,
    frequency_factor,
)
from tsallis_models.duration.record import FlowRecord, YearType
from tsallis_models.duration.resampling import (
    RESAMPLES,
    SEED,
    limit_ranks,
    persistence_ratio,
    student_ratio,
    year_draws,
)

# The range in which Wilson and Hilferty's approximation serves. It shapes the errors, never the estimate.
_GREATEST_SKEW = 2.5
# The harmonic mean leans on the lowest days, and is about as open to an unseen drought as Q90.
_LIKE_HARMONIC_MEAN = np.array(0.9)
_DEVIATES = np.linspace(-5, 5, 41)


def log_pearson_band(fit: LogPearson, probability: Floats, level: float) -> Floats:
    """Lower and upper limits (rows) of the yearly low at each probability, by a parametric bootstrap-t.

    Records of the same length are drawn from the fitted distribution, with skews that vary as a sample's
    does. Each is fitted again, and its error, in its own standard deviations, is applied to the estimate.
    If some years were dry, their share is drawn too.
    """
    lows, logs = fit.lows, fit.logs
    conditional = probability[:, None]
    if dry_years := fit.dry_years:
        dry_share = _dry_shares(dry_years, len(logs))
        conditional = (conditional - dry_share) / (1 - dry_share)
    ranks, flowing = limit_ranks(level), conditional > 0
    # Whatever the distribution, all n years fall below a quantile only with the chance p^n.
    ceiling = np.where(probability ** len(lows) < (1 - level) / 20, max(lows.max(), 0), np.inf)
    if fit.moments is None:
        return np.where(np.sort(flowing)[:, ranks].T, [np.zeros(len(ceiling)), ceiling], 0.0)
    mean, deviation, skew = fit.moments
    deviate = ndtri(np.where(flowing, conditional, 0.5))
    factor = (
        np.interp(deviate, _DEVIATES, frequency_factor(ndtr(_DEVIATES), skew))
        if dry_years
        else frequency_factor(conditional, skew)
    )
    errors = persistence_ratio(logs) * _standardised_errors(len(logs), skew, deviate)
    limits = np.sort(np.where(flowing, mean + deviation * (factor - errors), -np.inf))[:, ranks].T
    estimate = fit.quantile(probability)
    with np.errstate(over="ignore"):
        lower, upper = np.minimum(np.exp(limits), ceiling)
    return np.array([np.minimum(lower, estimate), np.maximum(upper, estimate)])


def _standardised_errors(years: int, skew: float, deviate: Floats) -> Floats:
    # The errors change slowly with the skew, so a region's gauges can share their simulations.
    skews, means, deviations, refitted = _simulated_fits(years, round(skew, 1))
    deviate = deviate.astype(np.float32)
    return (means - _wilson_hilferty(deviate, skews)) / deviations + _wilson_hilferty(deviate, refitted)


@lru_cache(maxsize=256)
def _simulated_fits(years: int, skew: float) -> np.ndarray:
    """The true skew of each simulated record, and its own mean, standard deviation and skew."""
    normals = _normals(years)
    skews = np.clip(skew + np.sqrt(6 / years) * normals[0], -_GREATEST_SKEW, _GREATEST_SKEW)
    records = _wilson_hilferty(normals[1:], skews.astype(np.float32))
    means = records.mean(axis=0)
    records -= means
    squares = records * records
    deviations = np.sqrt(squares.sum(axis=0) / (years - 1))
    refitted = years / ((years - 1) * (years - 2)) * (squares * records).sum(axis=0) / deviations**3
    return np.array(
        [skews, means, deviations, np.clip(refitted, -_GREATEST_SKEW, _GREATEST_SKEW)], np.float32
    )


def _wilson_hilferty(deviate: np.ndarray, skew: np.ndarray) -> np.ndarray:
    """The Pearson III frequency factor at a normal deviate, expanded so that no skew is a divisor."""
    shifted = deviate - skew / 6
    step = shifted * (skew / 6)
    return shifted * (1 + step + step * step / 3)


@lru_cache(maxsize=64)
def _normals(years: int) -> np.ndarray:
    return np.random.default_rng(SEED).standard_normal((years + 1, RESAMPLES), dtype=np.float32)


@lru_cache(maxsize=256)
def _dry_shares(dry_years: int, flowing_years: int) -> Floats:
    """Draws from Jeffreys' distribution for a share."""
    return np.random.default_rng(SEED + 1).beta(dry_years + 0.5, flowing_years + 0.5, RESAMPLES)


def harmonic_mean_band(record: FlowRecord, level: float, year_type: YearType) -> tuple[float, float]:
    """By a bootstrap of whole years, stretched like the bands of the duration curve."""
    require_bands(record, year_type)
    lengths, flowing = record.years(year_type)[1], record.flows > 0
    if not flowing.any():
        return 0.0, 0.0
    first = np.cumsum(lengths) - lengths
    inverses = np.divide(1, record.flows, out=np.zeros(len(flowing)), where=flowing)
    sums = np.array([np.add.reduceat(flowing, first, dtype=float), np.add.reduceat(inverses, first), lengths])
    estimate, yearly = _harmonic(sums.sum(axis=1)), _harmonic(sums[:, fuller_years(lengths)])
    limits = np.sort(_harmonic(sums @ year_draws(len(lengths))))[limit_ranks(level)]
    # The offset keeps a year without flow on the logarithmic scale.
    offset = 0.01 * estimate
    reach = np.abs(np.log((limits + offset) / (estimate + offset)))
    below, above = student_ratio(level, len(lengths)) * np.maximum(reach, reach.mean())
    logs = np.log(yearly + offset)
    below = max(below, unseen_drought(logs, _LIKE_HARMONIC_MEAN, level))
    lower, upper = (estimate + offset) * np.exp(persistence_ratio(logs) * np.array([-below, above])) - offset
    return float(max(lower, 0)), float(upper)


def _harmonic(sums: Floats) -> Floats:
    flowing_days, inverses, days = sums
    return flowing_days**2 / np.where(inverses > 0, inverses, 1) / days
