"""Gaugings in any of their layouts: plain tables, USGS measurement RDB and Water Data readings."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.core.schema import Table
from tasks.readers.table import SourceTable
from tasks.records import columns
from tasks.records.cleaning.flow import MISSING_CODES
from tasks.records.columns import NothingOfKind, has, has_code
from tasks.records.flow import DISCHARGE_NAMES
from tasks.records.tables import GAUGINGS
from tasks.records.timing import utc_times

_STAGE_NAMES = (
    *("stage", "gage_height", "gauge_height", "gage_height_va", "gage_ht", "gauge_ht", "water_level"),
    *("level", "height", "gh", "h", "gage", "gauge"),
)
_SIGMA_NAMES = ("discharge_sigma", "q_sigma", "flow_sigma", "sigma", "discharge_se", "standard_error")
_QUALITIES = {
    spelling: word for word in ("excellent", "good", "fair", "poor") for spelling in (word, word[0])
}
_OTHER_CONTENT = {
    "annual peaks, whose discharges are mostly read off a rating": ("peak_va", "peak_since"),
    "a rating table, which is a curve already fitted": ("indep",),
    "channel measurements, which have no stage": ("channel_flow",),
    "daily or continuous values, which are computed from a rating": ("statistic_id", "dv_va"),
}


def gauging_layout(table: SourceTable) -> SourceTable:
    for content, headings in _OTHER_CONTENT.items():
        if has(table, *headings) and "stage" not in table.options.columns:
            raise NothingOfKind(f"{table.name}: holds {content}. Gaugings (field measurements) are needed.")
    if not _holds_readings(table):
        return table
    wanted = has_code(table, table.require("parameter_code"), ["00060", "00065"])
    if reading_type := table.find("reading_type"):
        # Other readings of 00065 are of the gauge during the visit, not the stage of a measurement.
        wanted &= table.cells(reading_type).among(["discharge", "meangageheight"])
    if len(table) and not wanted.any():
        raise NothingOfKind(f"{table.name}: has no readings of the types Discharge and MeanGageHeight.")
    return table.select(wanted)


def gauging_rows(table: SourceTable, stations: pd.Series) -> tuple[Table, pd.DataFrame]:
    rows = _readings(table) if _holds_readings(table) else _pairs(table)
    rows |= {"time": utc_times(table), **columns.remarks(table)}
    if column := table.find("quality", "measurement_rated", "measured_rating_diff", "rated"):
        rows["quality"] = table.cells(column).mapped(lambda text: _QUALITIES.get(text.lower().rstrip(".")))
    if column := table.find("control", "control_condition", "control_type_cd"):
        rows["control"] = table.cells(column).mapped(str)
    if column := table.find("used", "q_meas_used_fg"):
        rows["used"] = table.booleans(column)
    if column := table.find("measurement_id", "measurement_nu", "measurement_number", "field_visit_id"):
        rows["measurement_id"] = table.cells(column).mapped(str)
    frame = pd.DataFrame(rows)
    if _holds_readings(table):
        frame["visit_id"] = frame.get("measurement_id", frame["time"].astype("str"))
    return GAUGINGS, frame


def _holds_readings(table: SourceTable) -> bool:
    return has(table, "parameter_code") and has(table, "value")


def _readings(table: SourceTable) -> dict[str, Any]:
    """USGS parameters 00060 and 00065 are in cubic feet per second and feet by definition."""
    column, is_stage = table.require("value"), has_code(table, table.require("parameter_code"), ["00065"])
    values = _without_codes(table.numbers(column))
    return {
        "stage_m": np.where(is_stage, values * table.factor(column, "m", given="ft"), np.nan),
        "discharge_m3s": np.where(is_stage, np.nan, values * table.factor(column, "m3/s", given="cfs")),
    }


def _pairs(table: SourceTable) -> dict[str, Any]:
    stage = columns.find_value(table, _STAGE_NAMES, "m") or table.require(*_STAGE_NAMES, unit="m")
    discharge = columns.find_value(table, DISCHARGE_NAMES, "m3/s") or table.require("discharge", unit="m3/s")
    from_usgs = has(table, "gage_height_va") and has(table, "discharge_va")
    stage_factor = columns.value_factor(table, stage, "m", "stage_unit", "ft" if from_usgs else None)
    flow_factor = columns.value_factor(table, discharge, "m3/s", "flow_unit", "cfs" if from_usgs else None)
    rows = {
        "stage_m": _without_codes(table.numbers(stage)) * stage_factor,
        "discharge_m3s": _without_codes(table.numbers(discharge)) * flow_factor,
    }
    if sigma := table.find(*_SIGMA_NAMES, unit="m3/s"):
        rows["discharge_sigma_m3s"] = _sigma(table, sigma, rows["discharge_m3s"])
    return rows


def _sigma(table: SourceTable, column: str, discharge: NDArray[np.float64]) -> NDArray[np.float64]:
    if table.stated_unit(column, "fraction"):
        sigma = table.numbers(column, "fraction") * np.abs(discharge)
    else:
        sigma = table.numbers(column, "m3/s", option="flow_unit")
    return np.where(sigma > 0, sigma, np.nan)


def _without_codes(values: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.where(np.isin(values, [*MISSING_CODES, -999.0]), np.nan, values)
