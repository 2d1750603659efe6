"""From a layer's station values to the content of its maps."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import binary_dilation

from tasks.core.errors import Withheld
from tasks.core.formatting import counted, readable
from tasks.core.regional import MapLayer
from tasks.core.units import UnitSystem, display_unit
from tasks.maps.base_map import BaseMap, choose_base_map
from tasks.maps.content import MapContent
from tasks.maps.frame import far_flung
from tasks.maps.levels import choose_levels
from tasks.maps.page import distance_text
from tasks.maps.tables import MAP_VALIDATION
from tasks.maps.text import NO_BREAK
from tsallis_models._arrays import Floats
from tsallis_models.spatial import Surface, fit_surface
from tsallis_models.spatial.scales import Transform
from tsallis_models.spatial.sphere import distinct_spots, unit_vectors
from tsallis_models.spatial.surface import FEWEST_STATIONS

_FEWEST_SPOTS = 3
_WEAK_R2 = 0.3
_FEW_FOR_A_DRIFT = 100
_SCALE_NAMES = {"none": "linear", "log": "log", "sqrt": "square root"}
_DRIFT_NAMES = {"elevation": "elevation", "precipitation": "gridded mean precipitation"}
_WHY_NO_SURFACE = {
    "few_stations": f"it takes stations at {FEWEST_STATIONS} places or more",
    "constant": "there is no variation to show",
    "no_skill": "a station's neighbours predict it little or no better than the regional mean",
}


def map_contents(layer: MapLayer, units: UnitSystem) -> tuple[list[MapContent], dict[str, Any] | None]:
    """The map and, if asked for and possible, that of its uncertainty; and the row of MAP_VALIDATION."""
    stations, remarks = _mappable(layer.points)
    base = choose_base_map(unit_vectors(stations["longitude"], stations["latitude"]))
    unit, factor = display_unit(layer.unit, units)
    if layer.classes:
        stations["value"] = stations["value"].astype(int)
        stations["class"] = np.asarray(layer.classes)[stations["value"]]
        notes = [f"{counted(len(stations), 'station')}; classes are not interpolated.", *remarks]
        return [
            MapContent(layer.title, layer.period, unit, notes, base, stations, classes=layer.classes)
        ], None

    stations["value"] *= factor
    transform = _usable_transform(layer.transform, stations["value"])
    surface = fit_surface(
        stations["longitude"],
        stations["latitude"],
        stations["value"],
        transform=transform,
        precipitation_grid=layer.precipitation_grid,
    )
    content = MapContent(
        layer.title,
        layer.period,
        unit,
        remarks,
        base,
        stations,
        layer.palette,
        entropy_index=layer.entropy_index,
    )
    reason = _why_no_surface(surface, base)
    if reason:
        contents = [_stations_alone(content, reason, transform)]
    else:
        contents = [_interpolated(content, surface, transform, units)]
        if layer.with_uncertainty:
            contents.append(_uncertainty(contents[0], surface, transform))
    if surface.skill is None:
        return contents, None
    skill = {
        name: score for name, score in asdict(surface.skill).items() if name in MAP_VALIDATION.schema.names
    }
    return contents, skill | {
        "map": layer.name,
        "title": layer.title,
        "stations": len(stations),
        "scale": _SCALE_NAMES[transform],
        "rmse": skill["rmse"] / factor,
        "idw_rmse": skill["idw_rmse"] / factor,
        "unit": layer.unit,
        "interpolated": not reason,
        "drift": " and ".join(surface.drifts) or "none",
        "r2_without_drift": surface.r2_without_drift,
    }


def _mappable(points: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The stations that can go on the map, and remarks that name those which cannot."""
    stations = points[["longitude", "latitude", "value"]].astype(float)
    placed = (stations["longitude"].abs() <= 360) & (stations["latitude"].abs() <= 90)
    valued = np.isfinite(stations["value"])
    usable = stations[placed & valued]
    vectors = unit_vectors(usable["longitude"], usable["latitude"])
    remote = far_flung(vectors) if len(usable) else np.zeros(0, dtype=bool)
    if (spots := len(distinct_spots(vectors[~remote])[0])) < _FEWEST_SPOTS:
        unplaced = f"; {counted(int((~placed).sum()), 'station')} had no position" if not placed.all() else ""
        raise Withheld(f"a map needs values at {_FEWEST_SPOTS} places or more, and has {spots}{unplaced}")
    left_off = {
        "no usable position": stations.index[~placed],
        "no value": stations.index[placed & ~valued],
        "too far from the rest": usable.index[remote],
    }
    return usable[~remote], [f"Left off, {why}: {_listed(ids)}." for why, ids in left_off.items() if len(ids)]


def _listed(station_ids: Iterable[Any]) -> str:
    names = [str(station_id)[:40] for station_id in station_ids]
    return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")


def _usable_transform(wanted: Transform, values: pd.Series) -> Transform:
    """A dry stream has no logarithm, and reverse flow no root."""
    if values.min() < 0:
        return "none"
    return "sqrt" if wanted == "log" and values.min() == 0 else wanted


def _why_no_surface(surface: Surface, base: BaseMap) -> str | None:
    for flag, reason in _WHY_NO_SURFACE.items():
        if flag in surface.flags:
            return reason
    return None if base.grid.within(base.covered).any() else "the stations stand in groups too small to show"


def _stations_alone(content: MapContent, reason: str, transform: Transform) -> MapContent:
    values = content.stations["value"].to_numpy()
    levels = choose_levels(values, skewed=transform != "none")
    same = "" if len(levels) else f", all with the value {_quantity(values[0], content.unit, 4)}"
    note = f"{counted(len(values), 'station')}{same}. No surface is drawn between them: {reason}."
    return replace(content, notes=[note, *content.notes], levels=levels)


def _interpolated(
    content: MapContent, surface: Surface, transform: Transform, units: UnitSystem
) -> MapContent:
    stations = content.stations.assign(
        leave_one_out=surface.leave_one_out,
        standard_error=surface.leave_one_out_error,
        outlier=surface.outliers,
    )
    notes = [_skill_note(surface, len(stations), transform, content.unit)]
    if surface.drifts and len(stations) < _FEW_FOR_A_DRIFT:
        notes.append("The drift was chosen with these same few stations, so its gain may be much smaller.")
    if "precipitation" in surface.drifts:
        notes.append("The grid was made from rain stations, so skill at those is a little overstated.")
    notes.append(f"Blank beyond about {distance_text(content.base.reach_km, units)} from a station.")
    if not content.base.coast_known:
        notes.append("Coasts outside the United States are not known, so colour may cover water.")
    if surface.skill and surface.outliers.any():
        notes.append(
            f"Given little weight as outliers: {_listed(stations.index[surface.outliers])}; "
            f"R² at the rest is {surface.skill.r2_without_outliers:.2f}."
        )
    return _with_surface(
        replace(content, stations=stations, notes=[*notes, *content.notes], drifts=surface.drifts),
        surface.predict,
        transform,
    )


def _skill_note(surface: Surface, count: int, transform: Transform, unit: str) -> str:
    skill = surface.skill
    assert skill is not None
    scale = "" if transform == "none" else f" on a {_SCALE_NAMES[transform]} scale"
    is_weak = skill.r2_without_outliers < _WEAK_R2
    caution = " The pattern is weak: trust the stations more than the lines." if is_weak else ""
    drift, rivals = "", f"inverse distance {skill.idw_r2:.2f}"
    if surface.drifts:
        drift = f", with {' and '.join(_DRIFT_NAMES[name] for name in surface.drifts)} as a drift"
        rivals = f"without the drift {surface.r2_without_drift:.2f}, {rivals}"
    return (
        f"Kriged from {count:,} stations{scale}{drift}. Leave-one-out R²{NO_BREAK}{skill.r2:.2f} "
        f"({rivals}), RMSE {_quantity(skill.rmse, unit, 2)}.{caution}"
    )


def _uncertainty(content: MapContent, surface: Surface, transform: Transform) -> MapContent:
    assert surface.skill is not None
    note = f"Left out in turn, {surface.skill.coverage_90:.0%} of the stations fell within their 90% band."
    errors = replace(
        content,
        title=f"Uncertainty: {content.title.partition(':')[0]}",
        notes=[note, *content.notes],
        palette="uncertainty",
        entropy_index=None,
        legend="Standard error at a new station",
    )
    return _with_surface(errors, surface.standard_error, transform, most_levels=6)


def _with_surface(
    content: MapContent,
    estimate: Callable[[Floats, Floats], Floats],
    transform: Transform,
    most_levels: int = 8,
) -> MapContent:
    grid = content.base.grid
    shown = grid.within(content.base.covered)
    # Bands must run past the edge at which they are cut, and cover islands and spits narrower than a cell.
    needed = binary_dilation(shown | grid.holding(content.base.covered), np.ones((3, 3)), iterations=2)
    cells = np.full(shown.shape, np.nan)
    cells[needed] = estimate(*content.base.projection.inverse(grid.centres[needed.ravel()]).T)
    if content.stations["value"].min() >= 0:
        cells = np.maximum(cells, 0)
    return replace(
        content, surface=cells, levels=choose_levels(cells[shown], transform != "none", most_levels)
    )


def _quantity(value: float, unit: str, digits: int) -> str:
    return f"{readable(value, digits)}{NO_BREAK}{unit}".rstrip()
