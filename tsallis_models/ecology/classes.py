"""Annual values sorted into five classes, and the entropy of each period (Singh 2016, Eq. 13.1).

Years run along the last axis of every array, so that all indicators and many shuffles are classed at once.
"""

import numpy as np

from tsallis_models._arrays import Floats
from tsallis_models.entropy.measures import tsallis_entropy

CLASSES = 5
YEAR_DAYS = 366

_INNER_EDGES = np.arange(1, CLASSES) / CLASSES
# A value on a bound must stay in its class whatever rounding a change of unit brings.
_ON_BOUND = 1e-9


def quintile_bounds(values: Floats) -> Floats:
    """As ``np.nanquantile``, which would loop over the rows in Python."""
    ranked = np.sort(values)
    position = np.maximum((~np.isnan(values)).sum(axis=-1, keepdims=True) - 1, 0) * _INNER_EDGES
    below, above = (np.take_along_axis(ranked, at(position).astype(int), -1) for at in (np.floor, np.ceil))
    return below + (above - below) * (position % 1)


def equal_width_bounds(values: Floats) -> Floats:
    low, high = (extreme.reduce(values, axis=-1, keepdims=True) for extreme in (np.fmin, np.fmax))
    return low + (high - low) * _INNER_EDGES


def class_entropy(values: Floats, bounds: Floats, m: float) -> Floats:
    """Classes include their upper bound, so tied bounds merge. NaN where a period has no value."""
    limits = np.moveaxis(bounds + _ON_BOUND * np.abs(bounds), -1, 0)
    total = (~np.isnan(values)).sum(axis=-1)
    up_to = np.stack([*((values <= limit[..., None]).sum(axis=-1) for limit in limits), total], axis=-1)
    counts = np.diff(up_to, prepend=0)
    known = (total > 0) & ~np.isnan(bounds[..., 0])
    return np.where(known, tsallis_entropy(np.where(known[..., None], counts, 1), m), np.nan)


def mean_day(days: Floats) -> Floats:
    """The circular mean of day numbers, to the nearest day."""
    turn = 2 * np.pi / YEAR_DAYS
    return np.round(np.angle(np.exp(1j * turn * days).sum(axis=-1, keepdims=True)) / turn)


def day_offsets(days: Floats, centre: Floats) -> Floats:
    """Signed days from ``centre``, so that 31 December lies beside 1 January."""
    return (days - centre + YEAR_DAYS / 2) % YEAR_DAYS - YEAR_DAYS / 2
