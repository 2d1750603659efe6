"""Which of a gauge's days go into its duration curves."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from tasks.core.errors import Withheld
from tasks.subjects.duration.options import MIN_DAYS, DayOptions
from tsallis_models.duration.record import FlowRecord
from tsallis_models.findings import Catalogue, Finding

CODES = Catalogue("Flow duration curves")
_PART_OF_YEAR = CODES.add(
    "seasonal_record",
    "grave",
    "A region's gauge has a seasonal record, and no complete year.",
    "{coverage} It gives no curve for the whole year.",
)
_TOO_FEW_DAYS = CODES.add(
    "too_few_days",
    "grave",
    "A region's gauge has fewer usable days than min_days.",
    "Only {days:count day} can be used; min_days is {least:,}.",
)
_PART_YEARS = CODES.add(
    "part_years_set_aside",
    "warning",
    "The record is seasonal but has some complete years, which alone make the curve.",
    "Most years lack flows in {months}, so only complete years are used; "
    "{days:count day} of other years are set aside.",
)


@dataclass(frozen=True)
class UsableDays:
    record: FlowRecord
    findings: tuple[Finding, ...] = ()
    period: FlowRecord | None = None
    """Every valid day of the period, for low flows, which choose their own years. None for a single year."""
    months: tuple[int, ...] = ()
    """Those to which ``record`` was narrowed, if any."""


def usable_days(
    daily_flow: pd.DataFrame | None,
    options: DayOptions,
    year: int | None = None,
    months: Sequence[int] = (),
    start: date | None = None,
    end: date | None = None,
) -> UsableDays:
    """Apply the rules for provisional values and complete years, then keep only this year or these months."""
    record = _within(_valid_days(daily_flow, options), start, end)
    if year is None and not months:
        return replace(_balanced(record, options), period=record)
    keep = record.in_months(months or range(1, 13))
    if year is not None:
        keep &= np.repeat(*record.years(options.year_type)) == year
    if options.complete_years_only:
        keep &= record.in_complete_year(options.year_type, options.min_year_coverage)
    period = record if year is None else None
    return UsableDays(_selected(record, keep, "year or months"), period=period, months=tuple(months))


def whole_year_days(
    daily_flow: pd.DataFrame | None, options: DayOptions, min_days: int = MIN_DAYS
) -> UsableDays:
    """For a release, where a gauge's figures stand for the whole year."""
    days = usable_days(daily_flow, options)
    if days.record.is_seasonal():
        raise Withheld(_PART_OF_YEAR(coverage=seasonal_coverage(days.record)))
    if (count := len(days.record.flows)) < min_days:
        raise Withheld(_TOO_FEW_DAYS(days=count, least=min_days))
    return days


def _within(record: FlowRecord, start: date | None, end: date | None) -> FlowRecord:
    if not (start or end):
        return record
    first, last = np.datetime64(start or date.min), np.datetime64(end or date.max)
    return _selected(record, (record.dates() >= first) & (record.dates() <= last), "period")


def _selected(record: FlowRecord, keep: np.ndarray, asked: str) -> FlowRecord:
    if not keep.any():
        first, last = record.dates()[[0, -1]]
        raise Withheld(
            f"No usable flow falls in the {asked} asked for; the record runs from {first} to {last}."
        )
    return record.select(keep)


def _valid_days(daily_flow: pd.DataFrame | None, options: DayOptions) -> FlowRecord:
    if daily_flow is None or np.isnan(flows := daily_flow["discharge_m3s"].to_numpy(dtype=float)).all():
        raise Withheld("The record has no valid daily flow.")
    if options.provisional == "exclude":
        flows = np.where(daily_flow["approval"].isin(["provisional"]), np.nan, flows)
        if np.isnan(flows).all():
            raise Withheld("Every daily flow is provisional, and provisional values are excluded.")
    return FlowRecord.of(flows, daily_flow["date"].to_numpy())


def _balanced(record: FlowRecord, options: DayOptions) -> UsableDays:
    """Years of summer-only operation would tilt the curve, so complete years replace a seasonal record."""
    if not (options.complete_years_only or record.is_seasonal()):
        return UsableDays(record)
    complete = record.in_complete_year(options.year_type, options.min_year_coverage)
    if not complete.any():
        if options.complete_years_only:
            rule = f"valid flows on {options.min_year_coverage:.0%} of its days"
            raise Withheld(f"No {options.year_type} year has {rule}, and only complete years are to be used.")
        return UsableDays(record)
    if options.complete_years_only:
        return UsableDays(record.select(complete))
    set_aside = _PART_YEARS(months=month_names(record.thin_months()), days=(~complete).sum())
    return UsableDays(record.select(complete), (set_aside,))


def seasonal_coverage(record: FlowRecord) -> str:
    thin = record.thin_months()
    return (
        f"The record is seasonal: it covers {12 - len(thin)} of the 12 months, "
        f"with few or no flows in {month_names(thin)}."
    )


def month_names(months: list[int]) -> str:
    return ", ".join(calendar.month_abbr[month] for month in months)
