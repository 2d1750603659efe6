"""Design low flows: the n-day, T-year low flow (nQT) and the harmonic mean."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, finite, open_fractions, require
from tsallis_models.duration.log_pearson import log_pearson_quantile
from tsallis_models.duration.low_flow_bands import harmonic_mean_band
from tsallis_models.duration.record import FlowRecord, Integers, YearType, as_flows
from tsallis_models.duration.season import APRIL, WHOLE_YEAR, Season
from tsallis_models.errors import InputError

MIN_YEARS = 10


def low_flow(
    discharge: ArrayLike,
    dates: ArrayLike | None = None,
    days: int = 7,
    years: float = 10,
    months: Sequence[int] | None = None,
    *,
    first_month: int = APRIL,
) -> float:
    """The design low flow nQT, such as 7Q10: the least n-day mean flow that recurs once in T years.

    Parameters
    ----------
    discharge : array_like
        Daily mean flows, in any one unit. NaN marks a missing day.
    dates : array_like of dates, optional
        The date of each flow. A Series indexed by date needs none.
    days : int
        The number n of consecutive days that are averaged, from 1 to 365.
    years : float
        The recurrence interval T, above 1.
    months : sequence of int, optional
        For a seasonal low flow, its calendar months, such as (12, 1, 2). By default, the whole year.
    first_month : int
        The month in which the climatic year begins.

    Returns
    -------
    float
        In the unit of ``discharge``. NaN if the record has under ten complete climatic years.

    Notes
    -----
    A climatic year is complete if no day of ``months`` is missing. Each such year gives the least n-day mean
    that lies wholly within it and within those months. A season that runs over the year's start is cut
    there, so begin the year outside the season. The lows are fitted with the log-Pearson III distribution,
    by the moments of their logarithms:

        ln nQT = mean + K(p, skew) deviation,   p = (1/T - p0)/(1 - p0),

    where K is the Pearson III frequency factor and the skew is corrected for bias. p0 is the share of years
    whose low is zero or reversed. They are left out of the moments, and nQT is 0 if p0 >= 1/T.

    Examples
    --------
    >>> import pandas as pd
    >>> dates = pd.date_range("2000-04-01", "2020-03-31")
    >>> flows = np.random.default_rng(0).lognormal(2, 1, len(dates))
    >>> round(low_flow(flows, dates, days=7, years=10), 2)
    2.56
    >>> low_flow(flows, dates, months=(12, 1, 2)) > low_flow(flows, dates)
    True
    """
    season = Season.of(months, first_month)
    probability, days = yearly_chance(years), whole_days(days, season)
    if probability.ndim:
        raise InputError("years must be one number")
    if np.isnan(as_flows(discharge)).all():
        return np.nan
    lows = yearly_lows(FlowRecord.of(discharge, dates), days, season)[1]
    return float(log_pearson_quantile(lows, probability)) if len(lows) >= MIN_YEARS else np.nan


def harmonic_mean_flow(discharge: ArrayLike) -> float:
    """The harmonic mean of daily flows, which is the design flow for lifelong exposure to a pollutant.

    Parameters
    ----------
    discharge : array_like
        Daily mean flows, in any one unit. NaN marks a missing day.

    Returns
    -------
    float
        In the unit of ``discharge``.

    Notes
    -----
    With k of the n days flowing, it is (k / sum(1/Q)) (k/n): the harmonic mean of the flowing days, times
    their share. A day of reverse flow counts as a day without flow.

    Examples
    --------
    >>> harmonic_mean_flow([2, 6, 0, 0])
    1.5
    """
    flows = FlowRecord.of(as_flows(discharge)).flows
    flowing = flows[flows > 0]
    return float(len(flowing) ** 2 / (1 / flowing).sum() / len(flows)) if len(flowing) else 0.0


def harmonic_mean_interval(
    discharge: ArrayLike,
    dates: ArrayLike | None = None,
    level: float = 0.95,
    *,
    year_type: YearType = "water",
) -> tuple[float, float]:
    """The confidence interval of ``harmonic_mean_flow``, by a seeded bootstrap of three or more years.

    Parameters
    ----------
    discharge : array_like
        Daily mean flows, in any one unit. NaN marks a missing day.
    dates : array_like of dates, optional
        The date of each flow. A Series indexed by date needs none.
    level : float
        The confidence level.
    year_type : {"water", "calendar"}
        The years that are resampled.

    Returns
    -------
    lower, upper : float
        The limits, in the unit of ``discharge``.

    Examples
    --------
    >>> import pandas as pd
    >>> dates = pd.date_range("2000-10-01", "2020-09-30")
    >>> flows = np.random.default_rng(0).lognormal(2, 1, len(dates))
    >>> np.round(harmonic_mean_interval(flows, dates), 1)
    array([4.3, 4.6])
    """
    confidence = float(open_fractions(level, "level"))
    return harmonic_mean_band(FlowRecord.of(discharge, dates), confidence, year_type)


def yearly_lows(record: FlowRecord, days: int, season: Season = WHOLE_YEAR) -> tuple[Integers, Floats]:
    """The climatic years with no day of the season missing, and its least mean of so many days in each."""
    years, first, end = season.spells(record)
    return years, least_in_spells(running_means(record, days), days, first, end)


def least_in_spells(means: Floats, days: int, first: Integers, end: Integers) -> Floats:
    """For each year (row), the least of the ``running_means`` that lie wholly within one of its spells."""
    if not len(first):
        return np.empty(0)
    edges = np.empty(2 * first.size, np.intp)
    edges[::2], edges[1::2] = first.ravel(), (np.maximum(end - days, first) + 1).ravel()
    lows = np.minimum.reduceat(np.append(means, np.inf), np.minimum(edges, len(means)))[::2]
    return np.where(end - first >= days, lows.reshape(first.shape), np.inf).min(axis=1)


def running_means(record: FlowRecord, days: int) -> Floats:
    """The mean of each run of so many values, whether or not a gap lies within it."""
    total = record.running_total
    return record.flows if days == 1 else (total[days:] - total[:-days]) / days


def yearly_chance(years: ArrayLike) -> Floats:
    interval = finite(years, "years")
    return 1 / require(interval, interval > 1, "years, the recurrence interval,", "above 1")


def whole_days(days: int, season: Season = WHOLE_YEAR) -> int:
    count = finite(days, "days")
    if count.ndim or count % 1 or not 1 <= count <= 365:
        raise InputError(f"days must be a whole number from 1 to 365; got {days}")
    if count > season.longest_spell:
        raise InputError(
            f"a {days}-day mean does not fit within {season.name}, which has {season.longest_spell} days "
            f"in a row in a year from {season.year_name}"
        )
    return int(count)
