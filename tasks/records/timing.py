"""When each row was observed: from a date column or from year, month and day, with any clock and zone."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.readers.dates import FIRST_YEAR, LAST_YEAR, month_number, take_apart, zone_offset
from tasks.readers.part import quoted
from tasks.readers.table import SourceTable
from tasks.readers.units import words
from tasks.records.cleaning.frames import DAY_TYPE, MS_PER_DAY
from tasks.records.columns import has

_DATE_NAMES = (
    *("date", "datetime", "dv_dt", "measurement_dt", "timestamp", "time", "date_utc", "datetime_utc"),
    *("obs_date", "observation_date", "measurement_date", "dates", "datum", "fecha", "year_month"),
)
_YEAR_NAMES = ("year", "yr", "year_nu")
_MONTH_NAMES = ("month", "mo", "mon", "mnth", "month_nu")
_DAY_NAMES = ("day", "dy", "day_nu", "day_of_month")

Times = tuple[NDArray[np.datetime64], NDArray[np.timedelta64]]
"""Local times, and their offsets from UTC where these are known."""


def date_column(table: SourceTable) -> str | None:
    column = table.find(*_DATE_NAMES)
    if has(table, *_YEAR_NAMES) and has(table, *_MONTH_NAMES):  # then 'time' may be the time of day
        return column if column and _looks_dated(table, column) else None
    if column:
        return column
    named = [column for column in table.columns if {"date", "day", "month"} & set(words(column)[:2])]
    # pandas writes its index with no heading.
    unnamed = [column for column in table.columns if column in ("column 1", "index", "__index_level_0__")]
    return next((column for column in named + unnamed if _looks_dated(table, column)), None)


def lacks_days(table: SourceTable) -> bool:
    """True of a table dated by year, or by year and month."""
    return has(table, *_YEAR_NAMES) and not (date_column(table) or table.find(*_DAY_NAMES))


def days(table: SourceTable, stations: pd.Series, filled: NDArray[np.bool_], subdaily: str | None) -> Any:
    """Each row's calendar day. ``subdaily`` is what to say of several times in one day, if they are wrong."""
    times = _local_times(table)
    if times is None:
        raise table.lacking("date")
    local = times[0].astype(DAY_TYPE, copy=False)
    table.report(np.isnat(local) & filled, "has a value but no valid date")
    if not (local.view(np.int64) % MS_PER_DAY).any():
        return local
    day = local.astype("datetime64[D]")
    if subdaily and ((local != day) & ~np.isnat(local)).any():
        distinct = pd.DataFrame({"station": stations, "day": day, "time": local}).drop_duplicates()
        again = distinct[distinct.duplicated(["station", "day"]) & distinct["day"].notna()]
        for row in again.drop_duplicates("station").index:
            table.report(row, f"is a second time on {day[row]}, so the values are not daily. {subdaily}")
    return day.astype(DAY_TYPE)


def utc_times(table: SourceTable) -> pd.DatetimeIndex:
    """NaT where there is no date. A time with no zone is taken as UTC."""
    local, offsets = _local_times(table) or (np.datetime64(0, "us") + _unknown(table), _unknown(table))
    if zone := table.find("tz", "tz_cd", "time_zone", "zone"):
        cells = table.cells(zone)
        stated = _durations([zone_offset(text) for text in cells.texts.to_pylist()])[cells.codes]
        if (strange := np.isnat(stated) & ~cells.empty()).any():
            table.source.warn(f"the time zone {quoted(table.texts(zone)[strange][0])} was taken as UTC.")
        offsets = np.where(np.isnat(offsets), stated, offsets)
    return pd.DatetimeIndex(np.where(np.isnat(offsets), local, local - offsets), tz="UTC").as_unit("us")


def _local_times(table: SourceTable) -> Times | None:
    if column := date_column(table):
        local, offsets = table.times(column)
    elif has(table, *_YEAR_NAMES) and has(table, *_MONTH_NAMES):
        local, offsets = _assembled_days(table), _unknown(table)
    else:
        return None
    clock = table.find("time_of_day", "time")
    if clock in (None, column):
        return local, offsets
    cells = table.cells(str(clock))
    spelt = [take_apart(f"2000-01-01 {text}") if ":" in text else None for text in cells.texts.to_pylist()]
    clocks = _durations([one and one.clock for one in spelt])[cells.codes]
    zones = _durations([one and one.offset for one in spelt])[cells.codes]
    return (
        np.where(np.isnat(clocks), local, local.astype("datetime64[D]") + clocks),
        np.where(np.isnat(zones), offsets, zones),
    )


def _assembled_days(table: SourceTable) -> NDArray[np.datetime64]:
    """With no column of days, the first of the month."""
    year, months = table.numbers(table.require(*_YEAR_NAMES)), table.cells(table.require(*_MONTH_NAMES))
    numbers = [month_number(text) or _whole_number(text) for text in months.texts.to_pylist()]
    month = np.array(numbers, dtype=np.int64)[months.codes]
    day = table.numbers(column) if (column := table.find(*_DAY_NAMES)) else np.ones(len(table))
    valid = (
        (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    )
    first = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("datetime64[M]")
    date = first.astype("datetime64[D]") + np.where(valid, day - 1, 0).astype(np.int64)
    return np.where(valid & (date.astype("datetime64[M]") == first), date, np.datetime64("NaT", "D"))


def _unknown(table: SourceTable) -> NDArray[np.timedelta64]:
    return np.full(len(table), np.timedelta64("NaT", "us"))


def _durations(values: list[Any]) -> NDArray[np.timedelta64]:
    return np.array(values, dtype="timedelta64[us]")


def _whole_number(text: str) -> int:
    found = re.fullmatch(r"([0-9]{1,2})([.,]0*)?", text)
    return int(found[1]) if found else 0


def _looks_dated(table: SourceTable, column: str) -> bool:
    return any(map(take_apart, table.cells(column).texts[:5].to_pylist()))
