"""Velocity over one cross-section, from stated values or from a gauging."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tasks.core.answer import Answer, Listing, shown_columns
from tasks.core.chart import Axis, Chart, Series
from tasks.core.units import M_PER_FT
from tasks.readers.table import SourceTable
from tasks.subjects.channels import columns
from tasks.subjects.channels import findings as found
from tasks.subjects.channels.answer import labelled
from tasks.subjects.channels.comparison import compare, rivals
from tasks.subjects.channels.gauging import gauge, gauged_totals, scored_readings, section_readings
from tasks.subjects.channels.labels import PROFILE, VERTICALS
from tsallis_models._arrays import Floats
from tsallis_models.errors import InputError
from tsallis_models.velocity import Section, VelocityField, fit_gauged_field, fit_velocity_field

_TITLE = "Velocity in a cross-section"
_RIVALS: dict[str, dict[str, Any]] = {
    "tsallis, cui coordinates": {"method": "tsallis"},
    "tsallis, chiu coordinates": {"method": "tsallis", "coordinates": "chiu"},
    "tsallis, marini coordinates": {"method": "tsallis", "coordinates": "marini"},
    "published": {"method": "published"},
}
_ISOVEL_SHARES = (0.4, 0.55, 0.7, 0.8, 0.9)
_LINE_COLOURS = (6, 0, 3, 5, 2, 4)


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


def describe_field(field: VelocityField, isovels: Sequence[float]) -> Answer:
    levels = isovels or [float(f"{share * field.maximum:.2g}") for share in _ISOVEL_SHARES]
    lines = {float(level): line for level in levels if (line := field.isovel(level))[0].size}
    heights = np.linspace(0, field.section.depth_at(field.peak_station), 11)
    data = {
        **field_totals(field),
        "parameters": field.parameters,
        "flags": field.flags,
        "bed": {"station_m": field.section.station, "depth_m": field.section.depth},
        "grid": field.to_frame().to_dict("list"),
        "isovels": [{"velocity_ms": level, "station_m": x, "height_m": y} for level, (x, y) in lines.items()],
    }
    table = {"height_m": heights, "velocity_ms": field(field.peak_station, heights)}
    listing = Listing("Through the maximum", shown_columns(PROFILE, table))
    absent = [found.NO_ISOVEL(velocity=level) for level in isovels if level not in lines]
    return labelled(_TITLE, data, [listing], [*field.findings, *absent], [_isovel_chart(field, lines)])


def field_from_readings(
    table: SourceTable,
    banks: tuple[float, float] | None,
    options: Mapping[str, Any],
    isovels: Sequence[float],
) -> Answer:
    """The gauged discharge, and the field too where one fits the readings."""
    # A mistake in the options is an error, and must not pass for readings that no field fits.
    fit_velocity_field(Section.rectangle(2, 1), 0.7, 1, **options)
    readings = section_readings(table)
    kept = columns.complete(
        table, height=readings["height"].to_numpy(), velocity=readings["velocity"].to_numpy()
    )
    gauged, doubts = gauge(readings.loc[kept.index], banks)
    sheet = gauged.to_frame()
    measured = {**gauged_totals(gauged), "verticals": sheet.to_dict("records")}
    station, height, observed = scored_readings(gauged)
    try:
        fits = rivals(partial(fit_gauged_field, gauged), options, _RIVALS)
        comparison = compare(fits, observed, station, height)
    except InputError as error:
        data = {"method": options["method"], **measured, "withheld": True, "comparison": []}
        answer = labelled(
            _TITLE, data, findings=[found.WITHHELD(reason=f"no velocity field fits, as {error}.")]
        )
    else:
        field = comparison.chosen
        answer = describe_field(field, isovels)
        charts = [*answer.charts, _agreement_chart(observed, field(station, height))]
        data = {**answer.data, "field_discharge_m3s": field.discharge}
        answer = comparison.reported(replace(answer, data=data, charts=charts), measured)
    if answer.data["withheld"]:
        doubts.append(found.ONLY_FIELD_WITHHELD())
    elif (miss := answer.data["comparison"][0]["median_error_percent"]) > found.ROUGH_PERCENT:
        doubts.append(found.ROUGH_FIELD(percent=miss))
    listings = [Listing(VERTICALS.title, shown_columns(VERTICALS, sheet.to_dict("list"))), *answer.listings]
    return replace(answer, listings=listings, findings=[*answer.findings, *doubts])


def _agreement_chart(observed: Floats, fitted: Floats) -> Chart:
    equal = Series("equal", "dashed", [0, observed.max()], [0, observed.max()], colour=7)
    axes = Axis("Measured velocity", "m/s"), Axis("Fitted velocity", "m/s")
    return Chart("Fitted against measured", *axes, [equal, Series("readings", "points", observed, fitted)])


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
