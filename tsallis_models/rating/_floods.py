"""The floods in a record of stage or discharge, which say when the bed could move."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats, as_floats
from tsallis_models.errors import InputError
from tsallis_models.rating.gaugings import as_times
from tsallis_models.rating.shifts import YEAR, day_numbers

_FLOODS_A_YEAR = 4
_DAYS_APART = 5
# A flood's height is measured from the river's level within this many days around its peak.
_WINDOW_DAYS = 61
# Loggers that store only changes of level fall silent in a recession. A longer silence may hide a flood.
_LONGEST_GAP_DAYS = 20


@dataclass(frozen=True)
class Floods:
    """Days are day numbers, rising."""

    days: Floats
    """Of each flood's peak."""
    work: Floats
    """Each flood's power to move the bed, relative to the others: the square of its height."""
    watched_days: Floats
    """Every day on which the record would have shown a flood."""

    def without(self, after: float, by: float) -> Self:
        """As if the record had a gap between these days."""
        kept = (self.days <= after) | (self.days > by)
        watched = (self.watched_days <= after) | (self.watched_days > by)
        return replace(
            self, days=self.days[kept], work=self.work[kept], watched_days=self.watched_days[watched]
        )


def find_floods(stage_record: pd.Series | None, flow_record: pd.Series | None) -> Floods | None:
    """The highest few peaks of each year on average, from the stages if there are both kinds of record."""
    if stage_record is not None:
        depths = _daily_maxima(stage_record, "stage_record")
    elif flow_record is not None:
        depths = _daily_maxima(flow_record, "flow_record").clip(lower=0) ** 0.5
    else:
        return None
    if len(depths) < 3:
        return None
    from scipy.signal import find_peaks  # Slow to import, and most fits have no record.

    recorded = depths.index.to_numpy()
    days = np.arange(recorded[0], recorded[-1] + 1)
    gaps = recorded[np.searchsorted(recorded, days)] - recorded[np.searchsorted(recorded, days, "right") - 1]
    watched = days[gaps <= _LONGEST_GAP_DAYS]
    levels = np.interp(days, recorded, depths)
    peaks, shapes = find_peaks(levels, distance=_DAYS_APART, prominence=0, wlen=_WINDOW_DAYS)
    heights = np.where(np.isin(days[peaks], recorded), shapes["prominences"], 0)
    highest = np.argsort(-heights, kind="stable")[: int(np.ceil(_FLOODS_A_YEAR * len(watched) / YEAR))]
    highest = np.sort(highest[heights[highest] > 0])
    if not len(highest):
        return None
    # One spike of the logger must not take every flood's share.
    capped = np.minimum(heights[highest], 4 * np.median(heights[highest]))
    return Floods(days[peaks[highest]], capped**2, watched)


def _daily_maxima(record: pd.Series, name: str) -> pd.Series:
    if not isinstance(record, pd.Series) or record.index.dtype.kind in "iuf":
        raise InputError(f"{name} must be a pandas Series indexed by time")
    times, values = as_times(record.index), as_floats(record, name)
    known = np.isfinite(values) & ~np.isnat(times)
    return pd.Series(values[known]).groupby(day_numbers(times[known])).max()
