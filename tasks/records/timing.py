"""When each row was observed: from a date column or from year, month and day, with any clock and zone."""

import re
from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.readers.dates import FIRST_YEAR, LAST_YEAR, is_date, month_number, parse_date, zone_offset
from tasks.readers.headings import heading_words, key, names_time, split_heading
from tasks.readers.part import quoted
from tasks.readers.table import SourceTable
from tasks.records.cleaning.frames import DAY_TYPE, MS_PER_DAY

_DATE_NAMES = (
    *("date", "datetime", "dv_dt", "measurement_dt", "timestamp", "time", "date_utc", "datetime_utc"),
    *("obs_date", "observation_date", "measurement_date", "dates", "datum", "fecha", "year_month"),
)
_YEAR_NAMES = ("year", "yr", "year_nu", "yyyy", "jahr", "année", "annee", "año", "ano", "anno", "år")
_MONTH_NAMES = ("month", "mo", "mon", "mnth", "month_nu", "mm", "monat", "mois", "mes", "mês", "mese")
DAY_NAMES = ("day", "dy", "day_nu", "day_of_month", "dd", "tag", "jour", "día", "dia", "giorno")
_DAY_OF_YEAR_NAMES = ("day_of_year", "doy", "yday", "julian_day", "jday", "day_number")
_CLOCK_NAMES = (
    *("time_of_day", "time", "hh:mm", "hour", "hr", "hh", "hour_ending", "he", "uhrzeit", "zeit", "stunde"),
    *("heure", "hora", "ora", "tid"),
)
_NOT_OF_OBSERVATION = {
    *("modified", "updated", "created", "retrieved", "entry", "entered", "approved", "published")
}

Times = tuple[NDArray[np.datetime64], NDArray[np.timedelta64]]
"""Local times, and their offsets from UTC where these are known."""


def date_column(table: SourceTable) -> str | None:
    """By its heading, or else the first column that holds dates."""
    column = table.find(*_DATE_NAMES)
    if "date" in table.options.columns and column:
        return column
    if column and _looks_dated(table, column):
        return column
    if len(_calendar_columns(table)) > 1:  # then 'time' may be the time of day
        return None
    others = [other for other in table.columns if _NOT_OF_OBSERVATION.isdisjoint(heading_words(other))]
    # pandas writes its index with no heading.
    named = [
        other for other in others if names_time(other) or other in ("column 1", "index", "__index_level_0__")
    ]
    dated = (other for other in others if (texts := table.sample(other)[:5]) and all(map(is_date, texts)))
    return next((other for other in named if _looks_dated(table, other)), None) or next(dated, column)


def time_columns(table: SourceTable) -> list[str]:
    """All that together say when a row was observed."""
    column = date_column(table)
    columns = [column] if column else list(_calendar_columns(table).values())
    return columns + [part for part in _clock_columns(table, column) if part] if columns else []


def lacks_days(table: SourceTable) -> bool:
    """True of a table dated by year, or by year and month."""
    parts = _calendar_columns(table)
    return "year" in parts and not (date_column(table) or "day" in parts or "day_of_year" in parts)


def dated_rows(table: SourceTable, filled: NDArray[np.bool_]) -> dict[str, NDArray[np.datetime64]]:
    """Each row's calendar ``date``, and its local ``time`` if any row has a time of day."""
    times = local_times(table)
    if times is None:
        raise table.lacking("date")
    local = times[0].astype(DAY_TYPE, copy=False)
    table.report(np.isnat(local) & filled, "has a value but no valid date")
    if not (local.view(np.int64) % MS_PER_DAY).any():
        return {"date": local}
    return {"date": local.astype("datetime64[D]").astype(DAY_TYPE), "time": local}


def is_within_days(rows: Mapping[str, NDArray[np.datetime64]], filled: NDArray[np.bool_]) -> bool:
    """Whether the rows of ``dated_rows`` have several times to a day."""
    return "time" in rows and len(pd.unique(rows["time"][filled])) > 1.5 * len(
        pd.unique(rows["date"][filled])
    )


def utc_times(table: SourceTable) -> pd.DatetimeIndex:
    """NaT where there is no date. A time with no zone is taken as UTC."""
    times = local_times(table)
    if times is None and (
        unread := [
            column for column in table.columns if "date" in heading_words(column) and table.sample(column)
        ]
    ):
        table.source.warn(
            f"{quoted(unread[0])} holds no dates in a form that we know, so the rows are undated."
        )
    local, offsets = times or (np.datetime64(0, "us") + _unknown(table), _unknown(table))
    if zone := table.find("tz", "tz_cd", "time_zone", "zone"):
        cells = table.cells(zone)
        stated = _durations([zone_offset(text) for text in cells.texts.to_pylist()])[cells.codes]
        if (strange := np.isnat(stated) & ~cells.empty()).any():
            table.source.warn(f"the time zone {quoted(table.texts(zone)[strange][0])} was taken as UTC.")
        offsets = np.where(np.isnat(offsets), stated, offsets)
    return pd.DatetimeIndex(np.where(np.isnat(offsets), local, local - offsets), tz="UTC").as_unit("us")


def local_times(table: SourceTable) -> Times | None:
    """None if the table has no dates."""
    if column := date_column(table):
        local, offsets = table.times(column)
    elif len(parts := _calendar_columns(table)) > 1:
        local, offsets = _assembled_days(table, parts), _unknown(table)
    else:
        return None
    clock, minute = _clock_columns(table, column)
    if clock is None:
        return local, offsets
    cells = table.cells(clock)
    texts = cells.texts.to_pylist()
    is_packed = any(len(text) > 2 and text.isdecimal() for text in texts)
    parsed = [parse_date(f"2000-01-01 {_as_clock(text, is_packed)}") for text in texts]
    clocks = _durations([one and one.clock for one in parsed])[cells.codes]
    zones = _durations([one and one.offset for one in parsed])[cells.codes]
    if minute:
        clocks = clocks + np.nan_to_num(table.numbers(minute)).astype("timedelta64[m]")
    return (
        np.where(np.isnat(clocks), local, local.astype("datetime64[D]") + clocks),
        np.where(np.isnat(zones), offsets, zones),
    )


def _clock_columns(table: SourceTable, date: str | None) -> tuple[str | None, str | None]:
    """Those of the time of day or the hour, and of the minute."""
    found = (table.find(name) for name in _CLOCK_NAMES if name == _CLOCK_NAMES[0] or _is_headed(table, name))
    timed = (
        column for column in table.columns if "time" in heading_words(column) and _holds_clocks(table, column)
    )
    clock = next((column for column in chain(found, timed) if column and column != date), None)
    has_minutes = clock is not None and key(clock) in ("hour", "hr", "hh")
    return clock, table.find("minute", "mi", "mn") if has_minutes else None


def _is_headed(table: SourceTable, name: str) -> bool:
    return sum(key(split_heading(column, None)[0]) == key(name) for column in table.columns) == 1


def _holds_clocks(table: SourceTable, column: str) -> bool:
    texts = table.sample(column)
    return bool(texts) and all(re.match(r"\d\d?:\d\d", text) for text in texts)


def _as_clock(text: str, is_packed: bool) -> str:
    """'9:00' from an hour, or '09:30' from 930 in a column that ``is_packed``."""
    if text.isdecimal():
        return f"{text.zfill(4)[:-2]}:{text.zfill(4)[-2:]}" if is_packed else f"{text}:00"
    return text if ":" in text else "none"


def _calendar_columns(table: SourceTable) -> dict[str, str]:
    """Of year, month and day, or year and day of the year, as far as the table has them."""
    if not (year := table.find(*_YEAR_NAMES)):
        return _unheaded_calendar(table)
    month, day = table.find(*_MONTH_NAMES), table.find(*DAY_NAMES)
    parts = {"month": month, "day": day} if month else {"day_of_year": table.find(*_DAY_OF_YEAR_NAMES)}
    if not month and day and any(text.isdecimal() and int(text) > 31 for text in table.sample(day)):
        parts = {"day_of_year": day}
    return {"year": year} | {part: column for part, column in parts.items() if column}


def _unheaded_calendar(table: SourceTable) -> dict[str, str]:
    forms = (r"(18|19|20)\d\d", r"0?[1-9]|1[0-2]", r"0?[1-9]|[12]\d|3[01]")
    unheaded = [column for column in table.columns[:5] if column.startswith("column ")]
    for three in (unheaded[start : start + 3] for start in range(len(unheaded) - 2)):
        samples = [table.sample(column) for column in three]
        fits = all(
            re.fullmatch(form, text) for form, texts in zip(forms, samples, strict=True) for text in texts
        )
        if fits and len(samples[2]) > 12:
            return dict(zip(("year", "month", "day"), three, strict=True))
    return {}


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


def _looks_dated(table: SourceTable, column: str) -> bool:
    return any(map(parse_date, table.sample(column)[:5]))
