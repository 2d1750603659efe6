"""Whether a river's yearly low and mean flows rise or fall."""

import numpy as np
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, probabilities
from tsallis_models._trend import MIN_YEARS, Trend, trend_in_order
from tsallis_models.duration.low_flows import whole_days, yearly_lows
from tsallis_models.duration.periods import annual_curves_of
from tsallis_models.duration.record import FlowRecord, Integers, YearType


def flow_trends(
    discharge: ArrayLike,
    dates: ArrayLike | None = None,
    days: int = 7,
    *,
    year_type: YearType = "water",
    min_coverage: float = 0.9,
) -> dict[str, Trend]:
    """Sen's slope and the Mann-Kendall test of the yearly low flow and of the yearly mean flow.

    Parameters
    ----------
    discharge : array_like
        Daily mean flows, in any one unit. NaN marks a missing day.
    dates : array_like of dates, optional
        The date of each flow. A Series indexed by date needs none.
    days : int
        The low is the least mean of so many consecutive days in a climatic year, as for ``low_flow``.
    year_type, min_coverage
        The years whose means are taken, as for ``annual_curves``.

    Returns
    -------
    dict of str to Trend
        Those of ``"low"`` and ``"mean"`` that have ten complete years. Each has a ``slope`` in the unit of
        ``discharge`` per year, its 95% ``lower`` and ``upper`` limits, and a ``p_value``.

    Notes
    -----
    The test is that of ``precipitation.fit_trend``, which allows for runs of wet and dry years.

    Examples
    --------
    >>> import pandas as pd
    >>> dates = pd.date_range("2000-01-01", "2019-12-31")
    >>> trend = flow_trends(100 - 2 * (dates.year - 2000), dates)["low"]
    >>> round(trend.slope, 3), trend.p_value < 0.05
    (-2.0, True)
    """
    record = FlowRecord.of(discharge, dates)
    annual = annual_curves_of(record, year_type, float(probabilities(min_coverage, "min_coverage")))
    yearly = {"low": yearly_lows(record, whole_days(days)), "mean": (annual.years, annual.mean)}
    return {name: trend for name, series in yearly.items() if (trend := trend_of(*series))}


def trend_of(years: Integers, flows: Floats) -> Trend | None:
    if len(years) < MIN_YEARS:
        return None
    # Equal flows must tie, though their sums differ in the last digits.
    scale = np.abs(flows).max() or 1.0
    return trend_in_order(years.astype(float), np.round(flows / scale, 8) * scale)
