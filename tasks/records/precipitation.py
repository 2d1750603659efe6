"""Precipitation in any of its layouts: GHCN-Daily's files, NOAA's web orders and plain tables."""

import re
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.core.schema import Table
from tasks.core.station_ids import is_ghcn_id
from tasks.readers.fixed_width import PRECIPITATION_ELEMENTS
from tasks.readers.headings import heading_words, split_heading
from tasks.readers.part import quoted
from tasks.readers.preamble import legend
from tasks.readers.table import SourceTable, scaled
from tasks.records import timing, usgs
from tasks.records.cleaning.flow import LARGE_CODES, MISSING_CODES
from tasks.records.columns.labels import rows_of_quantity
from tasks.records.columns.remarks import unless_unrecorded
from tasks.records.columns.reshape import by_calendar, unpivoted
from tasks.records.columns.station import station_column
from tasks.records.columns.unit import value_factor
from tasks.records.columns.value import find_value, refuse_running_total, unnamed_value
from tasks.records.contract import NothingOfKind
from tasks.records.noaa_units import noaa_unit
from tasks.records.rain_marks import PENDING_WORDS, TRACE_WORDS, marked_depths, split_marks
from tasks.records.tables import DAILY_PRECIP, MONTHLY_PRECIP

_NAMES = (
    *("precip", "precipitation", "prcp", "rainfall", "rain", "ppt", "pcp", "pcpn", "prec", "pr", "p", "rr"),
    "rsk",
)
_FLAG_NAMES = {"measurement_flag": "mflag", "quality_flag": "qflag", "source_flag": "sflag"}
_BY_STATION_COLUMNS = ["ID", "DATE", "ELEMENT", "DATA_VALUE", "M_FLAG", "Q_FLAG", "S_FLAG", "OBS_TIME"]
_ACCUMULATED = re.compile(r"ac?cum|cumul|to.date", re.IGNORECASE)
_OF_A_WHOLE_DAY = re.compile(r"\b(24 ?h\w*|daily|today)\b")
_WORDS = (*TRACE_WORDS, "m", *PENDING_WORDS)
_MISSING_CODES = (99.99, 999, 999.9, 999.99, 32766, *LARGE_CODES, *MISSING_CODES)
_SMALLEST_CODE_MM = 900


def precipitation_layout(table: SourceTable) -> SourceTable:
    """The rows of precipitation, with one day or month a row."""
    table = by_calendar(table, "precip", "mm")
    if "precip" in table.options.columns:
        return rows_of_quantity(table, "precip", is_named=False)
    headless = table.columns[0] == "column 1" and 4 <= len(table.columns) <= len(_BY_STATION_COLUMNS)
    if headless and len(table) and is_ghcn_id(table.cells("column 1").texts[0].as_py()):
        table = table.renamed(dict(zip(table.columns, _BY_STATION_COLUMNS, strict=False)))
    if element := _ghcn_element(table):
        wanted = table.cells(element).among([name.lower() for name in PRECIPITATION_ELEMENTS])
        if not wanted.any():
            raise NothingOfKind(f"{table.name}: has no precipitation (PRCP).")
        return table.select(wanted | _malformed(table, element))
    if (long := usgs.series_rows(table, usgs.PRECIPITATION)) is not None:
        return long
    names = {column: split_heading(column, "mm")[0] for column in table.columns}
    if stations := {column: name for column, name in names.items() if is_ghcn_id(name)}:
        return unpivoted(table, stations, "station", "mm")
    return rows_of_quantity(table, "precip", is_named=find_value(table, _NAMES, "mm") is not None)


def precipitation_rows(table: SourceTable) -> tuple[Table, pd.DataFrame]:
    value = _value_column(table)
    total = table.find("multiday", "mdpr", unit="mm")
    if not (value or total):
        raise table.lacking("precip", "mm")
    marks = None
    if value and not _ghcn_element(table):
        table, marks = split_marks(table, value)
    filled = np.any(
        [~np.isnan(table.numbers(column, blanks=_WORDS)) for column in (value, total) if column], axis=0
    )
    times = timing.dated_rows(table, filled)
    days, step = times["date"], None if timing.is_within_days(times, filled) else "d"
    if value and not step:
        _refuse_overlapping(table, value, times["time"])
    if value and not total and _is_monthly(table, days):
        rows: dict[str, Any] = {
            "date": days.astype("datetime64[M]").astype(days.dtype),
            "precip_mm": _depths(table, value, "month"),
        }
        return MONTHLY_PRECIP, pd.DataFrame(rows, copy=False)
    if value and (element := _ghcn_element(table)):
        return DAILY_PRECIP, pd.DataFrame({"date": days, **_elements(table, element, value)}, copy=False)
    rows = {**times, "reported_mm": np.full(len(table), np.nan)}
    if value:
        rows |= {"reported_mm": _depths(table, value, step), **_flags(table, value)}
        # Under a plain heading a running total is only a suspect, which is raised after reading.
        if split_heading(value, "mm")[0] not in _NAMES or _ACCUMULATED.search(value):
            order = np.argsort(days, kind="stable") if days[0] > days[-1] else slice(None)
            refuse_running_total(table, value, rows["reported_mm"][order])
        if marks is not None and not total and "quality_flag" not in rows:
            rows |= marked_depths(table, marks, rows["reported_mm"], days)
    if total:
        rows["multiday_mm"] = _depths(table, total, "d")
        if not value or table.has("mdpr_attributes"):
            rows["multiday_quality_flag"] = _flags(table, total).get("quality_flag")
    if length := table.find("multiday_days", "dapr", "dapr_days"):
        rows["multiday_days"] = table.numbers(length).round()
    return DAILY_PRECIP, pd.DataFrame(rows, copy=False)


def _ghcn_element(table: SourceTable) -> str | None:
    """Other agencies have an 'element' too, but spell it out."""
    column = table.find("element", "datatype")
    is_coded = column and any(re.fullmatch(r"[A-Z][A-Z0-9*]{3}|prcp", text) for text in table.sample(column))
    return column if is_coded or not len(table) else None


def _refuse_overlapping(table: SourceTable, column: str, times: NDArray[np.datetime64]) -> None:
    """Stations that are each read once a day, at their own hours, have no such short steps."""
    steps = np.abs(np.diff(times)) / np.timedelta64(1, "h")
    is_one_station = len(table.sample(station) if (station := station_column(table)) else []) < 2
    if (
        _OF_A_WHOLE_DAY.search(" ".join(heading_words(column)))
        and is_one_station
        and (steps < 18).mean() > 0.5
    ):
        raise NothingOfKind(
            f"{table.name}: {quoted(column)} is a total of the day, but has several readings a day, whose "
            "sum would count the same rain again. Keep one reading a day, or give each interval's depth."
        )


def _malformed(table: SourceTable, element: str) -> NDArray[np.bool_]:
    """A damaged line must not be passed over as if it were of another element."""
    cells = table.cells(element)
    return np.array([len(text) != 4 for text in cells.texts.to_pylist()], dtype=bool)[cells.codes]


def _value_column(table: SourceTable) -> str | None:
    if table.has("reported_mm") and table.has("quality_flag"):  # our own clean table
        return table.find("reported_mm")
    if column := find_value(table, _NAMES, "mm"):
        snow = [name for name in table.columns if heading_words(name)[:1] in (("snow",), ("snowfall",))]
        if snow and "rain" in column.lower():
            table.source.warn(
                f"{quoted(column)} may leave out the snow in {quoted(snow[0])}, which was not added."
            )
        return column
    return None if table.find("multiday", "mdpr", unit="mm") else unnamed_value(table, "precip", "mm")


def _is_monthly(table: SourceTable, days: NDArray[np.datetime64]) -> bool:
    """The first part of a file decides for the rest."""
    if "step" not in table.source.settled:
        monthly = not _ghcn_element(table) and (timing.lacks_days(table) or _months_apart(table, days))
        table.source.settled["step"] = "month" if monthly else "day"
    return table.source.settled["step"] == "month"


def _months_apart(table: SourceTable, days: NDArray[np.datetime64]) -> bool:
    distinct = np.sort(pd.unique(days[~np.isnat(days)]))
    gaps = np.diff(distinct) / np.timedelta64(1, "D")
    if len(gaps) > 1 and gaps.min() >= 365:
        raise NothingOfKind(f"{table.name}: has one value a year. Daily or monthly totals are needed.")
    if len(gaps) and (distinct == distinct.astype("datetime64[M]")).all():
        return True
    return bool(len(gaps) > 1 and gaps.min() >= 28 and np.median(gaps) <= 31)


def _depths(table: SourceTable, column: str, step: str | None) -> NDArray[np.float64]:
    """Millimetres in each day or month. A trace is zero."""
    reported = unless_unrecorded(table, column, table.numbers(column, blanks=_WORDS))
    reported[table.holds(column, TRACE_WORDS)] = 0.0
    if "-1 for <" in legend(table.part.preamble, column):
        reported[reported == -1] = 0.0
    # NOAA's unit is only inferred, so yields to the option.
    inferred = noaa_unit(table, column)
    given = None if table.options.precip_unit else inferred
    if column == "value" and table.has("statistic_id"):  # USGS's parameter 00045
        given = "in"
    factor = value_factor(table, column, "mm", "precip_unit", given, step=step)
    depths = reported * factor if np.ndim(factor) else scaled(reported, factor)
    large = np.flatnonzero(depths > _SMALLEST_CODE_MM)
    depths[large[np.isin(reported[large], _MISSING_CODES)]] = np.nan
    return depths


def _elements(table: SourceTable, element: str, value: str) -> dict[str, Any]:
    """GHCN's long layout, in which the day's value, a multiday total and its length each have a row."""
    is_daily, is_total, is_length = (
        table.cells(element).among([name.lower()]) for name in PRECIPITATION_ELEMENTS
    )
    table.reject(element, _malformed(table, element), "is not a GHCN element")
    if table.has("data_value") and not table.stated_unit(value, "mm"):  # tenths, by the format's definition
        table = table.renamed({value: (value := "DATA_VALUE (0.1 mm)")})
    depths, flags = _depths(table, value, "d"), _flags(table, value)
    return flags | {
        "reported_mm": np.where(is_daily, depths, np.nan),
        "multiday_mm": np.where(is_total, depths, np.nan),
        "multiday_days": np.where(is_length, table.numbers(value).round(), np.nan),
        "multiday_quality_flag": flags.get("quality_flag"),
    }


def _flags(table: SourceTable, value: str) -> dict[str, Any]:
    if packed := table.find(f"{split_heading(value, 'mm')[0]}_attributes", "attributes"):
        cells = table.cells(packed)
        return {
            name: cells.coded(partial(_packed_flag, position)) for position, name in enumerate(_FLAG_NAMES)
        }
    # In other files a 'quality_flag' may well say 'good', so it counts only beside GHCN's other flags.
    found = {name: table.find(name, short) for name, short in _FLAG_NAMES.items()}
    if not (table.has("qflag") or found["measurement_flag"]):
        traces = table.holds(value, TRACE_WORDS)
        return {"measurement_flag": pd.Categorical.from_codes(traces - 1, ["T"])} if traces.any() else {}
    return {name: table.cells(column).coded(_flag) for name, column in found.items() if column}


def _packed_flag(position: int, text: str) -> str | None:
    return _flag(f"{text},,".split(",")[position].strip())


def _flag(text: str) -> str | None:
    flag = text.removesuffix(".0").upper()
    return flag if len(flag) == 1 and flag.isalnum() else None
