"""Daily flow in any of its layouts: plain tables, USGS RDB, Water Data and WaterML."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa

from tasks.core.schema import Table
from tasks.core.station_ids import is_usgs_id
from tasks.readers.headings import split_heading
from tasks.readers.options import how_to_set
from tasks.readers.part import listed
from tasks.readers.table import SourceTable
from tasks.readers.units import words
from tasks.records import columns, timing
from tasks.records.cleaning.flow import may_hold_codes
from tasks.records.cleaning.frames import MS_PER_DAY, station_spans
from tasks.records.columns import NothingOfKind, has, has_code
from tasks.records.tables import DAILY_FLOW

DISCHARGE_NAMES = ("discharge", "flow", "streamflow", "q", "flow_rate", "qobs", "discharge_va", "runoff")
NOT_DAILY = "Daily means are needed: longer means hide the high and the low flows."

_DISCHARGE, _MEAN = "00060", "00003"
_RDB_MEAN = re.compile(rf"(?:x_?)?(?:(\w+?)_)?{_DISCHARGE}_(?:(\w+)_)?(?:{_MEAN}|mean)")
_RDB_SERIES = re.compile(r"\w+_\d{5}(_\d{5})?")
# What USGS prints in place of a value.
_REMARKS = ("ice", "eqp", "ssn", "dis", "bkw", "rat", "mnt", "fld", "pr", "tst", "***", "dry", "zfl", "m")
_OTHER_CONTENT = {
    "annual peaks": ("peak_va", "peak_since"),
    "gaugings": ("measurement_nu", "field_visit_id"),
    "monthly, yearly or long-term means": ("mean_va",),
    "a rating table": ("indep",),
}


def flow_layout(table: SourceTable) -> SourceTable:
    """The rows of daily mean discharge, with one value a row."""
    if "discharge" in table.options.columns:
        return table
    for content, headings in _OTHER_CONTENT.items():
        if has(table, *headings):
            raise NothingOfKind(f"{table.name}: holds {content}, not daily mean discharge.")
    if has(table, "parameter_code") and has(table, "value"):
        return _mean_discharge_rows(table)
    spelt = {column: "_".join(words(column)) for column in table.columns}
    if series := [found for name in spelt.values() if (found := _RDB_MEAN.fullmatch(name))]:
        return _rdb_series(table.renamed(spelt), series)
    if other := [column for column in spelt.values() if _RDB_SERIES.fullmatch(column)]:
        raise NothingOfKind(
            f"{table.name}: has no daily mean discharge (00060_00003), only {listed(other, 4)}."
        )
    names = {column: split_heading(column, "m3/s")[0] for column in table.columns}
    if gauges := {column: name for column, name in names.items() if is_usgs_id(name)}:
        return columns.unpivoted(table, gauges, "station", "discharge", "m3/s")
    return table


def flow_rows(table: SourceTable, stations: pd.Series) -> tuple[Table, pd.DataFrame]:
    column = columns.find_value(table, DISCHARGE_NAMES, "m3/s") or table.find("dv_va")
    column = column or columns.only_value(table) or table.require(*DISCHARGE_NAMES, unit="m3/s")
    if timing.lacks_days(table):
        raise NothingOfKind(f"{table.name}: has no day, so holds monthly or yearly flows. {NOT_DAILY}")
    # The oldest RDB layout names its unit only in a comment.
    in_comment = column == "dv_va" and "cubic-feet per-second" in table.part.preamble
    given = "cfs" if in_comment or (column == "value" and has(table, "parameter_code")) else None
    factor = columns.value_factor(table, column, "m3/s", "flow_unit", given)
    reported = table.numbers(column, blanks=_REMARKS)
    advice = f"To average each day's values, use {how_to_set('duplicates', 'mean')}."
    subdaily = None if table.options.duplicates == "mean" else advice
    rows = {
        "date": timing.days(table, stations, ~np.isnan(reported), subdaily),
        "discharge_m3s": reported * factor,
        **columns.remarks(table),
    }
    if may_hold_codes(reported):
        rows["reported"] = reported
    if (remarked := table.holds(column, _REMARKS)).any():
        in_place = table.cells(column).mapped(columns.qualifier)
        rows["qualifiers"] = pd.Categorical(np.where(remarked, in_place, rows.get("qualifiers")))
    if series := table.find("series_id", "time_series_id", "timeseries_id"):
        rows["series_id"] = table.cells(series).coded(str)
    return DAILY_FLOW, pd.DataFrame(rows, copy=False)


def usual_gaps(frame: pd.DataFrame) -> dict[str, float]:
    """The median days between values, for stations of a clean frame that have three or more, mostly apart."""
    dates = frame["date"].to_numpy().view(np.int64)
    gaps = {}
    for station, span in station_spans(frame).items():
        days = dates[span]
        if len(days) > 2 and days[-1] - days[0] > 1.5 * len(days) * MS_PER_DAY:
            gaps[station] = float(np.median(np.diff(days))) / MS_PER_DAY
    return {station: gap for station, gap in gaps.items() if gap > 1}


def _mean_discharge_rows(table: SourceTable) -> SourceTable:
    wanted = has_code(table, table.require("parameter_code"), [_DISCHARGE])
    if statistic := table.find("statistic_id"):
        wanted &= has_code(table, statistic, [_MEAN])
    if len(table) and not wanted.any():
        held = [table.texts(column) for column in (table.require("parameter_code"), statistic) if column]
        codes = listed(sorted({"/".join(pair) for pair in zip(*held, strict=True)}), 6)
        raise NothingOfKind(
            f"{table.name}: has no daily mean discharge, whose parameter and statistic are "
            f"{_DISCHARGE}/{_MEAN}, only {codes}."
        )
    return table.select(wanted)


def _rdb_series(table: SourceTable, series: list[re.Match[str]]) -> SourceTable:
    """USGS parameter 00060 is in cubic feet per second by definition."""
    layers = [
        {
            "discharge_cfs": found[0],
            "qualifiers": f"{found[0]}_cd" if f"{found[0]}_cd" in table.columns else pa.scalar(""),
            "series_id": pa.scalar(found[1] or found[2] or ""),
        }
        for found in series
    ]
    shared = [column for column in table.columns if not re.search(r"\d{5}", column)]
    return columns.stacked(table, layers, shared)
