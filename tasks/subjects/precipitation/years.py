"""From a station's clean precipitation rows to complete years, with an account of the flags."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.core.errors import Withheld
from tasks.records.tables import DAILY_PRECIP, MONTHLY_PRECIP
from tasks.subjects.precipitation.options import PrecipitationOptions
from tasks.subjects.precipitation.weekends import MondayReadings, find_monday_readings
from tsallis_models.precipitation import RainYears, daily_years, monthly_years


@dataclass(frozen=True)
class ScreenedRecord:
    years: RainYears
    n_values: int
    """Valid daily or monthly values, before any screening of years."""
    total_mm: float
    """Their sum, multiday totals apart."""
    multiday_mm: float = 0.0
    flags: Mapping[str, Any] = field(default_factory=dict)
    """The summary's columns on traces, presumed zeros, failed values, multiday totals and Monday readings."""
    monday_readings: MondayReadings | None = None

    @property
    def resolution(self) -> str:
        return "monthly" if self.years.daily is None else "daily"


def screen(records: Mapping[str, pd.DataFrame], options: PrecipitationOptions) -> ScreenedRecord:
    """The daily record, unless only the monthly one has enough complete years."""
    screened = [
        screener(records[table.name], options)
        for table, screener in ((DAILY_PRECIP, _screen_daily), (MONTHLY_PRECIP, _screen_monthly))
        if len(records.get(table.name, ()))
    ]
    if not screened:
        raise Withheld("no precipitation values")
    return max(screened, key=lambda record: min(len(record.years.years), options.min_years))


def _screen_monthly(rows: pd.DataFrame, _: PrecipitationOptions) -> ScreenedRecord:
    depth = _numbers(rows["precip_mm"])
    return ScreenedRecord(monthly_years(rows["date"], depth), _count(~np.isnan(depth)), np.nansum(depth))


def _screen_daily(rows: pd.DataFrame, options: PrecipitationOptions) -> ScreenedRecord:
    dates = rows["date"].to_numpy("M8[D]")
    failed = (rows["quality_flag"].fillna("") != "").to_numpy(bool)
    depth = np.where(failed, np.nan, _numbers(rows["precip_mm"]))
    multiday, lengths = _numbers(rows["multiday_mm"]), _numbers(rows["multiday_days"])
    reported = max(_count(~np.isnan(depth)), 1)
    presumed = (rows["measurement_flag"] == "P").to_numpy(bool) & (depth == 0)
    traces = (rows["measurement_flag"] == "T").to_numpy(bool) & (depth == 0)
    if options.presumed_zero == "missing":
        depth[presumed] = np.nan
    # A multiday total shows that the presumption was wrong for the days that it covers.
    observed = np.where(presumed & _within_multiday(dates, multiday, lengths), np.nan, depth)
    years = daily_years(
        dates,
        observed,
        multiday_mm=multiday,
        multiday_days=lengths,
        max_missing_days=options.max_missing_days,
    )
    mondays = find_monday_readings(dates, observed)
    flags = {
        "trace_pct": 100 * _count(traces) / reported,
        "presumed_zero_pct": 100 * _count(presumed) / reported,
        "n_failed": _count(failed),
        "n_multiday": _count(~np.isnan(multiday)),
        "monday_readings_from": mondays and mondays.first_year,
        "monday_readings_to": mondays and mondays.last_year,
    }
    return ScreenedRecord(
        years, _count(~np.isnan(depth)), np.nansum(depth), np.nansum(multiday), flags, mondays
    )


def _within_multiday(dates: NDArray, totals: NDArray, lengths: NDArray) -> NDArray[np.bool_]:
    days, spans = dates.astype(np.int64), ~np.isnan(totals) & (lengths >= 1)
    begun = np.searchsorted(np.sort(days[spans] - lengths[spans]), days)
    return begun > np.searchsorted(np.sort(days[spans]), days)


def _numbers(column: pd.Series) -> NDArray[np.float64]:
    return column.to_numpy(dtype=float, na_value=np.nan)


def _count(chosen: NDArray[np.bool_]) -> int:
    return int(np.count_nonzero(chosen))
