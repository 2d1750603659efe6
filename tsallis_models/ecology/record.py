"""A daily record laid on an unbroken calendar, with short gaps filled and its complete years found."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tsallis_models._arrays import Floats
from tsallis_models.duration.record import Days, FlowRecord

# Many short gaps would make a year of straight lines, with few pulses and reversals.
_MOST_FILLED_DAYS = 30


@dataclass(frozen=True, eq=False)
class DailyRecord:
    days: Days
    flow: Floats
    years: dict[int, slice]
    """Where each complete water year lies."""
    filled_days: dict[int, int]
    """For each complete year."""
    incomplete_years: dict[int, int]
    """The number of days with no value, for each other year from the first to the last."""

    def quartiles(self, years: list[int]) -> tuple[float, float]:
        low, high = np.quantile(np.concatenate([self.flow[self.years[year]] for year in years]), [0.25, 0.75])
        return float(low), float(high)


def daily_record(discharge: ArrayLike, time: ArrayLike | None, max_gap_days: int) -> DailyRecord:
    given = FlowRecord.of(discharge, time, refuse_repeats=True)
    given_days = given.dates()
    with_values, _ = given.years("water")
    first, last = with_values[[0, -1]]
    starts = np.array([f"{year:04}-10-01" for year in range(first - 1, last + 1)], dtype="datetime64[D]")
    days = np.arange(starts[0], starts[-1])
    observed = np.full(days.size, np.nan)
    observed[(given_days - days[0]).astype(int)] = given.flows
    flow = _fill_short_gaps(observed, max_gap_days)

    years, filled, incomplete = {}, {}, {}
    edges = (starts - days[0]).astype(int)
    for year, span in enumerate(map(slice, edges[:-1], edges[1:]), start=int(first)):
        missing = int(np.isnan(observed[span]).sum())
        if missing > _MOST_FILLED_DAYS or np.isnan(flow[span]).any():
            incomplete[year] = missing
        else:
            years[year], filled[year] = span, missing
    return DailyRecord(days, flow, years, filled, incomplete)


def runs(holds: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Start and length of each unbroken run of true values."""
    changes = np.flatnonzero(np.diff(holds, prepend=False, append=False))
    return changes[::2], changes[1::2] - changes[::2]


def _fill_short_gaps(flow: Floats, max_gap_days: int) -> Floats:
    missing = np.isnan(flow)
    known = np.flatnonzero(~missing)
    _, lengths = runs(missing)
    short = np.flatnonzero(missing)[np.repeat(lengths <= max_gap_days, lengths)]
    filled = flow.copy()
    filled[short] = np.interp(short, known, flow[known], left=np.nan, right=np.nan)
    return filled
