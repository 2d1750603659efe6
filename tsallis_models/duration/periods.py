"""Curves for single years, recurrence intervals and seasons."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, finite, probabilities, require
from tsallis_models.duration.curve import DurationCurve, Method, curve_of
from tsallis_models.duration.forms import PUBLISHED_INDEX, BoundedCurve
from tsallis_models.duration.record import FlowRecord, Integers, YearType
from tsallis_models.errors import InputError

SEASONS = {"Dec-Feb": (12, 1, 2), "Mar-May": (3, 4, 5), "Jun-Aug": (6, 7, 8), "Sep-Nov": (9, 10, 11)}

Kind = Literal["dry", "wet"]
AnnualMethod = Literal["empirical", "published"]


@dataclass(frozen=True, eq=False)
class AnnualCurves:
    """The complete years of a record, from ``annual_curves``. Each array has one value a year."""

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
        """Years x exceedances."""
        p = np.ravel(probabilities(exceedance, "exceedance"))
        if _is_published(method):
            return _bounded(np.array([self.minimum, self.mean, self.maximum]), m, p)
        days, first = self.n_days[:, None], (np.cumsum(self.n_days) - self.n_days)[:, None]
        position = first + np.clip((1 - p) * (days + 1) - 1, 0, days - 1)
        below, above = self._ascending[position.astype(int)], self._ascending[np.ceil(position).astype(int)]
        return below + position % 1 * (above - below)

    def recurrence_flows(self, interval_years: ArrayLike, *, kind: Kind = "dry") -> Floats:
        """Rows of annual minimum, mean and maximum, undercut (dry) or passed (wet) once in each interval."""
        values = np.array([self.minimum, self.mean, self.maximum])
        return np.quantile(values, self._share_below(interval_years, kind), axis=1).T

    def recurrence(
        self,
        interval_years: ArrayLike,
        exceedance: ArrayLike,
        *,
        kind: Kind = "dry",
        method: AnnualMethod = "empirical",
        m: float = PUBLISHED_INDEX,
    ) -> Floats:
        """Intervals x exceedances: the curve that a year falls below (dry) or passes (wet) once in T years.

        The empirical curve takes each exceedance's T-year value over the years. The published one is
        built from the T-year minimum, mean and maximum (Singh 2016, section 12.8).
        """
        if _is_published(method):
            p = np.ravel(probabilities(exceedance, "exceedance"))
            return _bounded(self.recurrence_flows(interval_years, kind=kind), m, p)
        share = self._share_below(interval_years, kind)
        return np.quantile(self.discharge(exceedance), share, axis=0)

    def _share_below(self, interval_years: ArrayLike, kind: Kind) -> Floats:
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
    """The curves of the years that have valid flows on at least ``min_coverage`` of their days."""
    return annual_curves_of(FlowRecord.of(discharge, time), year_type, min_coverage)


def annual_curves_of(record: FlowRecord, year_type: YearType, min_coverage: float) -> AnnualCurves:
    complete = record.complete_years(year_type, float(probabilities(min_coverage, "min_coverage")))
    years, n_days = record.years(year_type)
    flows, years, n_days = record.flows[np.repeat(complete, n_days)], years[complete], n_days[complete]
    first = np.cumsum(n_days) - n_days
    for start, count in zip(first, n_days, strict=True):
        flows[start : start + count].sort()
    mean = np.add.reduceat(flows, first) / n_days
    return AnnualCurves(years, n_days, flows[first], mean, flows[first + n_days - 1], flows)


def seasonal_curves(
    discharge: ArrayLike, time: ArrayLike | None = None, *, method: Method = "default"
) -> dict[str, DurationCurve]:
    """A curve for each of Dec-Feb, Mar-May, Jun-Aug and Sep-Nov that has flows in all three of its months."""
    return seasonal_curves_of(FlowRecord.of(discharge, time), method)


def seasonal_curves_of(record: FlowRecord, method: Method) -> dict[str, DurationCurve]:
    thin = set(record.thin_months())
    return {
        name: curve_of(FlowRecord(record.flows[record.in_months(months)]), method)
        for name, months in SEASONS.items()
        if thin.isdisjoint(months)
    }


def _is_published(method: AnnualMethod) -> bool:
    if method not in ("empirical", "published"):
        raise InputError(f"method must be empirical or published; got {method!r}")
    return method == "published"


def _bounded(minimum_mean_maximum: Floats, m: float, exceedance: Floats) -> Floats:
    minimum, mean, maximum = minimum_mean_maximum[:, :, None]
    return BoundedCurve.through(minimum, mean, maximum, m).discharge(exceedance)
