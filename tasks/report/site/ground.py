"""What lies under every map in a page: state outlines, shaded relief and the larger rivers."""

import base64
import io
from typing import Any

import numpy as np
import pandas as pd
import shapely
import shapely.affinity
from PIL import Image

from tasks.core.rounding import significant
from tasks.core.units import UnitSystem
from tasks.maps.outlines import state_outlines
from tasks.maps.streams import rows_within, stream_curves
from tasks.report.site.tiles import tile_address
from tsallis_models._arrays import Floats
from tsallis_models.atlas.gazetteer import towns
from tsallis_models.atlas.grids import elevation_m
from tsallis_models.atlas.network import Rows, network
from tsallis_models.atlas.places import segment_names

Box = tuple[float, float, float, float]

_MIN_SPAN_DEGREES = 1.0
_STEPS_PER_DEGREE = 1000
_MAX_BACKGROUND_REACHES = 4000
_MAX_RELIEF_PIXELS = 520
_RELIEF_SHADES = 16
_TOWN_MARGIN_DEGREES = 0.5
_MAX_FAR_TOWNS = 400


def near_longitudes(longitude: Floats) -> Floats:
    """The same meridians, numbered so that a region across the date line stays in one piece."""
    if not np.isfinite(longitude).any():
        return longitude
    middle = np.angle(np.nanmean(np.exp(1j * np.radians(longitude))), deg=True)
    return np.round(middle + (longitude - middle + 180) % 360 - 180, 5)


def box_around(longitude: Floats, latitude: Floats) -> Box | None:
    """West, south, east and north of the points that have a place, if any has."""
    points = np.column_stack([longitude, latitude])
    if not len(points := points[np.isfinite(points).all(axis=1)]):
        return None
    low, high = points.min(axis=0), points.max(axis=0)
    half = np.maximum(high - low, _MIN_SPAN_DEGREES) / 2
    west, south, east, north = np.round([*((low + high) / 2 - half), *((low + high) / 2 + half)], 3).tolist()
    return west, south, east, north


def ground(home: Box, units: UnitSystem, drawn: Rows | None = None) -> dict[str, Any]:
    """For a map that opens on ``home``. Rows of the network that are ``drawn`` on top are left out."""
    west, south, east, north = home
    # Well beyond the first view, since its shape depends on the screen.
    margin = max(0.6 * max(east - west, north - south), 1.5)
    box = (west - margin, max(south - margin, -85), east + margin, min(north + margin, 85))
    relief, states = _relief(box), _states(box)
    return {
        "home": _corners(home),
        "limits": _corners(box),
        "imperial": units == "us",
        "states": states,
        "towns": _towns(box, home),
        "tiles": tile_address() if states else None,
        "relief": relief,
        "rivers": _rivers(box, drawn) if relief else None,
    }


def stream_network(rows: Rows, names: np.ndarray | None = None) -> dict[str, Any]:
    """Rows of the network, in its order. Reach i's basin is it and the next ``upstream[i]``."""
    rivers = network()
    upstream = np.searchsorted(rows, rivers.basin_end[rows]) - np.arange(len(rows)) - 1
    codes, distinct = pd.factorize(segment_names(rows) if names is None else names)
    named = {"river": codes, "river_names": distinct.tolist()}
    return {**_lines(rows), **named, "segment": rivers.segment[rows], "upstream": upstream}


def within(places: pd.DataFrame, box: Box, margin: float = 0) -> pd.Series:
    west, south, east, north = box
    between = places["longitude"].between(west - margin, east + margin)
    return between & places["latitude"].between(south - margin, north + margin)


def steps(points: Any) -> np.ndarray:
    """Rows of longitude and latitude, each less the one before, in thousandths of a degree."""
    whole = np.round(np.reshape(points, (-1, 2)) * _STEPS_PER_DEGREE).astype(np.int64)
    return np.diff(whole, axis=0, prepend=0).ravel()


def _lines(rows: Rows) -> dict[str, Any]:
    return {"curves": steps(stream_curves(rows)), "area_km2": significant(network().basin_area[rows], 4)}


def _rivers(box: Box, drawn: Rows | None) -> dict[str, Any]:
    rows = np.setdiff1d(rows_within(*box), [] if drawn is None else drawn).astype(np.intp)
    largest = np.argsort(-network().basin_area[rows], kind="stable")[:_MAX_BACKGROUND_REACHES]
    return _lines(np.sort(rows[largest]))


def _towns(box: Box, home: Box) -> dict[str, Any]:
    """The largest first. Beyond the first view, small ones are left out."""
    near = towns()[within(towns(), box)]
    near = near[within(near, home, _TOWN_MARGIN_DEGREES) | (np.arange(len(near)) < _MAX_FAR_TOWNS)]
    places = steps(near[["longitude", "latitude"]].to_numpy())
    return {"names": near["name"].tolist(), "states": near["state"].tolist(), "places": places}


def _corners(box: Box) -> list[list[float]]:
    west, south, east, north = box
    return [[south, west], [north, east]]


def _states(box: Box) -> list[dict[str, Any]]:
    middle, view = (box[0] + box[2]) / 2, shapely.box(*box)
    states = []
    for name, outline in state_outlines().items():
        parts = [
            shapely.affinity.translate(part, 360 * round((middle - part.bounds[0]) / 360))
            for part in shapely.get_parts(outline)
        ]
        if shapely.intersects(view, parts).any():
            largest = max(parts, key=lambda part: part.area)
            centre = shapely.maximum_inscribed_circle(largest, tolerance=0.05)
            label = (
                largest.centroid if largest.contains(largest.centroid) else shapely.Point(centre.coords[0])
            )
            rings = [steps(ring.coords) for ring in shapely.get_rings(parts)]
            width = largest.bounds[2] - largest.bounds[0]
            states.append({"name": name, "rings": rings, "label": [label.y, label.x], "width": width})
    return states


def _relief(box: Box) -> str | None:
    """Shadows of light from the north-west, as a picture in Mercator's projection; None off the atlas."""
    west, south, east, north = box
    top, bottom = np.degrees(np.arcsinh(np.tan(np.radians([north, south]))))
    cell = max(1 / 24, max(east - west, top - bottom) / _MAX_RELIEF_PIXELS)
    columns, rows = round((east - west) / cell), round((top - bottom) / cell)
    longitude = west + (np.arange(columns) + 0.5) * (east - west) / columns
    northing = top - (np.arange(rows) + 0.5) * (top - bottom) / rows
    height = elevation_m(longitude[None, :], np.degrees(np.arctan(np.sinh(np.radians(northing))))[:, None])
    if np.isnan(height).all():
        return None
    southward, eastward = np.nan_to_num(np.gradient(height, 90_000 * cell))
    shade = np.tanh(8 * (np.hypot(southward, eastward) - southward - eastward).clip(0))
    picture = Image.fromarray(np.round(shade * (_RELIEF_SHADES - 1)).astype(np.uint8))
    picture.putpalette([70, 66, 58] * _RELIEF_SHADES)
    picture.save(stream := io.BytesIO(), "PNG", transparency=bytes(range(0, 4 * _RELIEF_SHADES, 4)), bits=4)
    return f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"
