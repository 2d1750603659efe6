"""The part of the Earth that a map shows, its projection and its grid."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj import Proj

from tasks.maps.outlines import state_outlines, valid_area
from tsallis_models._arrays import Floats
from tsallis_models.spatial.sphere import distances_km, longitude_latitude, unit_vectors

_CELLS_ACROSS = 220
_HEIGHT_TO_WIDTH = (0.45, 1.1)
_HORIZON_KM = 9000.0


@dataclass(frozen=True)
class Projection:
    """Lambert's azimuthal equal-area projection of WGS 84, in metres. It suits a compact region anywhere."""

    longitude: float
    latitude: float

    @classmethod
    def centred_on(cls, points: Floats) -> "Projection":
        # The middle of the extent, not of the stations, so that north is up in the middle of the map.
        first = cls(*map(float, longitude_latitude(points.mean(axis=0))))
        plane = first.forward(np.column_stack(longitude_latitude(points)))
        middle = first.inverse((plane.min(axis=0) + plane.max(axis=0))[None] / 2)[0]
        return cls(*np.round(middle, 1).tolist())

    def forward(self, degrees: Floats) -> Floats:
        """Rows of longitude and latitude as rows of x and y."""
        return np.column_stack(self._proj(degrees[:, 0], degrees[:, 1]))

    def inverse(self, metres: Floats) -> Floats:
        return np.column_stack(self._proj(metres[:, 0], metres[:, 1], inverse=True))

    def near_longitudes(self, longitude: Floats) -> Floats:
        """The same meridians, numbered without a jump at the antimeridian."""
        return self.longitude + (longitude - self.longitude + 180) % 360 - 180

    def states(self, area: shapely.Geometry) -> dict[str, shapely.Geometry]:
        """The projected outlines that touch ``area``."""
        return {name: state for name, state in self._states.items() if state.intersects(area)}

    @cached_property
    def _states(self) -> dict[str, shapely.Geometry]:
        outlines = state_outlines()
        corners = np.array([shapely.get_coordinates(outline)[0] for outline in outlines.values()])
        away = distances_km(unit_vectors(*corners.T), unit_vectors([self.longitude], [self.latitude]))[:, 0]
        # A border along a parallel is stored as few points, but must curve.
        return {
            name: valid_area(shapely.transform(outline.segmentize(0.5), self.forward))
            for (name, outline), distance in zip(outlines.items(), away, strict=True)
            if distance < _HORIZON_KM
        }

    @cached_property
    def _proj(self) -> Proj:
        return Proj(proj="laea", lon_0=self.longitude, lat_0=self.latitude, datum="WGS84")


@dataclass(frozen=True)
class Grid:
    """Square cells in a projection. Row 0 is the northernmost."""

    west: float
    north: float
    cell: float
    columns: int
    rows: int

    @classmethod
    def around(cls, area: shapely.Geometry) -> "Grid":
        """Cells of a round size that cover ``area`` with a margin, in a shape that fits a page."""
        west, south, east, north = area.bounds
        margin = 0.07 * max(east - west, north - south)
        width, height = east - west + margin, north - south + margin
        width, height = max(width, height / _HEIGHT_TO_WIDTH[1]), max(height, width * _HEIGHT_TO_WIDTH[0])
        cell = float(f"{max(width, height) / _CELLS_ACROSS:.2g}")
        left, top = round((west + east - width) / 2), round((south + north + height) / 2)
        return cls(left, top, cell, math.ceil(width / cell), math.ceil(height / cell))

    @property
    def x(self) -> Floats:
        return self.west + self.cell * (np.arange(self.columns) + 0.5)

    @property
    def y(self) -> Floats:
        return self.north - self.cell * (np.arange(self.rows) + 0.5)

    @property
    def centres(self) -> Floats:
        """x and y of every cell, row by row."""
        return np.stack(np.meshgrid(self.x, self.y), axis=-1).reshape(-1, 2)

    @property
    def box(self) -> shapely.Polygon:
        return shapely.box(
            self.west, self.north - self.rows * self.cell, self.west + self.columns * self.cell, self.north
        )

    def within(self, area: shapely.Geometry) -> np.ndarray:
        """Which cells have their centre in ``area``."""
        return shapely.contains_xy(area, self.x[None, :], self.y[:, None])

    def holding(self, geometry: shapely.Geometry) -> np.ndarray:
        """Which cells hold a vertex of ``geometry``."""
        cells = np.zeros((self.rows, self.columns), dtype=bool)
        cells[self.cells_at(shapely.get_coordinates(geometry))] = True
        return cells

    def cells_at(self, places: Floats) -> tuple[np.ndarray, np.ndarray]:
        """Rows and columns of the cells nearest to rows of x and y."""
        rows = np.clip((self.north - places[:, 1]) // self.cell, 0, self.rows - 1)
        columns = np.clip((places[:, 0] - self.west) // self.cell, 0, self.columns - 1)
        return rows.astype(int), columns.astype(int)


def far_flung(points: Floats) -> np.ndarray:
    """Stations so far from the rest, as after a lost minus sign, that to frame them would leave a speck."""
    middle = points[np.argmax(points @ np.median(points, axis=0))]
    away = distances_km(middle[None], points)[0]
    return away > np.clip(4 * np.quantile(away, 0.9, method="lower"), 1500.0, _HORIZON_KM)
