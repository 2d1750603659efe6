"""Readings within a day as daily values: flows by time-weighted mean, precipitation by sum."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

MAX_GAP_HOURS = 6
MIN_COVERAGE = 0.8
"""Of a day, for its mean."""
MIN_SUM_COVERAGE = 0.95
"""Of a day, for its total. The 23 hours of the day on which summer time starts are enough."""

_DAY_S = 86_400
_HOUR_S = 3_600
_NEARLY_A_DAY_S = 18 * _HOUR_S


def daily_means(times: ArrayLike, values: ArrayLike) -> pd.Series:
    """Time-weighted means of one station's readings, indexed by each day that has a reading.

    ``times`` are local, in any order. Readings are joined by straight lines, except across a gap: more
    than 6 hours, and more than 1.5 times the usual step. A day with less than 80% of its time covered is
    NaN. Evenly spaced readings that fill a day weigh alike, so a daily series is returned as it is.
    """
    seconds, readings = _sorted_readings(times, values)
    distinct = pd.Series(readings).groupby(seconds).mean().dropna()
    days = np.unique(seconds // _DAY_S)
    if distinct.empty:
        return _by_day(days, np.full(len(days), np.nan))
    step = _usual_step(seconds)
    seconds, readings = distinct.index.to_numpy(), distinct.to_numpy()
    longest = min(max(MAX_GAP_HOURS * _HOUR_S, 1.5 * step), _NEARLY_A_DAY_S)
    is_joined = np.diff(seconds) <= longest

    knots = np.union1d(seconds, np.r_[days, days + 1] * _DAY_S)
    heights = np.interp(knots, seconds, readings)
    widths = np.diff(knots) * np.r_[False, is_joined, False][np.searchsorted(seconds, knots[:-1], "right")]
    pieces = pd.DataFrame({"width": widths, "area": widths * (heights[:-1] + heights[1:]) / 2})
    sums = pieces.groupby(knots[:-1] // _DAY_S).sum().reindex(days)
    means = (sums["area"] / sums["width"]).where(sums["width"] >= MIN_COVERAGE * _DAY_S)

    plain = distinct.groupby(seconds // _DAY_S).mean().where(_evenly_filled(seconds))
    return _by_day(days, plain.reindex(days).fillna(means).to_numpy())


def daily_totals(times: ArrayLike, depths: ArrayLike) -> pd.Series:
    """Sums of one station's depths, indexed by each day that has a reading.

    A reading counts on the date that it bears, and covers the usual step. A day with less than 95% of
    its time covered is NaN, since its sum would be too small.
    """
    seconds, readings = _sorted_readings(times, depths)
    by_day = pd.Series(readings).groupby(seconds // _DAY_S)
    totals, is_covered = by_day.sum(), by_day.count() * _usual_step(seconds) >= MIN_SUM_COVERAGE * _DAY_S
    is_filled = _evenly_filled(seconds[~np.isnan(readings)]).reindex(totals.index, fill_value=False)
    return _by_day(totals.index.to_numpy(), totals.where(is_covered | is_filled).to_numpy())


def is_running_total(depths: NDArray[np.float64]) -> bool:
    """Whether depths in order of time only rise, but for resets. Real depths fall after most wet steps."""
    depths = depths[depths >= 0]
    changes = np.diff(depths)[depths[:-1] > 0]
    return bool(len(changes) >= 10 and (changes > 0).sum() >= 2 and (changes >= 0).mean() >= 0.85)


def _sorted_readings(times: ArrayLike, values: ArrayLike) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    moments = np.asarray(times).astype("datetime64[s]")
    order = np.argsort(moments, kind="stable")[: np.count_nonzero(~np.isnat(moments))]
    return moments[order].astype(np.int64), np.asarray(values, dtype=float)[order]


def _usual_step(seconds: NDArray[np.int64]) -> float:
    """Between readings within a day, whatever daily values the record has too."""
    steps = np.diff(np.unique(seconds))
    steps = steps[steps < _NEARLY_A_DAY_S]
    return float(np.median(steps.astype(float))) if len(steps) else _DAY_S


def _evenly_filled(seconds: NDArray[np.int64]) -> pd.Series:
    """By day: whether its readings divide it into equal steps. A lone reading must be of a daily series."""
    days = seconds // _DAY_S
    steps = np.diff(seconds).astype(float)
    before, after = np.r_[np.inf, steps][: len(days)], np.r_[steps, np.inf][: len(days)]
    count = pd.Series(days).groupby(days).transform("size").to_numpy()
    is_last = np.diff(days, append=np.inf) > 0
    is_even = is_last | (np.abs(after - _DAY_S / count) <= 1)
    is_daily = np.minimum(before, after) >= _NEARLY_A_DAY_S
    return pd.Series(np.where(count > 1, is_even, is_daily)).groupby(days).all()


def _by_day(days: NDArray[np.int64], values: NDArray[np.float64]) -> pd.Series:
    return pd.Series(values, pd.DatetimeIndex(days.astype("datetime64[D]"), name="date").as_unit("ms"))
