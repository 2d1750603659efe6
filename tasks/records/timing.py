"""When each row was observed: from a date column or from year, month and day, with any clock and zone."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.readers.dates import FIRST_YEAR, LAST_YEAR, month_number, parse_date, zone_offset
from tasks.readers.headings import heading_words
from tasks.readers.part import quoted
from tasks.readers.table import SourceTable
from tasks.records.cleaning.frames import DAY_TYPE, MS_PER_DAY

TIME_ROLES = ("date", "year", "month", "day", "day_of_year", "time_of_day", "minute", "tz")
NOT_DAILY = "Daily means are needed: longer means hide the high and the low flows."

Times = tuple[NDArray[np.datetime64], NDArray[np.timedelta64]]
"""Local times, and their offsets from UTC where these are known."""


def dated_rows(
    table: SourceTable, columns: Mapping[str, str], filled: Any
) -> dict[str, NDArray[np.datetime64]]:
    """Each row's calendar ``date``, and its local ``time`` if any row has a time of day."""
    if (times := local_times(table, columns)) is None:
        raise table.lacking("date")
    local = times[0].astype(DAY_TYPE, copy=False)
    table.report(np.isnat(local) & filled, "has a value but no valid date")
    if not (local.view(np.int64) % MS_PER_DAY).any():
        return {"date": local}
    return {"date": local.astype("datetime64[D]").astype(DAY_TYPE), "time": local}


def utc_times(table: SourceTable, columns: Mapping[str, str]) -> pd.DatetimeIndex:
    """NaT where there is no date. A time with no zone is taken as UTC."""
    local, offsets = zoned_times(table, columns)
    return pd.DatetimeIndex(np.where(np.isnat(offsets), local, local - offsets), tz="UTC").as_unit("us")


def zoned_times(table: SourceTable, columns: Mapping[str, str]) -> Times:
    """With the zones of a column of their own, or of a heading such as 'time (UTC)'."""
    local, offsets = local_times(table, columns) or (
        np.datetime64(0, "us") + _unknown(table),
        _unknown(table),
    )
    if zone := columns.get("tz"):
        cells = table.cells(zone)
        stated = _durations([zone_offset(text) for text in cells.texts.to_pylist()])[cells.codes]
        if (strange := np.isnat(stated) & ~cells.empty()).any():
            table.source.warn(f"the time zone {quoted(table.texts(zone)[strange][0])} was taken as UTC.")
        offsets = np.where(np.isnat(offsets), stated, offsets)
    if any(
        heading_words(columns.get(role, ""))[-1:] in (("utc",), ("gmt",)) for role in ("date", "time_of_day")
    ):
        offsets = np.where(np.isnat(offsets), np.timedelta64(0, "us"), offsets)
    return local, offsets


def local_times(table: SourceTable, columns: Mapping[str, str]) -> Times | None:
    """From the ``columns`` of the time's roles. None if they give no date."""
    if "date" in columns:
        local, offsets = table.times(columns["date"])
    elif "year" in columns and ("month" in columns or "day_of_year" in columns):
        local, offsets = _assembled_days(table, columns), _unknown(table)
    else:
        return None
    if not (clock := columns.get("time_of_day")):
        return local, offsets
    cells = table.cells(clock)
    texts = cells.texts.to_pylist()
    is_packed = any(len(text) > 2 and text.isdecimal() for text in texts)
    parsed = [parse_date(f"2000-01-01 {_as_clock(text, is_packed)}") for text in texts]
    clocks = _durations([one and one.clock for one in parsed])[cells.codes]
    zones = _durations([one and one.offset for one in parsed])[cells.codes]
    if minute := columns.get("minute"):
        clocks = clocks + np.nan_to_num(table.numbers(minute)).astype("timedelta64[m]")
    return (
        np.where(np.isnat(clocks), local, local.astype("datetime64[D]") + clocks),
        np.where(np.isnat(zones), offsets, zones),
    )


def _as_clock(text: str, is_packed: bool) -> str:
    """'9:00' from an hour, or '09:30' from 930 in a column that ``is_packed``."""
    if text.isdecimal():
        return f"{text.zfill(4)[:-2]}:{text.zfill(4)[-2:]}" if is_packed else f"{text}:00"
    return text if ":" in text else "none"


def _assembled_days(table: SourceTable, parts: Mapping[str, str]) -> NDArray[np.datetime64]:
    """With no column of days, the first of the month."""
    year, month, period = table.numbers(parts["year"]), np.ones(len(table), np.int64), "datetime64[Y]"
    if "month" in parts:
        months, period = table.cells(parts["month"]), "datetime64[M]"
        numbers = [month_number(text) or _whole_number(text) for text in months.texts.to_pylist()]
        month = np.array(numbers, dtype=np.int64)[months.codes]
    column = parts.get("day") or parts.get("day_of_year")
    day = table.numbers(column) if column else np.ones(len(table))
    valid = (
        (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1) & (day < 367)
    )
    first = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("datetime64[M]")
    date = first.astype("datetime64[D]") + np.where(valid, day - 1, 0).astype(np.int64)
    return np.where(valid & (date.astype(period) == first.astype(period)), date, np.datetime64("NaT", "D"))


def _unknown(table: SourceTable) -> NDArray[np.timedelta64]:
    return np.full(len(table), np.timedelta64("NaT", "us"))


def _durations(values: list[Any]) -> NDArray[np.timedelta64]:
    return np.array(values, dtype="timedelta64[us]")


def _whole_number(text: str) -> int:
    found = re.fullmatch(r"([0-9]{1,2})([.,]0*)?", text)
    return int(found[1]) if found else 0
