"""One map as plain data, in the units to be shown. The picture and the GIS files are both made from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely
from contourpy import contour_generator

from tasks.maps.base_map import BaseMap
from tasks.maps.outlines import valid_area
from tsallis_models._arrays import Floats


@dataclass(frozen=True)
class MapContent:
    title: str
    period: str
    unit: str
    notes: Sequence[str]
    base: BaseMap
    stations: pd.DataFrame
    """By station id: longitude, latitude, ``value``, and whatever else GIS users get, such as ``outlier``."""
    palette: str = "water"
    levels: Floats = field(default_factory=lambda: np.empty(0))
    surface: Floats | None = None
    """On the base map's grid, a little beyond the covered area; NaN elsewhere. None shows stations alone."""
    entropy_index: float | None = None
    classes: Sequence[str] = ()
    legend: str = ""
    """What the colours measure, if the title does not say."""
    drifts: Sequence[str] = ()
    """The atlas's grids that the surface follows."""

    @cached_property
    def places(self) -> Floats:
        """The stations' x and y."""
        return self.base.projection.forward(self.stations[["longitude", "latitude"]].to_numpy())

    @cached_property
    def contours(self) -> list[list[shapely.LineString]]:
        """For each level, its lines within the covered area."""
        if self.surface is None:
            return []
        grid = self.base.grid
        generator = contour_generator(grid.x, grid.y, self.surface, line_type="Separate")
        uncut = (np.array([*map(shapely.LineString, generator.lines(level))]) for level in self.levels)
        return [_inside(lines, self.base.covered) for lines in uncut]

    @cached_property
    def bands(self) -> list[shapely.MultiPolygon]:
        """The covered area below the first level, between each two, and above the last."""
        assert self.surface is not None
        grid, covered = self.base.grid, self.base.covered
        generator = contour_generator(grid.x, grid.y, self.surface, fill_type="OuterOffset")
        limits = [np.nanmin(self.surface) - 1, *self.levels, np.nanmax(self.surface) + 1]
        shapely.prepare(covered)
        bands = []
        for lower, upper in pairwise(limits):
            filled: Any = generator.filled(lower, upper) if lower < upper else ([], [])
            rings = (np.split(points, offsets[1:-1]) for points, offsets in zip(*filled, strict=True))
            areas = (valid_area(shapely.Polygon(shell, holes)) for shell, *holes in rings)
            parts = shapely.get_parts([area if covered.contains(area) else area & covered for area in areas])
            bands.append(shapely.MultiPolygon(list(parts[shapely.area(parts) > 0])))
        return bands


def _inside(lines: np.ndarray, area: shapely.Geometry) -> list[shapely.LineString]:
    # Cutting is slow, and over mountains most lines are small rings that need none.
    shapely.prepare(area)
    whole = shapely.contains(area, lines.astype(object))
    return [*lines[whole], *line_parts(shapely.MultiLineString(list(lines[~whole])) & area)]


def line_parts(geometry: shapely.Geometry) -> list[shapely.LineString]:
    """The lines in what an overlay left, joined end to end, without its stray points."""
    return list(shapely.get_parts(shapely.line_merge(geometry)))
