"""Velocity over one cross-section, from stated values or from a gauging."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tasks.core.chart import Axis, Chart, Series
from tasks.core.units import M_PER_FT
from tasks.readers.table import SourceTable
from tasks.subjects.channels import columns
from tasks.subjects.channels.outcome import Outcome, compare, flag_warnings, rivals
from tsallis_models._arrays import Floats
from tsallis_models.velocity import GaugedSection, VelocityField, fit_gauged_field, gauge_section

_RIVALS: dict[str, dict[str, Any]] = {
    "tsallis, cui coordinates": {"method": "tsallis"},
    "tsallis, chiu coordinates": {"method": "tsallis", "coordinates": "chiu"},
    "tsallis, marini coordinates": {"method": "tsallis", "coordinates": "marini"},
    "published": {"method": "published"},
}
_ISOVEL_SHARES = (0.4, 0.55, 0.7, 0.8, 0.9)
_LINE_COLOURS = (6, 0, 3, 5, 2, 4)


def section_readings(table: SourceTable) -> pd.DataFrame:
    """One row a reading. A row with a depth of 0 marks a bank, and needs no height or velocity."""
    depth = columns.numbers(table, "depth", required=True)
    table.report(depth < 0, "the depth is negative")
    return pd.DataFrame(
        {
            "station": columns.numbers(table, "station", required=True),
            "depth": depth,
            "height": np.where(depth == 0, 0, columns.heights(table, depth)),
            "velocity": np.where(depth == 0, 0, columns.numbers(table, "velocity")),
            "left_bank": columns.optional(table, "left_bank"),
            "right_bank": columns.optional(table, "right_bank"),
        }
    )


def gauge(readings: pd.DataFrame, banks: tuple[float, float] | None = None) -> GaugedSection:
    if banks is None:
        left = columns.one_value(readings["left_bank"].to_numpy(), "left bank")
        right = columns.one_value(readings["right_bank"].to_numpy(), "right bank")
        banks = None if left is None or right is None else (left, right)
    return gauge_section(*readings[["station", "depth", "height", "velocity"]].to_numpy().T, banks=banks)


def field_totals(field: VelocityField) -> dict[str, Any]:
    return {
        "method": field.method,
        "coordinates": field.coordinates,
        "width_m": field.section.width,
        "area_m2": field.section.area,
        "discharge_m3s": field.discharge,
        "mean_velocity_ms": field.mean,
        "max_velocity_ms": field.maximum,
        "peak_station_m": field.peak_station,
        "peak_height_m": field.peak_height,
        "momentum_coefficient": field.momentum_coefficient,
        "energy_coefficient": field.energy_coefficient,
    }


def field_grid(field: VelocityField) -> dict[str, Floats]:
    """The middles of 20 strips by 10 layers."""
    stations = field.section.station[0] + field.section.width * (np.arange(20) + 0.5) / 20
    depths = field.section.depth_at(stations)
    station, height = np.repeat(stations, 10), np.outer(depths, (np.arange(10) + 0.5) / 10).ravel()
    return {
        "station_m": station,
        "depth_m": np.repeat(depths, 10),
        "height_m": height,
        "velocity_ms": field(station, height),
    }


def describe_field(field: VelocityField, isovels: Sequence[float]) -> Outcome:
    levels = isovels or [float(f"{share * field.maximum:.2g}") for share in _ISOVEL_SHARES]
    lines = {float(level): line for level in levels if (line := field.isovel(level))[0].size}
    heights = np.linspace(0, field.section.depth_at(field.peak_station), 11)
    data = {
        **field_totals(field),
        "parameters": field.parameters,
        "flags": field.flags,
        "bed": {"station_m": field.section.station, "depth_m": field.section.depth},
        "grid": field_grid(field),
        "isovels": [{"velocity_ms": level, "station_m": x, "height_m": y} for level, (x, y) in lines.items()],
    }
    table = {"height_m": heights, "velocity_ms": field(field.peak_station, heights)}
    absent = [f"The section has no isovel of {level:g} m/s." for level in isovels if level not in lines]
    warnings = [*flag_warnings(field.flags), *absent]
    return Outcome("Velocity in a cross-section", data, table, warnings, [_isovel_chart(field, lines)])


def field_from_readings(
    table: SourceTable,
    banks: tuple[float, float] | None,
    options: Mapping[str, Any],
    isovels: Sequence[float],
) -> Outcome:
    readings = section_readings(table)
    kept = columns.complete(
        table, height=readings["height"].to_numpy(), velocity=readings["velocity"].to_numpy()
    )
    gauged = gauge(readings.loc[kept.index], banks)
    station, height, observed = scored_readings(gauged)
    comparison = compare(
        rivals(partial(fit_gauged_field, gauged), options, _RIVALS), observed, station, height
    )
    outcome = describe_field(comparison.chosen, isovels)
    agreement = Chart(
        "Fitted against measured",
        Axis("Measured velocity", "m/s"),
        Axis("Fitted velocity", "m/s"),
        [
            Series("equal", "dashed", [0, gauged.maximum], [0, gauged.maximum], colour=7),
            Series("readings", "points", observed, comparison.chosen(station, height)),
        ],
    )
    return comparison.reported(replace(outcome, charts=[*outcome.charts, agreement]))


def scored_readings(gauged: GaugedSection) -> tuple[Floats, Floats, Floats]:
    """A zero written down for the bed is not a measurement."""
    above_bed = gauged.height > 0
    return gauged.station[above_bed], gauged.height[above_bed], gauged.velocity[above_bed]


def _isovel_chart(field: VelocityField, lines: Mapping[float, tuple[Floats, Floats]]) -> Chart:
    section = field.section
    outline = np.r_[section.station[0], section.station, section.station[-1], section.station[0]]
    series = [Series("section", "line", outline, np.r_[0, section.depth, 0, 0], colour=1)]
    for position, (level, (station, height)) in enumerate(lines.items()):
        colour = _LINE_COLOURS[position % len(_LINE_COLOURS)]
        # A chart's axes are converted when it is drawn, but its names are not.
        name = f"{level:g} m/s, {level / M_PER_FT:.3g} ft/s"
        series.append(Series(name, "line", station, section.depth_at(station) - height, colour=colour))
    return Chart("Isovels", Axis("Station", "m"), Axis("Depth", "m", reverse=True), series)
