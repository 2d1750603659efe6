"""Indicators of hydrologic alteration for each water year, by the rules of the IHA 7.1 program."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from tsallis_models._arrays import Floats, finite
from tsallis_models._results import Result
from tsallis_models.duration.record import Days
from tsallis_models.ecology.names import NAMES, WINDOW_DAYS
from tsallis_models.ecology.record import DailyRecord, daily_record, runs
from tsallis_models.errors import InputError

Statistic = Literal["median", "mean"]

_CENTRES: dict[str, Callable[[NDArray], float]] = {"median": np.median, "mean": np.mean}
_DAYS_BEFORE_MONTH = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30])


@dataclass(frozen=True, eq=False)
class AnnualIndicators(Result):
    """The indicators of hydrologic alteration, year by year, from ``annual_indicators``.

    Attributes
    ----------
    values : DataFrame
        A row for each complete water year, and a column for each of the 33 indicators.
    pulse_thresholds : tuple of float
        The flows that bound low and high pulses.
    filled_days : dict of int to int
        For each water year with short gaps, the number of days that were interpolated.
    incomplete_years : dict of int to int
        For each water year that was left out, the number of days with no value.

    Examples
    --------
    >>> days = pd.date_range("2000-10-01", "2002-12-31")
    >>> annual_indicators(days.month, time=days)
    AnnualIndicators(n_years=2, n_incomplete_years=1)
    """

    values: pd.DataFrame
    pulse_thresholds: tuple[float, float]
    filled_days: dict[int, int]
    incomplete_years: dict[int, int]

    def to_frame(self) -> pd.DataFrame:
        """A copy of ``values``."""
        return self.values.copy()

    def _summary(self) -> Mapping[str, Any]:
        return {"n_years": len(self.values), "n_incomplete_years": len(self.incomplete_years)}


def annual_indicators(
    discharge: ArrayLike,
    *,
    time: ArrayLike | None = None,
    statistic: Statistic = "median",
    pulse_thresholds: tuple[float, float] | None = None,
    max_gap_days: int = 7,
) -> AnnualIndicators:
    """The 33 indicators of hydrologic alteration for each complete water year, by the rules of IHA 7.1.

    Parameters
    ----------
    discharge : array_like
        Daily mean flows, in any one unit. NaN marks a missing day.
    time : array_like of dates, optional
        The date of each flow. A Series indexed by date needs none.
    statistic : {"median", "mean"}
        How monthly flows, pulse lengths and daily changes are summarised.
    pulse_thresholds : (float, float), optional
        The low and the high threshold; by default the quartiles of the complete years' flows.
    max_gap_days : int
        The longest gap that is filled by a straight line, for at most 30 days of a year.

    Returns
    -------
    AnnualIndicators
        Flows are in the unit of ``discharge``, rates in that unit per day, and lengths in days.

    References
    ----------
    Singh (2016), chapter 13.

    Examples
    --------
    >>> days = pd.date_range("2000-10-01", "2002-09-30")
    >>> annual_indicators(days.month, time=days).values["max_7_day"].to_dict()
    {2001: 12.0, 2002: 12.0}
    """
    if statistic not in _CENTRES:
        raise InputError(f"statistic must be median or mean; got {statistic!r}")
    record = daily_record(discharge, time, max_gap_days)
    if not record.years:
        raise InputError("the record has no complete water year (October to September)")
    if pulse_thresholds is None:
        pulse_thresholds = record.quartiles(list(record.years))
    limits = finite(pulse_thresholds, "pulse_thresholds")
    if limits.shape != (2,) or limits[0] > limits[1]:
        raise InputError(f"pulse_thresholds must be (low, high); got {pulse_thresholds}")
    return tabulate(record, (float(limits[0]), float(limits[1])), monthly=statistic, others=statistic)


def tabulate(
    record: DailyRecord, thresholds: tuple[float, float], *, monthly: Statistic, others: Statistic
) -> AnnualIndicators:
    low, high = thresholds
    # Where the thresholds tie, as in a stream that is mostly dry, a day at both is a low one.
    pulses = runs(record.flow <= low), runs((record.flow >= high) & (record.flow > low))
    rows = []
    for span in record.years.values():
        days, flow = record.days[span], record.flow[span]
        rows.append(
            [
                *_monthly_flows(days, flow, monthly),
                *_extremes(days, flow),
                *(value for kind in pulses for value in _pulses_begun(span, *kind, others)),
                *_changes(flow, others),
            ]
        )
    values = pd.DataFrame(rows, pd.Index(list(record.years), name="water_year"), NAMES, dtype=float)
    filled = {year: days for year, days in record.filled_days.items() if days}
    return AnnualIndicators(values, thresholds, filled, record.incomplete_years)


def _centre(values: NDArray, statistic: Statistic) -> float:
    return _CENTRES[statistic](values) if values.size else np.nan


def _monthly_flows(days: Days, flow: Floats, statistic: Statistic) -> list[float]:
    _, starts = np.unique(days.astype("datetime64[M]"), return_index=True)
    return [_centre(month, statistic) for month in np.split(flow, starts[1:])]


def _extremes(days: Days, flow: Floats) -> list[float]:
    moving = {window: sliding_window_view(flow, window).mean(axis=1) for window in WINDOW_DAYS}
    return [
        *(means.min() for means in moving.values()),
        *(means.max() for means in moving.values()),
        (flow == 0).sum(),
        moving[7].min() / flow.mean() if flow.mean() > 0 else np.nan,
        _day_number(days[flow.argmin()]),
        _day_number(days[flow.argmax()]),
    ]


def _day_number(day: np.datetime64) -> int:
    """Counted from 1 January as if every year were a leap year."""
    month = day.astype("datetime64[M]")
    return _DAYS_BEFORE_MONTH[month.astype(int) % 12] + (day - month).astype(int) + 1


def _pulses_begun(year: slice, starts: NDArray, lengths: NDArray, statistic: Statistic) -> list[float]:
    """A pulse belongs, with its whole length, to the year in which it starts."""
    begun = lengths[(starts >= year.start) & (starts < year.stop)]
    return [begun.size, _centre(begun, statistic)]


def _changes(flow: Floats, statistic: Statistic) -> list[float]:
    steps = np.diff(flow)
    rising = steps[steps != 0] > 0
    reversals = (rising[1:] != rising[:-1]).sum()
    return [_centre(steps[steps > 0], statistic), _centre(steps[steps < 0], statistic), reversals]
