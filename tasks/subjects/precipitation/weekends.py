"""Finds the years in which an observer left the weekend's rain in the gauge and wrote it down on Monday."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tsallis_models._arrays import Floats
from tsallis_models.findings import Catalogue, Finding

_MONDAY, _MIDWEEK, _WEEKEND = [0], [1, 2, 3, 4], [5, 6]
# Against Tuesday to Friday: how often weekend days are wet, and Monday's mean depth.
_MOST_WEEKEND_RATIO = 0.8
_LEAST_MONDAY_RATIO = 1.3
# In standard errors. It is high because every run of years is tried.
_LEAST_SHORTFALL = 4.0

CODES = Catalogue("Precipitation")
_MONDAY_READINGS = CODES.add(
    "monday_readings",
    "warning",
    f"Over a run of years, weekends are wet under {_MOST_WEEKEND_RATIO:.0%} as often as Tuesday to Friday, "
    f"by {_LEAST_SHORTFALL:g} standard errors, and Mondays get over {_LEAST_MONDAY_RATIO} times the depth.",
    "Weekend rain seems to have been read on Monday in {span}: Saturdays and Sundays are wet "
    "{weekend_ratio:.0%} as often as other days, and Mondays get {monday_ratio:.1f} times the rain. Totals "
    "are little affected, but the effective rain days are too low.",
)


@dataclass(frozen=True)
class MondayReadings:
    first_year: int
    last_year: int
    weekend_ratio: float
    monday_ratio: float

    @property
    def finding(self) -> Finding:
        span = f"{self.first_year}" + (f"-{self.last_year}" if self.last_year > self.first_year else "")
        return _MONDAY_READINGS(span, span=span, **vars(self))


def find_monday_readings(dates: NDArray[np.datetime64], depth_mm: Floats) -> MondayReadings | None:
    """The run of years that most clearly lacks wet weekends and has heavy Mondays, if any does.

    Weather does not keep the week, so a wet day falls on a weekend with the weekend's share of the known
    days. Days within a declared multiday total are NaN, and take no part.
    """
    known = ~np.isnan(depth_mm)
    dates, depth_mm = dates[known], depth_mm[known]
    years, year = np.unique(dates.astype("M8[Y]").astype(int) + 1970, return_inverse=True)
    weekday = (dates.astype(int) + 3) % 7  # 1 January 1970 was a Thursday.
    first, last = np.triu_indices(len(years))

    def in_runs(weights: np.ndarray, weekdays: list[int]) -> Floats:
        running = np.r_[0, np.bincount(year, weights * np.isin(weekday, weekdays), len(years)).cumsum()]
        return running[last + 1] - running[first]

    mondays, midweek, weekend = (in_runs(np.ones(len(dates)), days) for days in (_MONDAY, _MIDWEEK, _WEEKEND))
    wet_midweek, wet_weekend = in_runs(depth_mm > 0, _MIDWEEK), in_runs(depth_mm > 0, _WEEKEND)
    with np.errstate(divide="ignore", invalid="ignore"):
        share, wet = weekend / (weekend + midweek), wet_weekend + wet_midweek
        shortfall = (share * wet - wet_weekend) / np.sqrt(wet * share * (1 - share))
        weekend_ratio = (wet_weekend / weekend) / (wet_midweek / midweek)
        monday_ratio = (in_runs(depth_mm, _MONDAY) / mondays) / (in_runs(depth_mm, _MIDWEEK) / midweek)
    found = (
        (shortfall > _LEAST_SHORTFALL)
        & (weekend_ratio < _MOST_WEEKEND_RATIO)
        & (monday_ratio > _LEAST_MONDAY_RATIO)
    )
    if not found.any():
        return None
    run = np.argmax(np.where(found, shortfall, 0))
    return MondayReadings(
        int(years[first[run]]), int(years[last[run]]), weekend_ratio[run], monday_ratio[run]
    )
