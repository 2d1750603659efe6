"""A current-meter gauging in a table: its readings, its discharge, and the doubts about it."""

from typing import Any

import numpy as np
import pandas as pd

from tasks.readers.table import SourceTable
from tasks.subjects.channels import columns
from tasks.subjects.channels import findings as found
from tsallis_models._arrays import Floats
from tsallis_models.findings import Finding
from tsallis_models.velocity import GaugedSection, gauge_section

_ONE_POINT_HEIGHT = 0.4


def section_readings(table: SourceTable) -> pd.DataFrame:
    """One row a reading. A row with a depth of 0 marks a bank, and needs no height or velocity."""
    station, depth = (columns.numbers(table, role, required=True) for role in ("station", "depth"))
    table.report(depth < 0, "the depth is negative")
    return pd.DataFrame(
        {
            "station": station,
            "depth": depth,
            "height": np.where(depth == 0, 0, _heights(table, station, depth)),
            "velocity": np.where(depth == 0, 0, columns.numbers(table, "velocity")),
            "left_bank": columns.optional(table, "left_bank"),
            "right_bank": columns.optional(table, "right_bank"),
        }
    )


def _heights(table: SourceTable, station: Floats, depth: Floats) -> Floats:
    """A sheet with one velocity a vertical often leaves out where the meter was."""
    labels = [table.texts(name) for name in map(table.find, (*columns.SECTION_NAMES, "date")) if name]
    repeated = pd.MultiIndex.from_arrays([station, *labels]).has_duplicates
    if repeated or columns.find(table, "height") or columns.find(table, "depth_below_surface"):
        return columns.heights(table, depth)
    table.source.warn(
        "does not say where each reading lies, so each is taken as its vertical's mean, read at 0.6 of the "
        "depth. If that is wrong, add a column 'depth below surface (m)'."
    )
    return _ONE_POINT_HEIGHT * depth


def gauge(
    readings: pd.DataFrame, banks: tuple[float, float] | None = None
) -> tuple[GaugedSection, list[Finding]]:
    """The gauging and its doubts. If only one edge is known, the last vertical stands for the other."""
    doubts: list[Finding] = []
    if banks is None:
        banks, doubts = _edges(readings)
    gauged = gauge_section(*readings[["station", "depth", "height", "velocity"]].to_numpy().T, banks=banks)
    sheet = gauged.to_frame()
    readings_at = pd.Series(gauged.station[gauged.height > 0]).value_counts()
    unusual = sheet["station_m"][(sheet["rule"] == "power-law") & (sheet["station_m"].map(readings_at) < 3)]
    if unusual.size:
        doubts.append(found.UNUSUAL_DEPTHS(count=unusual.size, station=unusual.iloc[0]))
    return gauged, doubts


def _edges(readings: pd.DataFrame) -> tuple[tuple[float, float] | None, list[Finding]]:
    left, right = (
        columns.one_value(readings[f"{side}_bank"].to_numpy(), f"{side} bank") for side in ("left", "right")
    )
    if left is not None and right is not None:
        return (left, right), []
    stations = [*readings["station"], *(bank for bank in (left, right) if bank is not None)]
    ends = min(stations), max(stations)
    flowing = [
        end
        for end in ends
        if end not in (left, right) and readings["velocity"][readings["station"] == end].any()
    ]
    doubts = [found.NO_BANK(station=end) for end in flowing]
    return (None if len(flowing) == len(ends) else ends), doubts


def gauged_totals(gauged: GaugedSection) -> dict[str, Any]:
    rules = gauged.to_frame()["rule"]
    return {
        "width_m": gauged.section.width,
        "area_m2": gauged.section.area,
        "discharge_m3s": gauged.discharge,
        "mean_velocity_ms": gauged.mean,
        "entropy_discharge_m3s": gauged.entropy_discharge,
        "n_verticals": rules.size,
        "velocity_rule": ", ".join(rules.value_counts().index),
    }


def scored_readings(gauged: GaugedSection) -> tuple[Floats, Floats, Floats]:
    """A zero written down for the bed is not a measurement."""
    above_bed = gauged.height > 0
    return gauged.station[above_bed], gauged.height[above_bed], gauged.velocity[above_bed]
