"""Confidence intervals for a record's quantiles, by a block bootstrap of years, as days are correlated."""

from statistics import median

import numpy as np
from scipy.special import expit, ndtri, stdtrit

from tsallis_models._arrays import Floats
from tsallis_models.duration.record import FlowRecord, YearType, observed_by_group, observed_discharge, parted
from tsallis_models.duration.resampling import limit_ranks, persistence_ratio, student_ratio, year_draws
from tsallis_models.duration.scores import LOG_OFFSET
from tsallis_models.errors import InputError

MIN_YEARS = 3

# Each year is reduced to its days at or above these quantiles, so that a resample is a matrix product.
_THRESHOLD_EXCEEDANCES = expit(np.linspace(-10.5, 10.5, 85))
# A normal quantile at the deviate z has 1 + z^2/2 times the variance of the mean. Low flows are skewed.
_TAIL_VARIANCE = 0.6
_FARTHEST_DEVIATE = 4


def has_bands(record: FlowRecord, year_type: YearType) -> bool:
    """Touching three years is not enough: some month must be there three times."""
    return len(record.years(year_type)[0]) >= MIN_YEARS and bool(
        record.years_of_month.max() > MIN_YEARS - 0.9
    )


def require_bands(record: FlowRecord, year_type: YearType) -> None:
    if not has_bands(record, year_type):
        raise InputError(f"bands need at least {MIN_YEARS} years of flows")


def fuller_years(lengths: np.ndarray) -> np.ndarray:
    """Which years have enough days to be compared with each other. There are always three."""
    ascending = sorted(lengths.tolist())
    return lengths >= min(0.75 * median(ascending), ascending[-MIN_YEARS])


def quantile_band(record: FlowRecord, exceedance: Floats, level: float, year_type: YearType) -> Floats:
    """Lower and upper limits, along a new first axis, of the flow exceeded with each probability.

    The bootstrap's limits are stretched away from the observed quantile, on the scale of ln(Q + 0.01 mean).
    """
    require_bands(record, year_type)
    floor, p = min(record.ascending[0], 0.0), np.ravel(exceedance)
    if (offset := LOG_OFFSET * (record.ascending.mean() - floor)) <= 0:
        return np.full((2, *np.shape(exceedance)), floor)
    lengths = record.years(year_type)[1]
    by_year = parted(record.ascending_by_year(year_type), lengths)
    middle = observed_discharge(record.ascending, p) - floor + offset
    reach = np.abs(np.log((_resampled_limits(record, by_year, p, level) - floor + offset) / middle))
    # A few years can fall lopsided by chance, so neither side is left shorter than the two on average.
    below, above = student_ratio(level, len(lengths)) * np.maximum(reach, reach.mean(axis=0))
    yearly = observed_by_group(record.ascending_by_year(year_type), lengths, p)[fuller_years(lengths)]
    yearly = np.log(yearly - floor + offset)
    below = np.maximum(below, unseen_drought(yearly, p, level))
    limits = middle * np.exp(persistence_ratio(yearly) * np.array([-below, above]))
    return floor + np.maximum(limits - offset, 0).reshape(2, *np.shape(exceedance))


def _resampled_limits(record: FlowRecord, by_year: list[Floats], exceedance: Floats, level: float) -> Floats:
    """A flow is inside the limits if the resampled shares of time above it straddle the probability."""
    thresholds, lengths = _thresholds(record.ascending), np.array([len(flows) for flows in by_year])
    at_or_above = lengths[:, None] - np.array([flows.searchsorted(thresholds) for flows in by_year])
    draws = year_draws(len(lengths))
    shares = (at_or_above.T.astype(np.float32) @ draws) / (lengths.astype(np.float32) @ draws)
    shares.sort(axis=1)
    return np.array(
        [np.interp(exceedance, shares[::-1, rank], thresholds[::-1]) for rank in limit_ranks(level)]
    )


def _thresholds(ascending: Floats) -> Floats:
    """A flow that repeats, such as zero or a fixed release, gets a threshold on each side."""
    flows = np.unique(observed_discharge(ascending, np.concatenate([[0], _THRESHOLD_EXCEEDANCES, [1]])))
    repeats = ascending.searchsorted(flows, "right") - ascending.searchsorted(flows)
    return np.sort(np.concatenate([flows, np.nextafter(flows[repeats > len(ascending) / 200], np.inf)]))


def unseen_drought(yearly_logs: Floats, exceedance: Floats, level: float) -> Floats:
    """The least reach of the lower limit. No resample is drier than the driest year, but the river can be."""
    years, deviate = len(yearly_logs), np.clip(ndtri(exceedance), 0, _FARTHEST_DEVIATE)
    error = yearly_logs.std(axis=0, ddof=1) * np.sqrt((1 + _TAIL_VARIANCE * deviate**2) / years)
    return stdtrit(years - 1, (1 + level) / 2) * error
