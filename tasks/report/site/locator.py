"""The geometry of the station finder's map: state outlines and stations on one plane."""

from typing import Any

import numpy as np
import pandas as pd
import pyproj
import shapely

from tasks.maps.outlines import state_outlines, valid_area

_SIDE = 1000
_MARGIN = 1.2
_MIN_EXTENT_M = 300_000


def locate(stations: pd.DataFrame) -> dict[str, Any] | None:
    """Each station's x and y (NaN if unknown), the states in view and the scale; None if none has a place."""
    longitude, latitude = (stations[name].to_numpy(float) for name in ("longitude", "latitude"))
    placed = np.isfinite(longitude) & (np.abs(latitude) <= 90)
    if not placed.any():
        return None
    # The mean of directions, so that a region across the date line keeps its middle.
    middle = np.angle(np.exp(1j * np.radians(longitude[placed])).mean(), deg=True)
    projection = pyproj.Proj(proj="laea", lon_0=middle, lat_0=latitude[placed].mean(), ellps="WGS84")
    metres = np.column_stack(projection(longitude, latitude))
    metres[~(placed & np.isfinite(metres).all(axis=1))] = np.nan
    low, high = np.nanmin(metres, axis=0), np.nanmax(metres, axis=0)
    extent = np.maximum(_MARGIN * (high - low), _MIN_EXTENT_M)
    metres_per_unit = extent.max() / _SIDE
    width, height = extent / metres_per_unit

    def to_frame(points: np.ndarray) -> np.ndarray:
        return (points - (low + high) / 2) * (1, -1) / metres_per_unit + (width / 2, height / 2)

    def from_degrees(points: np.ndarray) -> np.ndarray:
        return to_frame(np.column_stack(projection(*points.T)))

    shapes = {name: shapely.transform(shape, from_degrees) for name, shape in state_outlines().items()}
    return {
        "width": width,
        "height": height,
        "metres_per_unit": metres_per_unit,
        "points": to_frame(metres).round(2),
        "states": [_state(name, shape, width, height) for name, shape in shapes.items() if _in_view(shape)],
    }


def _in_view(shape: shapely.Geometry) -> bool:
    """States are kept well beyond the stations, since the frame's shape depends on the screen."""
    drawn = shapely.box(-_SIDE, -_SIDE, 2 * _SIDE, 2 * _SIDE)
    return bool(np.isfinite(shape.bounds).all() and shape.envelope.intersects(drawn))


def _state(name: str, shape: shapely.Geometry, width: float, height: float) -> dict[str, Any]:
    rings = shapely.get_rings(shapely.get_parts(shape))
    path = "".join("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in ring.coords) + "Z" for ring in rings)
    square = shapely.Point(width / 2, height / 2).buffer(_SIDE / 2, cap_style="square")
    visible = valid_area(shape).intersection(square, grid_size=0.1)
    if visible.geom_type not in ("Polygon", "MultiPolygon") or not visible.area:
        return {"name": name, "path": path, "label": None}
    radius = shapely.maximum_inscribed_circle(visible, tolerance=2)
    return {"name": name, "path": path, "label": [*radius.coords[0], 2 * radius.length]}
