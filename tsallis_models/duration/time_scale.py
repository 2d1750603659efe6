"""Entropy of flows against the interval over which they are averaged (Singh 2016, section 12.9)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats
from tsallis_models._results import Result
from tsallis_models.duration.forms import PUBLISHED_INDEX
from tsallis_models.duration.record import FlowRecord, Integers, as_flows
from tsallis_models.entropy import tsallis_entropy
from tsallis_models.errors import InputError

_INTERVALS = (1, 2, 3, 5, 7, 10, 15, 20, 30, 45, 60, 90, 120, 180)
_MIN_SPANS = 6
_MIN_PHASE = 3


@dataclass(frozen=True, eq=False)
class EntropyByInterval(Result):
    """The entropy of flows against their averaging interval t, from ``entropy_by_interval``.

    Attributes
    ----------
    interval_days, entropy, fitted : ndarray
        Each interval, the entropy of its running means, and the value of the fit.
    break_days, coefficient, exponent, slope : float
        The fit is H = coefficient t^exponent up to ``break_days``, and then a line with this slope per day.
        All are NaN for a brief or steady record.

    Examples
    --------
    >>> entropy_by_interval(np.arange(20.0), classes=2).to_frame()
       interval_days   entropy  fitted
    0              1  0.375000     NaN
    1              2  0.373961     NaN
    2              3  0.375000     NaN
    """

    interval_days: Integers
    entropy: Floats
    fitted: Floats
    break_days: float = np.nan
    coefficient: float = np.nan
    exponent: float = np.nan
    slope: float = np.nan

    _shown = ("break_days", "coefficient", "exponent", "slope")

    def to_frame(self) -> pd.DataFrame:
        """A row for each averaging interval, with ``interval_days``, ``entropy`` and ``fitted``."""
        return pd.DataFrame({name: getattr(self, name) for name in ("interval_days", "entropy", "fitted")})


def entropy_by_interval(
    discharge: ArrayLike, time: ArrayLike | None = None, *, m: float = PUBLISHED_INDEX, classes: int = 20
) -> EntropyByInterval:
    """The Tsallis entropy of running mean flows, for averaging intervals of 1 to 180 days.

    H = (1 - sum p^m)/(m - 1), where p is the share of the means in each bin. A window that holds a missing
    day is dropped.

    Parameters
    ----------
    discharge : array_like
        Daily mean flows, in any one unit. NaN marks a missing day.
    time : array_like of dates, optional
        The date of each flow. A Series indexed by date needs none.
        Without dates, the values are taken as successive days.
    m : float
        The entropy index.
    classes : int
        The number of equal bins between each averaged series' own extremes.

    Returns
    -------
    EntropyByInterval
        Entropy has no unit, and depends on ``classes``.

    References
    ----------
    Singh (2016), section 12.9.

    Examples
    --------
    >>> days = pd.date_range("2000-10-01", "2010-09-30")
    >>> flows = pd.Series(np.random.default_rng(0).lognormal(2, 1, len(days)), days)
    >>> entropy_by_interval(flows).entropy[:3].round(2)
    array([0.41, 0.46, 0.48])
    """
    record = FlowRecord.of(discharge, time)
    if record.days is None:
        positions = np.flatnonzero(~np.isnan(as_flows(discharge)))
        record = FlowRecord(record.flows, positions.astype("datetime64[D]"))
    return entropy_by_interval_of(record, m, classes)


def entropy_by_interval_of(
    record: FlowRecord, m: float = PUBLISHED_INDEX, classes: int = 20
) -> EntropyByInterval:
    if classes < 2:
        raise InputError(f"classes must be 2 or more; got {classes}")
    days, total = record.dates().view(np.int64), record.running_total
    counts = {}
    for width in _INTERVALS:
        # Windows a quarter of their width apart tell nearly as much as all of them.
        step, starts = max(width // 4, 1), max(len(days) - width + 1, 0)
        sums = total[width::step] - total[:starts:step]
        if days[-1] - days[0] >= len(days):
            sums = sums[days[width - 1 :: step] - days[:starts:step] == width - 1]
        if len(sums) * step >= (_MIN_SPANS - 1) * width:
            counts[width] = _class_counts(sums, classes, noise=1e-12 * abs(total[-1]))
    intervals = np.array(list(counts), dtype=np.int64)
    entropy = tsallis_entropy(list(counts.values()), m) if counts else np.empty(0)
    if len(intervals) < 2 * _MIN_PHASE or entropy.min() <= 0:
        return EntropyByInterval(intervals, entropy, np.full(len(intervals), np.nan))
    return _two_phases(intervals, entropy)


def _class_counts(values: Floats, classes: int, noise: float) -> Integers:
    lowest = values.min()
    span = values.max() - lowest
    position = (values - lowest) * (classes / span if span > noise else 0)
    counts = np.bincount(position.astype(np.intp), minlength=classes + 1)
    counts[-2] += counts[-1]  # The greatest value closes the last class.
    return counts[:-1]


def _two_phases(intervals: Integers, entropy: Floats) -> EntropyByInterval:
    """Try each interval as the point where the line takes over, and keep the least squared error."""
    breaks = intervals[_MIN_PHASE - 1 : -_MIN_PHASE, None]
    early, beyond = intervals <= breaks, np.maximum(intervals - breaks, 0)
    x, y, weights = np.log(intervals), np.log(entropy), early / early.sum(axis=1, keepdims=True)
    mean_x, mean_y, mean_xx, mean_xy = (weights @ values[:, None] for values in (x, y, x * x, x * y))
    exponent = (mean_xy - mean_x * mean_y) / (mean_xx - mean_x**2)
    coefficient = np.exp(mean_y - exponent * mean_x)
    power_law = coefficient * np.minimum(intervals, breaks) ** exponent
    slope = (beyond * (entropy - power_law)).sum(axis=1, keepdims=True) / (beyond**2).sum(
        axis=1, keepdims=True
    )
    fitted = power_law + slope * beyond
    best = np.argmin(((fitted - entropy) ** 2).sum(axis=1))
    found = (float(column[best, 0]) for column in (breaks, coefficient, exponent, slope))
    return EntropyByInterval(intervals, entropy, fitted[best], *found)
