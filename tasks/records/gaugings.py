"""Gaugings in any of their layouts: plain tables, USGS measurement RDB and Water Data readings."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.core.schema import Table
from tasks.readers.headings import heading_words
from tasks.readers.options import how_to_name
from tasks.readers.part import listed, quoted
from tasks.readers.table import SourceTable
from tasks.records.cleaning.flow import LARGE_CODES, MISSING_CODES
from tasks.records.columns.remarks import remarks
from tasks.records.columns.unit import value_factor
from tasks.records.columns.value import find_value, refuse_other_content
from tasks.records.contract import NothingOfKind
from tasks.records.flow import DISCHARGE_NAMES
from tasks.records.tables import GAUGINGS
from tasks.records.timing import utc_times

_STAGE_NAMES = (
    *("stage", "gage_height", "gauge_height", "gage_height_va", "gage_ht", "gauge_ht", "water_level"),
    *("level", "height", "gh", "h", "w", "gage", "gauge"),
)
_UNCERTAINTY = re.compile(r"sigma|uncert|incert|unsicher|\b(error|err|se|sd|std|stdev|unc|uq|u95|accuracy)\b")
_EXPANDED = re.compile(r"95|expanded|k ?= ?2|\b(2|two)\W?(sigma|sd|se)", re.IGNORECASE)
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
    if "stage" not in table.options.columns:
        refuse_other_content(table, _OTHER_CONTENT, ". Gaugings (field measurements) are needed.")
    if not _holds_readings(table):
        return table
    wanted = table.has_code(table.require("parameter_code"), ["00060", "00065"])
    if reading_type := table.find("reading_type"):
        # Other readings of 00065 are of the gauge during the visit, not the stage of a measurement.
        wanted &= table.cells(reading_type).among(["discharge", "meangageheight"])
    if len(table) and not wanted.any():
        raise NothingOfKind(f"{table.name}: has no readings of the types Discharge and MeanGageHeight.")
    return table.select(wanted)


def gauging_rows(table: SourceTable) -> tuple[Table, pd.DataFrame]:
    rows = _readings(table) if _holds_readings(table) else _pairs(table)
    rows |= {"time": utc_times(table), **remarks(table)}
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
    return table.has("parameter_code") and table.has("value")


def _readings(table: SourceTable) -> dict[str, Any]:
    """USGS parameters 00060 and 00065 are in cubic feet per second and feet by definition."""
    column, is_stage = table.require("value"), table.has_code(table.require("parameter_code"), ["00065"])
    values = _without_codes(table.numbers(column))
    return {
        "stage_m": np.where(is_stage, values * table.factor(column, "m", given="ft"), np.nan),
        "discharge_m3s": np.where(is_stage, np.nan, values * table.factor(column, "m3/s", given="cfs")),
    }


def _pairs(table: SourceTable) -> dict[str, Any]:
    stage = find_value(table, _STAGE_NAMES, "m") or table.require("stage", unit="m")
    discharge = find_value(table, DISCHARGE_NAMES, "m3/s") or table.require("discharge", unit="m3/s")
    from_usgs = table.has("gage_height_va") and table.has("discharge_va")
    stage_factor = value_factor(table, stage, "m", "stage_unit", "ft" if from_usgs else None)
    flow_factor = value_factor(table, discharge, "m3/s", "flow_unit", "cfs" if from_usgs else None)
    rows = {
        "stage_m": _without_codes(table.numbers(stage), *LARGE_CODES) * stage_factor,
        "discharge_m3s": _without_codes(table.numbers(discharge)) * flow_factor,
    }
    if sigma := _uncertainty_column(table):
        rows["discharge_sigma_m3s"] = _sigma(table, sigma, rows["discharge_m3s"], flow_factor)
    return rows


def _uncertainty_column(table: SourceTable) -> str | None:
    """That of the discharge, and not of the stage."""
    names = {
        column: " ".join(heading_words(re.sub(r"±|\+/?-", " error ", column))) for column in table.columns
    }
    found = [
        column
        for column, name in names.items()
        if _UNCERTAINTY.search(name) and not re.search(r"stage|height|level|\b[hw]\b|^hsigma", name)
        if not table.stated_unit(column, "m") and any(text[0].isdigit() for text in table.sample(column))
    ]
    if "discharge_sigma" in table.options.columns:
        return table.find("discharge_sigma", unit="m3/s")
    if len(found) > 1:
        table.source.warn(
            f"any of {listed(found)} could be the uncertainty of the discharge, so none was used. "
            f"Choose with {how_to_name('discharge_sigma')}."
        )
    return found[0] if len(found) == 1 else None


def _sigma(
    table: SourceTable, column: str, discharge: NDArray[np.float64], flow_factor: Any
) -> NDArray[np.float64]:
    """One standard error in m3/s."""
    values = _without_codes(table.numbers(column))
    values = np.where(values > 0, values, np.nan) / (2 if _EXPANDED.search(column) else 1)
    if "%" in column or table.stated_unit(column, "fraction"):
        sigma = values * (0.01 if "%" in column else table.factor(column, "fraction")) * np.abs(discharge)
    elif table.stated_unit(column, "m3/s"):
        sigma = values * table.factor(column, "m3/s")
    elif not _grows_with(sigma := values * flow_factor, discharge):
        table.source.warn(
            f"{quoted(column)} was left out: it states no unit, and does not grow with the discharge as an "
            f"error in the same unit would. If it is in percent, head it '{column} (%)'."
        )
        return np.full(len(table), np.nan)
    if not re.search(r"sigma|\b(se|sd|std|stdev|standard)\b", " ".join(heading_words(column))):
        reading = (
            "two standard errors"
            if _EXPANDED.search(column)
            else "one standard error. If it is a 95% limit, put '95' in its heading"
        )
        table.source.warn(f"{quoted(column)} was read as {reading}.")
    return sigma


def _grows_with(sigma: NDArray[np.float64], discharge: NDArray[np.float64]) -> bool:
    """Whether it is steadier as a share of the discharge than as it stands, and a plausible share."""
    known = (sigma > 0) & (discharge > 0)
    share = sigma[known] / discharge[known]
    return not known.any() or bool(
        np.median(share) < 0.5 and np.log(share).std() <= np.log(sigma[known]).std()
    )


def _without_codes(values: NDArray[np.float64], *codes: float) -> NDArray[np.float64]:
    return np.where(np.isin(values, [*MISSING_CODES, *codes, -999, -99, -99.9, -99.99]), np.nan, values)
