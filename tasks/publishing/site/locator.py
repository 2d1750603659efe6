"""The geometry of the station finder's map: state outlines and stations on one plane."""

from typing import Any

import numpy as np
import pandas as pd
import pyproj
import shapely

from tasks.maps.outlines import state_outlines

WIDTH, HEIGHT = 1000, 640
_MARGIN = 1.2
_MIN_WIDTH_M = 500_000
_MIN_LABELLED_AREA = 0.012 * WIDTH * HEIGHT
# States are kept some way beyond the frame, whose shape depends on the screen.
_DRAWN = shapely.box(-WIDTH / 2, -HEIGHT / 2, 1.5 * WIDTH, 1.5 * HEIGHT)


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
    metres_per_unit = max(_MARGIN * ((high - low) / (WIDTH, HEIGHT)).max(), _MIN_WIDTH_M / WIDTH)

    def to_frame(points: np.ndarray) -> np.ndarray:
        return (points - (low + high) / 2) * (1, -1) / metres_per_unit + (WIDTH / 2, HEIGHT / 2)

    def from_degrees(points: np.ndarray) -> np.ndarray:
        return to_frame(np.column_stack(projection(*points.T)))

    shapes = {name: shapely.transform(shape, from_degrees) for name, shape in state_outlines().items()}
    return {
        "width": WIDTH,
        "height": HEIGHT,
        "metres_per_unit": metres_per_unit,
        "points": to_frame(metres).round(2),
        "states": [_state(name, shape) for name, shape in shapes.items() if _in_view(shape)],
    }


def _in_view(shape: shapely.Geometry) -> bool:
    return bool(np.isfinite(shape.bounds).all() and shape.envelope.intersects(_DRAWN))


def _state(name: str, shape: shapely.Geometry) -> dict[str, Any]:
    rings = shapely.get_rings(shapely.get_parts(shape))
    path = "".join("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in ring.coords) + "Z" for ring in rings)
    visible = shapely.make_valid(shape).intersection(shapely.box(0, 0, WIDTH, HEIGHT))
    roomy = visible.area > _MIN_LABELLED_AREA and visible.contains(visible.centroid)
    return {"name": name, "path": path, "label_at": visible.centroid.coords[0] if roomy else None}
