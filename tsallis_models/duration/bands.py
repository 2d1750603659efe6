"""Confidence intervals for a record's quantiles, by a block bootstrap of years, as days are correlated."""

from functools import lru_cache

import numpy as np
from scipy.special import expit, ndtri, stdtrit

from tsallis_models._arrays import Floats
from tsallis_models.duration.record import FlowRecord, YearType, observed_discharge
from tsallis_models.duration.scores import LOG_OFFSET
from tsallis_models.errors import InputError

MIN_YEARS = 3

_RESAMPLES = 1000
_SEED = 20140501
# Each year is reduced to its days at or above these quantiles, so that a resample is a matrix product.
_THRESHOLD_EXCEEDANCES = expit(np.linspace(-10.5, 10.5, 85))


def has_bands(record: FlowRecord, year_type: YearType) -> bool:
    """Touching three years is not enough: some month must be there three times."""
    return len(record.years(year_type)[0]) >= MIN_YEARS and bool(
        record.years_of_month.max() > MIN_YEARS - 0.9
    )


def quantile_band(record: FlowRecord, exceedance: Floats, level: float, year_type: YearType) -> Floats:
    """Lower and upper limits, along a new first axis, of the flow exceeded with each probability.

    A flow is inside the band if the resampled shares of time above it straddle the probability.
    """
    if not has_bands(record, year_type):
        raise InputError(f"bands need at least {MIN_YEARS} years of flows")
    thresholds, lengths = _thresholds(record.ascending), record.years(year_type)[1]
    by_year = np.split(record.flows, np.cumsum(lengths)[:-1])
    at_or_above = lengths[:, None] - np.array([np.sort(flows).searchsorted(thresholds) for flows in by_year])
    draws = _draws(len(lengths))
    shares = (at_or_above.T.astype(np.float32) @ draws) / (lengths.astype(np.float32) @ draws)
    shares.sort(axis=1)
    tail = int((1 - level) / 2 * _RESAMPLES)
    limits = np.array(
        [np.interp(exceedance, shares[::-1, rank], thresholds[::-1]) for rank in (tail, -1 - tail)]
    )
    return _widened(limits, record.ascending, exceedance, _student_ratio(level, len(lengths)))


def _thresholds(ascending: Floats) -> Floats:
    """A flow that repeats, such as zero or a fixed release, gets a threshold on each side."""
    flows = np.unique(observed_discharge(ascending, np.concatenate([[0], _THRESHOLD_EXCEEDANCES, [1]])))
    repeats = ascending.searchsorted(flows, "right") - ascending.searchsorted(flows)
    return np.sort(np.concatenate([flows, np.nextafter(flows[repeats > len(ascending) / 200], np.inf)]))


@lru_cache(maxsize=64)
def _draws(years: int) -> np.ndarray:
    """How often each year (row) is drawn in each resample (column)."""
    picks = np.random.default_rng(_SEED).integers(years, size=(years, _RESAMPLES))
    cells = picks * _RESAMPLES + np.arange(_RESAMPLES)
    return np.bincount(cells.ravel(), minlength=cells.size).reshape(cells.shape).astype(np.float32)


def _student_ratio(level: float, years: int) -> float:
    """Resampling a few years understates their spread, as the normal deviate does Student's t."""
    tail = (1 - level) / 2
    return float(np.sqrt(years / (years - 1)) * stdtrit(years - 1, tail) / ndtri(tail))


def _widened(limits: Floats, ascending: Floats, exceedance: Floats, ratio: float) -> Floats:
    """Stretch the limits away from the observed quantile, on the scale of ln(Q + 0.01 mean)."""
    floor = min(ascending[0], 0.0)
    if (offset := LOG_OFFSET * (ascending.mean() - floor)) <= 0:
        return np.full_like(limits, floor)
    middle = observed_discharge(ascending, exceedance) - floor + offset
    reach = np.abs(np.log((limits - floor + offset) / middle))
    # A few years can fall lopsided by chance, so neither side is left shorter than the two on average.
    below, above = ratio * np.maximum(reach, reach.mean(axis=0))
    return floor + np.maximum(middle * np.exp([-below, above]) - offset, 0)
