"""A precipitation record screened into complete calendar years (Singh 2016, section 9.5.1)."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from tsallis_models._arrays import Floats, as_floats, require
from tsallis_models._results import Result
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue, Finding

Step = Literal["day", "week", "month"]

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

# However many missing days are allowed, a year with a month this thin has a hole in its seasons.
_MIN_DAYS_IN_MONTH = 10
_MIN_RUNS_FOR_SHARES = 20

CODES = Catalogue("Precipitation")
_INCOMPLETE = CODES.add(
    "incomplete_years",
    "note",
    "A year has values, but too few to be used.",
    "Incomplete years were left out: {years}.",
)


@dataclass(frozen=True)
class RainYears(Result):
    """The complete years of a record, one row each, in mm. Made by ``daily_years`` or ``monthly_years``.

    Examples
    --------
    >>> record = monthly_years(np.arange("2020-01", "2021-07", dtype="M8[M]"), [50] * 18)
    >>> record
    RainYears(years=1, step='month', flags=('incomplete_years',))
    """

    years: NDArray[np.int64]
    monthly: Floats
    """Twelve totals a year. A missing day adds the station's mean daily depth for that month."""
    incomplete: Mapping[int, str]
    """Years that have values but were left out, with the reason."""
    daily: Floats | None = None
    """366 depths a year, by day of the year; NaN where unknown or past the year's end. A multiday total is
    split as unevenly as the station's other runs of that length, in no meaningful order."""
    filled: Floats | None = None
    """For sums: multiday totals split equally, the monthly mean on unknown days, zero past the year's end."""

    @property
    def findings(self) -> tuple[Finding, ...]:
        """``incomplete_years``, if any year with values was left out."""
        return (_INCOMPLETE(years=list(self.incomplete)),) if self.incomplete else ()

    def to_frame(self) -> pd.DataFrame:
        """Each complete ``year``, its ``total_mm``, and its months from ``jan_mm`` to ``dec_mm``."""
        months = {f"{name.lower()}_mm": totals for name, totals in zip(MONTHS, self.monthly.T, strict=True)}
        return pd.DataFrame({"year": self.years, "total_mm": self.annual, **months})

    def _summary(self) -> dict[str, Any]:
        return {"years": len(self.years), "step": self.steps[0]}

    @property
    def annual(self) -> Floats:
        """Each year's total."""
        return self.monthly.sum(axis=1)

    @property
    def days_in_year(self) -> NDArray[np.int64]:
        return 365 + ((self.years % 4 == 0) & ((self.years % 100 != 0) | (self.years % 400 == 0)))

    @property
    def steps(self) -> tuple[Step, ...]:
        """The parts of a year that the record resolves, shortest first."""
        return ("month",) if self.daily is None else ("day", "week", "month")


def monthly_years(dates: ArrayLike, precip_mm: ArrayLike) -> RainYears:
    """The calendar years that have all twelve monthly totals (Singh 2016, section 9.5.1).

    Parameters
    ----------
    dates : array_like
        Any day of each month, each month once.
    precip_mm : array_like
        The months' totals, in mm. NaN is missing.

    Returns
    -------
    RainYears
        The complete years, and why each of the others was left out.

    Examples
    --------
    >>> record = monthly_years(np.arange("2020-01", "2021-07", dtype="M8[M]"), [50] * 18)
    >>> record.years.tolist(), record.annual.tolist()
    ([2020], [600.0])
    """
    calendar, positions = _calendar(dates, "M")
    totals = _on_calendar(precip_mm, "precip_mm", calendar, positions).reshape(-1, 12)
    years, known = _year_of(calendar[::12]), ~np.isnan(totals)
    complete = known.all(axis=1)
    gappy = np.flatnonzero(known.any(axis=1) & ~complete)
    incomplete = {int(years[row]): f"no total for {_months_named(~known[row])}" for row in gappy}
    return RainYears(years[complete], totals[complete], incomplete)


def daily_years(
    dates: ArrayLike,
    precip_mm: ArrayLike,
    *,
    multiday_mm: ArrayLike | None = None,
    multiday_days: ArrayLike | None = None,
    max_missing_days: int = 18,
) -> RainYears:
    """The calendar years that lack few days, and have ten days of every month.

    Singh (2016, section 9.5.1) allows no missing day. NaN and absent dates are missing, never dry. A multiday
    total is dated on its last day, and belongs to the days it covers that have no value. If its length is
    unknown (NaN) it counts towards its month's total and towards no day.

    Parameters
    ----------
    dates : array_like
        Each day once, in any order.
    precip_mm : array_like
        Each day's depth, in mm.
    multiday_mm, multiday_days : array_like, optional
        On the last day of a multiday total, its depth and its length; NaN on other days.
    max_missing_days : int
        Days that a complete year may lack.

    Returns
    -------
    RainYears
        The complete years, and why each of the others was left out.

    Examples
    --------
    >>> days = np.arange("2021-01-06", "2022-01-01", dtype="M8[D]")
    >>> daily_years(days, np.full(360, 2.0)).annual.tolist()  # Five missing days are like the rest.
    [730.0]
    """
    calendar, positions = _calendar(dates, "D")
    depth, usual_depth, unplaced = _share_multiday(
        _on_calendar(precip_mm, "precip_mm", calendar, positions),
        _on_calendar(multiday_mm, "multiday_mm", calendar, positions),
        _on_calendar(multiday_days, "multiday_days", calendar, positions),
    )
    new_years = np.arange(calendar[0].astype("M8[Y]"), calendar[-1].astype("M8[Y]") + 1)
    month_starts = np.arange(new_years[0], new_years[-1] + 1, dtype="M8[M]").astype("M8[D]") - calendar[0]

    def by_month(values: NDArray) -> Floats:
        return np.add.reduceat(values.astype(float), month_starts.astype(int)).reshape(-1, 12)

    known = ~np.isnan(depth)
    seen, lengths = by_month(known), by_month(np.ones(len(calendar)))
    mean_depth = by_month(np.nan_to_num(depth)).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    filled = np.where(known, depth, np.repeat(np.resize(mean_depth, seen.size), lengths.ravel().astype(int)))

    years, missing, thin = _year_of(new_years), (lengths - seen).sum(axis=1), seen < _MIN_DAYS_IN_MONTH
    complete = (missing <= max_missing_days) & ~thin.any(axis=1)
    incomplete = {
        int(years[row]): f"{missing[row]:.0f} of {lengths[row].sum():.0f} days missing"
        + (f", with little or nothing for {_months_named(thin[row])}" if thin[row].any() else "")
        for row in np.flatnonzero(seen.any(axis=1) & ~complete)
    }
    exists = np.arange(366) < lengths.sum(axis=1, keepdims=True)
    daily, filled_daily = np.full(exists.shape, np.nan), np.zeros(exists.shape)
    daily[exists], filled_daily[exists] = usual_depth, filled
    monthly = by_month(filled + unplaced)
    return RainYears(years[complete], monthly[complete], incomplete, daily[complete], filled_daily[complete])


def block_totals(values: NDArray, length: int) -> Floats:
    """Sums over consecutive runs of ``length`` columns; the last run may be shorter."""
    return np.add.reduceat(values.astype(float), np.arange(0, values.shape[1], length), axis=1)


def _share_multiday(depth: Floats, totals: Floats, lengths: Floats) -> tuple[Floats, Floats, Floats]:
    """Depths with the totals shared equally; with them shared as is usual; and the rain of no known day."""
    equal, usual, unplaced = depth.copy(), depth.copy(), np.zeros(len(depth))
    usual_shares = cache(partial(_ranked_shares, depth))
    for last in np.flatnonzero(~np.isnan(totals)).tolist():
        length = int(lengths[last]) if 1 <= lengths[last] <= 366 else 0
        span = np.arange(max(last + 1 - max(length, 1), 0), last + 1)
        # Days in the span that have their own value are already counted.
        rest, days = max(totals[last] - np.nansum(equal[span]), 0.0), span[np.isnan(equal[span])]
        if length and len(days):
            equal[days] = rest / (len(days) + length - len(span))
            usual[days] = equal[days].sum() * usual_shares(len(days))
        else:
            unplaced[last] = rest
    return equal, usual, unplaced


def _ranked_shares(depth: Floats, length: int) -> Floats:
    """The shares of the driest to the wettest day in the record's known runs of ``length`` days."""
    runs = depth[: len(depth) // length * length].reshape(-1, length)
    wet = runs[runs.sum(axis=1) > 0]
    if len(wet) < _MIN_RUNS_FOR_SHARES:
        return np.full(length, 1 / length)
    return np.sort(wet, axis=1).sum(axis=0) / wet.sum()


def _calendar(dates: ArrayLike, unit: str) -> tuple[NDArray[np.datetime64], NDArray[np.int64]]:
    """Every day or month of the years that ``dates`` touch, and the position of each date among them."""
    try:
        stamps = np.asarray(dates, dtype=f"M8[{unit}]")
    except (TypeError, ValueError) as error:
        raise InputError(f"dates must be dates: {error}") from None
    if stamps.ndim != 1 or not stamps.size or np.isnat(stamps).any():
        raise InputError("dates must be a list of one or more dates, with none missing")
    calendar = np.arange(stamps.min().astype("M8[Y]"), stamps.max().astype("M8[Y]") + 1, dtype=stamps.dtype)
    positions = (stamps - calendar[0]).astype(np.int64)
    if (repeats := np.bincount(positions) > 1).any():
        raise InputError(f"dates must be distinct; {calendar[repeats.argmax()]} is repeated")
    return calendar, positions


def _on_calendar(values: ArrayLike | None, name: str, calendar: NDArray, positions: NDArray) -> Floats:
    placed = np.full(len(calendar), np.nan)
    if values is not None:
        numbers = as_floats(values, name)
        if numbers.shape != positions.shape:
            raise InputError(f"{name} must have one value per date; got {numbers.size} for {positions.size}")
        usable = ~(numbers < 0) & ~np.isinf(numbers)
        placed[positions] = require(numbers, usable, name, "zero or more, or NaN where missing")
    return placed


def _year_of(stamps: NDArray) -> NDArray[np.int64]:
    return stamps.astype("M8[Y]").astype(np.int64) + 1970


def _months_named(chosen: NDArray[np.bool_]) -> str:
    return ", ".join(MONTHS[month] for month in np.flatnonzero(chosen))
