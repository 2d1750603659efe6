"""A record of daily flows: its valid days, its calendar and its observed quantiles."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from tsallis_models._arrays import Floats, as_floats, require
from tsallis_models.errors import InputError

YearType = Literal["water", "calendar"]
Days = NDArray[np.datetime64]
Integers = NDArray[np.int64]

# Where a record's curve is tabulated, in percent of the time.
TABULATED_PERCENTS = np.array(
    [0.01, 0.1, 0.5, 1, 2, 5, 10, 20, 25, 30, 40, 50, 60, 70, 75, 80, 90, 95, 98, 99, 99.5, 99.9, 99.99]
)

# The five classes of Singh (2016), section 12.3, which are also the zones of a load duration curve.
FLOW_CLASSES = ("high", "moist", "mid-range", "dry", "low")
FLOW_CLASS_EDGES = np.array([0.0, 10, 40, 60, 90, 100])

DAYS_IN_MONTH = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_MISSING_CODE = -999999
_MONTHS_BEFORE_JANUARY = {"water": 3, "calendar": 0}


@dataclass(frozen=True, eq=False)
class FlowRecord:
    """The valid values of a record, in time order if they have dates."""

    flows: Floats
    days: Days | None = None
    repeated_days: int = 0
    """How many dates were given more than one value. Each holds the mean of its values."""

    @classmethod
    def of(cls, discharge: ArrayLike, time: ArrayLike | None = None, *, refuse_repeats: bool = False) -> Self:
        """NaN and masked values are missing days. A Series indexed by date needs no ``time``.

        Values that share a date are averaged, with a warning, unless ``refuse_repeats`` is set.
        """
        if time is None and isinstance(index := getattr(discharge, "index", None), pd.DatetimeIndex):
            time = index
        flows = as_flows(discharge)
        valid = ~np.isnan(flows)
        if not valid.any():
            raise InputError("discharge has no valid value")
        if time is None:
            return cls(flows[valid])
        days = as_days(time, len(flows)).view(np.int64)[valid].view("datetime64[D]")
        if (np.diff(days.view(np.int64)) > 0).all():
            return cls(flows[valid], days)
        order = np.argsort(days.view(np.int64), kind="stable")
        flows, days = flows[valid][order], days[order]
        if not (repeated := np.unique(days[1:][np.diff(days.view(np.int64)) == 0])).size:
            return cls(flows, days)
        if refuse_repeats:
            raise InputError(f"the record must have one discharge a day; {repeated[0]} has more")
        days, first, counts = np.unique(days, return_index=True, return_counts=True)
        warnings.warn(
            f"{repeated.size:,} of the {days.size:,} dates have more than one discharge, the first being "
            f"{repeated[0]}. Each is counted as one day, with the mean of its values. "
            "Check that the record is of one station.",
            stacklevel=3,
        )
        return cls(np.add.reduceat(flows, first) / counts, days, repeated.size)

    @cached_property
    def ascending(self) -> Floats:
        return np.sort(self.flows)

    @cached_property
    def mean(self) -> float:
        return float(self.ascending.mean())

    @cached_property
    def running_total(self) -> Floats:
        """The sum of the flows before each, and lastly of them all."""
        return np.concatenate([[0], np.cumsum(self.flows)])

    @cached_property
    def _spanned_months(self) -> tuple[Integers, Integers]:
        """Every month from first to last, counted from January 1970, and the number of values in each."""
        days = self.dates()
        spanned = np.arange(days[0].astype("datetime64[M]"), days[-1].astype("datetime64[M]") + 2)
        starts = np.searchsorted(days.view(np.int64), spanned.astype("datetime64[D]").view(np.int64))
        return spanned[:-1].view(np.int64), np.diff(starts)

    @cached_property
    def _years(self) -> dict[str, tuple[Integers, Integers]]:
        """What ``years`` has found so far."""
        return {}

    @cached_property
    def _ascending_by_year(self) -> dict[str, Floats]:
        return {}

    @cached_property
    def years_of_month(self) -> Floats:
        """For January to December, how many years' worth of that month the record holds."""
        months, counts = self._spanned_months
        return np.bincount(months % 12, counts, minlength=12) / DAYS_IN_MONTH

    @cached_property
    def months(self) -> Integers:
        """The calendar month of each value, from 0 for January."""
        months, counts = self._spanned_months
        return np.repeat(months % 12, counts)

    def dates(self) -> Days:
        if self.days is None:
            raise InputError("this needs the flows' dates: pass time=, or a Series indexed by date")
        return self.days

    def in_months(self, wanted: Sequence[int]) -> NDArray[np.bool_]:
        """Whether each value falls in one of these calendar months, 1 to 12."""
        months, counts = self._spanned_months
        return np.repeat(np.bincount(wanted, minlength=13)[months % 12 + 1] > 0, counts)

    def years(self, year_type: YearType) -> tuple[Integers, Integers]:
        """The years that have values, and how many. Each is named for the calendar year in which it ends."""
        if year_type not in _MONTHS_BEFORE_JANUARY:
            raise InputError(f"year_type must be water or calendar; got {year_type!r}")
        if year_type not in self._years:
            months, counts = self._spanned_months
            years = (months + _MONTHS_BEFORE_JANUARY[year_type]) // 12 + 1970
            totals = np.bincount(years - years[0], counts).astype(np.int64)
            self._years[year_type] = years[0] + np.flatnonzero(totals), totals[totals > 0]
        return self._years[year_type]

    def ascending_by_year(self, year_type: YearType) -> Floats:
        """The sorted flows of each of ``years``, one year after another."""
        if year_type not in self._ascending_by_year:
            self._ascending_by_year[year_type] = _sorted_within(self.flows.copy(), self.years(year_type)[1])
        return self._ascending_by_year[year_type]

    @cached_property
    def ascending_by_month(self) -> list[Floats]:
        """The sorted flows of January to December."""
        counts = np.bincount(self.months, minlength=12)
        flows = self.flows[np.argsort(self.months.astype(np.uint8), kind="stable")]
        return parted(_sorted_within(flows, counts), counts)

    def complete_years(self, year_type: YearType, min_coverage: float) -> NDArray[np.bool_]:
        """Whether each of ``years`` has valid values on at least this share of its days."""
        years, counts = self.years(year_type)
        return counts >= min_coverage * days_in_years(years)

    def in_complete_year(self, year_type: YearType, min_coverage: float) -> NDArray[np.bool_]:
        return np.repeat(self.complete_years(year_type, min_coverage), self.years(year_type)[1])

    def thin_months(self) -> list[int]:
        """Calendar months, 1 to 12, covered less than half as well as the average month."""
        years = self.years_of_month.tolist()
        return [month for month, held in enumerate(years, 1) if held < sum(years) / 24]

    def is_seasonal(self) -> bool:
        return self.days is not None and len(self.thin_months()) > 1

    def annual_extremes(self) -> tuple[float, float]:
        """Means of the least and of the greatest flow in each run of 365 values, which needs no dates."""
        runs = max(len(self.flows) // 365, 1)
        years = self.flows[: 365 * runs].reshape(runs, -1)
        return float(years.min(axis=1).mean()), float(years.max(axis=1).mean())

    def with_flows(self, flows: Floats) -> Self:
        """Other flows on the same days, which keep what is known of their calendar."""
        record = type(self)(flows, self.days)
        shared = ("_spanned_months", "_years", "years_of_month", "months")
        vars(record).update({name: getattr(self, name) for name in shared})
        return record

    def select(self, keep: NDArray[np.bool_]) -> Self:
        return type(self)(self.flows[keep], self.dates()[keep])


def parted(values: Floats, lengths: Integers) -> list[Floats]:
    """Views of groups that stand one after another. It is several times quicker than ``np.split``."""
    return [values[first:end] for first, end in pairwise([0, *lengths.cumsum().tolist()])]


def _sorted_within(values: Floats, lengths: Integers) -> Floats:
    for group in parted(values, lengths):
        group.sort()
    return values


def days_in_years(years: Integers) -> Integers:
    return 365 + ((years % 4 == 0) & ((years % 100 != 0) | (years % 400 == 0)))


def observed_discharge(ascending: Floats, exceedance: Floats) -> Floats:
    """Quantiles with the Weibull position p = rank/(n + 1), linear between ranks and level beyond them."""
    position = np.minimum(np.maximum((1 - exceedance) * (len(ascending) + 1) - 1, 0), len(ascending) - 1)
    below = position.astype(np.intp)
    above = np.minimum(below + 1, len(ascending) - 1)
    return ascending[below] + (position - below) * (ascending[above] - ascending[below])


def observed_by_group(ascending: Floats, lengths: Integers, exceedance: Floats) -> Floats:
    """``observed_discharge`` of each group (rows), given the groups' sorted flows one after another."""
    days, first = lengths[:, None], (np.cumsum(lengths) - lengths)[:, None]
    position = first + np.minimum(np.maximum((1 - exceedance) * (days + 1) - 1, 0), days - 1)
    below, above = ascending[position.astype(int)], ascending[np.ceil(position).astype(int)]
    return below + position % 1 * (above - below)


def volume_above(ascending: Floats, exceedance: Floats) -> Floats:
    """The part of the mean flow that passes on the highest days, up to each exceedance."""
    volume = np.concatenate([[0], np.cumsum(ascending[::-1])]) / len(ascending)
    days = exceedance * len(ascending)
    whole = np.minimum(days.astype(np.intp), len(ascending) - 1)
    return volume[whole] + (days - whole) * ascending[-1 - whole] / len(ascending)


def as_flows(discharge: ArrayLike) -> Floats:
    flows = as_floats(discharge, "discharge")
    if flows.ndim == 2 and flows.shape[1] == 1:
        flows = flows[:, 0]
    if flows.ndim != 1:
        raise InputError(f"discharge must be one series of values; got shape {flows.shape}")
    require(flows, ~np.isinf(flows), "discharge", "finite, or NaN where missing")
    return require(flows, flows != _MISSING_CODE, "discharge", "NaN where missing, not a code")


def as_days(time: ArrayLike, count: int) -> Days:
    days = np.asarray(time) if not hasattr(getattr(time, "dtype", None), "tz") else np.empty(0)
    if days.dtype.kind in "iufb" and days.size:
        raise InputError("time must be dates, not numbers")
    if days.dtype.kind != "M":
        try:
            days = pd.DatetimeIndex(time).tz_localize(None).to_numpy()
        except (TypeError, ValueError) as error:
            raise InputError(f"time must be dates: {error}") from None
    if days.shape != (count,):
        raise InputError(f"time has {days.size} values but discharge has {count}")
    if np.isnat(days).any():
        raise InputError(f"time is missing at position {np.argmax(np.isnat(days))}")
    return days.astype("datetime64[D]", copy=False)
