"""Sampling bands for a record's quantiles. Days are not independent, so whole years are resampled."""

import numpy as np
from scipy.special import expit, ndtr, stdtrit

from tsallis_models._arrays import Floats
from tsallis_models.duration.record import FlowRecord, YearType, observed_discharge
from tsallis_models.errors import InputError

MIN_YEARS = 3

_RESAMPLES = 1000
_SEED = 20140501
# Each year is reduced to its days at or above these quantiles of the record, so a resample is a matrix product.
_LADDER = expit(np.linspace(-10.5, 10.5, 85))


def has_bands(record: FlowRecord, year_type: YearType) -> bool:
    if record.days is None or len(np.unique(record.years(year_type))) < MIN_YEARS:
        return False
    return bool(np.bincount(record.months % 12).max() > 31 * (MIN_YEARS - 1))


def quantile_band(record: FlowRecord, exceedance: Floats, level: float, year_type: YearType) -> Floats:
    """Lower and upper limits, along a new first axis, of the flow exceeded with each probability.

    A flow is inside the band if the resampled shares of time above it straddle the probability.
    """
    years = record.years(year_type)
    if not has_bands(record, year_type):
        raise InputError(f"bands need at least {MIN_YEARS} years of flows")
    rungs = np.unique(observed_discharge(record.ascending, np.concatenate([[0], _LADDER, [1]])))
    by_year = np.split(record.flows, np.flatnonzero(np.diff(years)) + 1)
    lengths = np.array([len(flows) for flows in by_year])
    # Both sides of each rung, for a flow that repeats (zero, or a fixed release) takes a share of time of its own.
    edges = np.column_stack([rungs, np.nextafter(rungs, np.inf)]).ravel()
    at_or_above = lengths[:, None] - np.array([np.sort(flows).searchsorted(edges) for flows in by_year])
    draws = _draws(len(by_year))
    shares = (at_or_above.T.astype(np.float32) @ draws) / (lengths.astype(np.float32) @ draws)
    shares.sort(axis=1)
    tail = int(_tail_probability(level, len(by_year)) * _RESAMPLES)
    flows = np.repeat(rungs, 2)[::-1]
    return np.array([np.interp(exceedance, shares[::-1, rank], flows) for rank in (tail, -1 - tail)])


def _draws(years: int) -> np.ndarray:
    """How often each year (row) is drawn in each resample (column)."""
    picks = np.random.default_rng(_SEED).integers(years, size=(years, _RESAMPLES))
    cells = picks * _RESAMPLES + np.arange(_RESAMPLES)
    return np.bincount(cells.ravel(), minlength=cells.size).reshape(cells.shape).astype(np.float32)


def _tail_probability(level: float, years: int) -> float:
    """Plain percentiles are too narrow for few years: reach as far out as Student's t would."""
    return float(ndtr(np.sqrt(years / (years - 1)) * stdtrit(years - 1, (1 - level) / 2)))
