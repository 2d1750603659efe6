"""Daily flow in any of its layouts: plain tables, USGS RDB, Water Data and WaterML."""

import re

import numpy as np
import pandas as pd

from tasks.core.schema import Table
from tasks.core.station_ids import is_usgs_id
from tasks.readers.headings import split_heading
from tasks.readers.table import SourceTable
from tasks.records import timing, usgs
from tasks.records.cleaning.flow import may_hold_codes
from tasks.records.cleaning.frames import MS_PER_DAY, station_spans
from tasks.records.columns.labels import rows_of_quantity
from tasks.records.columns.remarks import qualifier, remarks, unless_unrecorded
from tasks.records.columns.reshape import by_calendar, unpivoted
from tasks.records.columns.station import SERIES_NAMES
from tasks.records.columns.unit import value_factor
from tasks.records.columns.value import find_value, refuse_other_content, refuse_running_total, unnamed_value
from tasks.records.contract import NothingOfKind
from tasks.records.tables import DAILY_FLOW

DISCHARGE_NAMES = (
    *("discharge", "flow", "streamflow", "q", "flow_rate", "qobs", "discharge_va", "dv_va", "runoff"),
)
NOT_DAILY = "Daily means are needed: longer means hide the high and the low flows."

# What USGS prints in place of a value.
_REMARKS = (
    "ice",
    "eqp",
    "ssn",
    "dis",
    "bkw",
    "rat",
    "mnt",
    "fld",
    "pr",
    "tst",
    "*",
    "***",
    "dry",
    "zfl",
    "m",
)
_OTHER_CONTENT = {
    "annual peaks": ("peak_va", "peak_since"),
    "gaugings": ("measurement_nu", "field_visit_id"),
    "monthly, yearly or long-term means": ("mean_va",),
    "a rating table": ("indep",),
}


def flow_layout(table: SourceTable) -> SourceTable:
    """The rows of discharge, with one value a row."""
    if "discharge" not in table.options.columns:
        refuse_other_content(table, _OTHER_CONTENT, ", not daily mean discharge.")
        if (long := usgs.series_rows(table, usgs.DISCHARGE)) is not None:
            return long
        if gauges := _gauge_columns(table):
            return unpivoted(table, gauges, "station", "m3/s")
    table = by_calendar(table, "discharge", "m3/s")
    is_named = "discharge" not in table.options.columns and find_value(table, DISCHARGE_NAMES, "m3/s")
    return rows_of_quantity(table, "discharge", is_named=bool(is_named))


def flow_rows(table: SourceTable) -> tuple[Table, pd.DataFrame]:
    column = find_value(table, DISCHARGE_NAMES, "m3/s") or unnamed_value(table, "discharge", "m3/s")
    if column is None:
        raise table.lacking("discharge", "m3/s")
    if timing.lacks_days(table):
        raise NothingOfKind(f"{table.name}: has no day, so holds monthly or yearly flows. {NOT_DAILY}")
    reported = unless_unrecorded(table, column, table.numbers(column, blanks=_REMARKS))
    if re.search(r"cum(?!ec)(ul|\b|_)|totali[sz]", column, re.IGNORECASE):
        refuse_running_total(table, column, reported)
    times = timing.dated_rows(table, ~np.isnan(reported))
    step = None if timing.is_within_days(times, ~np.isnan(reported)) else "d"
    given = "cfs" if column == "value" and table.has("parameter_code") else None
    factor = value_factor(table, column, "m3/s", "flow_unit", given, step=step)
    rows = {**times, "discharge_m3s": reported * factor, **remarks(table)}
    if may_hold_codes(reported):
        rows["reported"] = reported
    if (remarked := table.holds(column, _REMARKS)).any():
        in_place = table.cells(column).mapped(qualifier)
        rows["qualifiers"] = pd.Categorical(np.where(remarked, in_place, rows.get("qualifiers")))
    if series := table.find(*SERIES_NAMES):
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


def _gauge_columns(table: SourceTable) -> dict[str, str]:
    """Heading > site number, where headings are site numbers, alone or with a word for discharge."""
    gauges = {}
    for column in table.columns:
        parts = split_heading(column, "m3/s")[0].split()
        rest = [part for part in parts if part not in (*DISCHARGE_NAMES, "usgs")]
        if len(rest) == 1 and is_usgs_id(rest[0]):
            gauges[column] = rest[0]
    return gauges
