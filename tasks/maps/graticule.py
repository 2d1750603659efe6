"""Meridians and parallels, which place a map and show where north is."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely

from tasks.maps.base_map import BaseMap
from tsallis_models._arrays import Floats

_STEPS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60)
_MOST_MERIDIANS = 7


@dataclass(frozen=True)
class Graticule:
    lines: list[shapely.Geometry]
    bottom: dict[float, str]
    """The x at which each meridian leaves the frame, and its name."""
    left: dict[float, str]


@lru_cache(maxsize=1)
def graticule(base: BaseMap) -> Graticule:
    projection, frame = base.projection, base.grid.box
    degrees = projection.inverse(base.grid.centres[::7])
    degrees = degrees[np.isfinite(degrees).all(axis=1)]
    longitudes, latitudes = projection.near_longitudes(degrees[:, 0]), degrees[:, 1]
    west, south, east, north = frame.bounds

    def line(longitude: Floats | float, latitude: Floats | float) -> shapely.Geometry:
        metres = projection.forward(np.column_stack(np.broadcast_arrays(longitude, latitude)))
        return shapely.LineString(metres[np.isfinite(metres).all(axis=1)])

    most_parallels = 8 * base.grid.rows / base.grid.columns
    across, up = _sweep(longitudes, projection.longitude, 179), _sweep(latitudes, 0, 90)
    meridians = {
        _name((at + 180) % 360 - 180, "WE"): line(at, up)
        for at in _round_degrees(longitudes, _MOST_MERIDIANS)
    }
    parallels = {_name(at, "SN"): line(across, at) for at in _round_degrees(latitudes, most_parallels)}
    return Graticule(
        [whole & frame for whole in (*meridians.values(), *parallels.values())],
        dict(_crossings(meridians, shapely.LineString([(west, south), (east, south)]), axis=0)),
        dict(_crossings(parallels, shapely.LineString([(west, south), (west, north)]), axis=1)),
    )


def _sweep(degrees: Floats, middle: float, limit: float) -> Floats:
    margin = 0.1 * np.ptp(degrees)
    return np.linspace(
        max(degrees.min() - margin, middle - limit), min(degrees.max() + margin, middle + limit), 40
    )


def _round_degrees(degrees: Floats, most: float) -> Floats:
    step = next((step for step in _STEPS if np.ptp(degrees) / step <= most), _STEPS[-1])
    return step * np.arange(np.ceil(degrees.min() / step), np.floor(degrees.max() / step) + 1)


def _name(degrees: float, sides: str) -> str:
    size = round(abs(degrees), 2)
    return f"{size:g}°{'' if size in (0, 180) else sides[int(degrees > 0)]}"


def _crossings(
    lines: dict[str, shapely.Geometry], edge: shapely.LineString, axis: int
) -> Iterator[tuple[float, str]]:
    for name, line in lines.items():
        for point in shapely.get_coordinates(line & edge)[:1]:
            yield float(point[axis]), name
