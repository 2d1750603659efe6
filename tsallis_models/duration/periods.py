"""Curves for single years, recurrence intervals, seasons and months."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, finite, probabilities, require
from tsallis_models._results import Result
from tsallis_models.duration.curve import DurationCurve, Method, curve_of
from tsallis_models.duration.forms import PUBLISHED_INDEX, BoundedCurve
from tsallis_models.duration.record import FlowRecord, Integers, YearType, observed_by_group
from tsallis_models.errors import InputError

SEASONS = {"Dec-Feb": (12, 1, 2), "Mar-May": (3, 4, 5), "Jun-Aug": (6, 7, 8), "Sep-Nov": (9, 10, 11)}
MONTHS = {month: (month,) for month in range(1, 13)}

Name = TypeVar("Name")
PeriodKind = Literal["dry", "wet"]
AnnualMethod = Literal["empirical", "published"]


@dataclass(frozen=True, eq=False)
class AnnualCurves(Result):
    """The duration curve of each complete year of a record, from ``annual_curves``.

    Attributes
    ----------
    years, n_days : ndarray of int
        Each complete year, and its number of valid days.
    minimum, mean, maximum : ndarray
        Each year's least, mean and greatest daily flow, in the unit that was given.

    Examples
    --------
    >>> days = pd.date_range("2001-01-01", "2003-12-31")
    >>> annual = annual_curves(days.year - 2000, days, year_type="calendar")
    >>> annual
    AnnualCurves(n_years=3, first=2001, last=2003)
    >>> annual.to_frame([0.9])
       year  n_days  minimum  mean  maximum  q90
    0  2001     365      1.0   1.0      1.0  1.0
    1  2002     365      2.0   2.0      2.0  2.0
    2  2003     365      3.0   3.0      3.0  3.0
    """

    years: Integers
    n_days: Integers
    minimum: Floats
    mean: Floats
    maximum: Floats
    _ascending: Floats = field(repr=False)
    """Every year's sorted flows, one year after another."""

    def discharge(
        self, exceedance: ArrayLike, *, method: AnnualMethod = "empirical", m: float = PUBLISHED_INDEX
    ) -> Floats:
        """Each year's flow (rows) at each exceedance (columns), observed or from the published curve."""
        p = np.ravel(probabilities(exceedance, "exceedance"))
        if _is_published(method):
            return _bounded(np.array([self.minimum, self.mean, self.maximum]), m, p)
        return observed_by_group(self._ascending, self.n_days, p)

    def recurrence_flows(
        self, interval_years: ArrayLike, *, kind: PeriodKind = "dry", method: AnnualMethod = "empirical"
    ) -> Floats:
        """The annual minimum, mean and maximum (rows) of each interval (columns). See ``recurrence``."""
        values = np.array([self.minimum, self.mean, self.maximum])
        share = self._share_below(interval_years, kind)
        return np.quantile(values, share, axis=1).T if _is_published(method) else _over_years(values, share)

    def recurrence(
        self,
        interval_years: ArrayLike,
        exceedance: ArrayLike,
        *,
        kind: PeriodKind = "dry",
        method: AnnualMethod = "empirical",
        m: float = PUBLISHED_INDEX,
    ) -> Floats:
        """The curve that a single year falls below (dry) or passes (wet) once in T years, on average.

        Parameters
        ----------
        interval_years : array_like
            Recurrence intervals T, from 1 to the number of complete years.
        exceedance : array_like
            Shares of the year, from 0 to 1.
        kind : {"dry", "wet"}
            Which end of the years to take.
        method : {"empirical", "published"}
            The empirical curve takes each quantile's T-year value over the years, at the Weibull positions
            rank/(n + 1). The published one is built from the T-year minimum, mean and maximum, at the
            positions (rank - 1)/(n - 1) that reproduce Singh (2016), Example 12.7.
        m : float
            The entropy index of the published curve.

        Returns
        -------
        ndarray
            Flows, with a row for each interval and a column for each exceedance.
        """
        if _is_published(method):
            p = np.ravel(probabilities(exceedance, "exceedance"))
            return _bounded(self.recurrence_flows(interval_years, kind=kind, method=method), m, p)
        share = self._share_below(interval_years, kind)
        return _over_years(self.discharge(exceedance).T, share).T

    def to_frame(self, exceedance: ArrayLike = (0.1, 0.5, 0.9, 0.95)) -> pd.DataFrame:
        """A row for each year, with its days, extremes, mean and observed quantiles, such as ``q90``."""
        names = [f"q{100 * p:g}" for p in np.ravel(probabilities(exceedance, "exceedance"))]
        columns = {name: getattr(self, name) for name in ("n_days", "minimum", "mean", "maximum")}
        quantiles = dict(zip(names, self.discharge(exceedance).T, strict=True))
        return pd.DataFrame({"year": self.years, **columns, **quantiles})

    def _summary(self) -> Mapping[str, Any]:
        span = {"first": self.years[0], "last": self.years[-1]} if len(self.years) else {}
        return {"n_years": len(self.years), **span}

    def _share_below(self, interval_years: ArrayLike, kind: PeriodKind) -> Floats:
        if kind not in ("dry", "wet"):
            raise InputError(f"kind must be dry or wet; got {kind!r}")
        years, count = np.ravel(finite(interval_years, "the recurrence interval")), len(self.years)
        rule = f"between 1 and the {count} complete years of the record"
        require(years, (years >= 1) & (years <= count), "the recurrence interval", rule)
        return 1 / years if kind == "dry" else 1 - 1 / years


def annual_curves(
    discharge: ArrayLike,
    time: ArrayLike | None = None,
    *,
    year_type: YearType = "water",
    min_coverage: float = 0.9,
) -> AnnualCurves:
    """The duration curve of each complete year, from which dry-year and wet-year curves follow.

    Parameters
    ----------
    discharge : array_like
        Daily mean flows, in any one unit. NaN marks a missing day.
    time : array_like of dates, optional
        The date of each flow. A Series indexed by date needs none.
    year_type : {"water", "calendar"}
        A water year runs from October to September, and is named for the year in which it ends.
    min_coverage : float
        The share of its days on which a complete year has a valid flow.

    Returns
    -------
    AnnualCurves
        Its flows are in the unit of ``discharge``.

    References
    ----------
    Singh (2016), section 12.8.

    Examples
    --------
    >>> days = pd.date_range("2000-10-01", "2010-09-30")
    >>> flows = pd.Series(np.random.default_rng(0).lognormal(2, 1, len(days)), days)
    >>> annual_curves(flows).recurrence(5, [0.5, 0.9], kind="dry").round(1)
    array([[6.5, 1.9]])
    """
    return annual_curves_of(FlowRecord.of(discharge, time), year_type, min_coverage)


def annual_curves_of(record: FlowRecord, year_type: YearType, min_coverage: float) -> AnnualCurves:
    complete = record.complete_years(year_type, float(probabilities(min_coverage, "min_coverage")))
    years, n_days = record.years(year_type)
    flows = record.ascending_by_year(year_type)[np.repeat(complete, n_days)]
    years, n_days = years[complete], n_days[complete]
    first = np.cumsum(n_days) - n_days
    mean = np.add.reduceat(flows, first) / n_days
    return AnnualCurves(years, n_days, flows[first], mean, flows[first + n_days - 1], flows)


def seasonal_curves(
    discharge: ArrayLike, time: ArrayLike | None = None, *, method: Method = "default"
) -> dict[str, DurationCurve]:
    """A duration curve for each season, from its days in all years.

    Parameters
    ----------
    discharge : array_like
        Daily mean flows, in any one unit. NaN marks a missing day.
    time : array_like of dates, optional
        The date of each flow. A Series indexed by date needs none.
    method : str
        As for ``fit_duration_curve``.

    Returns
    -------
    dict of str to DurationCurve
        Those of Dec-Feb, Mar-May, Jun-Aug and Sep-Nov that have flows in all three of their months.

    References
    ----------
    Singh (2016), chapter 12.

    Examples
    --------
    >>> days = pd.date_range("2001-01-01", "2003-12-31")
    >>> print(seasonal_curves(days.month, days, method="empirical")["Jun-Aug"].discharge(0.5))
    7.0
    """
    seasons = flows_by_months(FlowRecord.of(discharge, time), SEASONS)
    return {name: curve_of(FlowRecord(flows), method) for name, flows in seasons.items()}


def monthly_curves(
    discharge: ArrayLike, time: ArrayLike | None = None, *, method: Method = "default"
) -> dict[int, DurationCurve]:
    """A duration curve for each calendar month, from its days in all years.

    Parameters
    ----------
    discharge : array_like
        Daily mean flows, in any one unit. NaN marks a missing day.
    time : array_like of dates, optional
        The date of each flow. A Series indexed by date needs none.
    method : str
        As for ``fit_duration_curve``.

    Returns
    -------
    dict of int to DurationCurve
        By month, from 1 to 12. One that is covered less than half as well as the average is left out.

    Examples
    --------
    >>> days = pd.date_range("2001-01-01", "2003-12-31")
    >>> print(monthly_curves(days.day, days, method="empirical")[8].discharge(0.5))
    16.0
    """
    months = flows_by_months(FlowRecord.of(discharge, time), MONTHS)
    return {month: curve_of(FlowRecord(flows), method) for month, flows in months.items()}


def flows_by_months(record: FlowRecord, periods: Mapping[Name, tuple[int, ...]]) -> dict[Name, Floats]:
    """The sorted flows of each period whose months are all well covered."""
    thin = set(record.thin_months())
    return {
        name: _joined([record.ascending_by_month[month - 1] for month in months])
        for name, months in periods.items()
        if thin.isdisjoint(months)
    }


def _joined(ascending: list[Floats]) -> Floats:
    return ascending[0] if len(ascending) == 1 else np.sort(np.concatenate(ascending))


def _over_years(yearly: Floats, share_below: Floats) -> Floats:
    """The quantiles (columns) of each row of yearly values, at the Weibull positions."""
    return observed_by_group(np.sort(yearly).ravel(), np.full(len(yearly), yearly.shape[1]), 1 - share_below)


def _is_published(method: AnnualMethod) -> bool:
    if method not in ("empirical", "published"):
        raise InputError(f"method must be empirical or published; got {method!r}")
    return method == "published"


def _bounded(minimum_mean_maximum: Floats, m: float, exceedance: Floats) -> Floats:
    minimum, mean, maximum = minimum_mean_maximum[:, :, None]
    return BoundedCurve.through(minimum, mean, maximum, m).discharge(exceedance)
