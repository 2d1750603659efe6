"""One map as plain data, in the units to be shown. The picture and the GIS files are both made from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from contourpy import contour_generator

from tasks.maps.ground import Ground
from tsallis_models._arrays import Floats


@dataclass(frozen=True)
class Sheet:
    title: str
    period: str
    unit: str
    notes: Sequence[str]
    ground: Ground
    stations: pd.DataFrame
    """By station id: longitude, latitude, ``value``, and whatever else GIS users get, such as ``outlier``."""
    palette: str = "water"
    levels: Floats = field(default_factory=lambda: np.empty(0))
    surface: Floats | None = None
    """On the ground's grid, a little beyond the covered area; NaN elsewhere. None shows stations alone."""
    entropy_index: float | None = None
    classes: Sequence[str] = ()
    legend: str = ""
    """What the colours measure, if the title does not say."""

    @cached_property
    def places(self) -> Floats:
        """The stations' x and y."""
        return self.ground.projection.forward(self.stations[["longitude", "latitude"]].to_numpy())

    @cached_property
    def contours(self) -> list[list[shapely.LineString]]:
        """For each level, its lines within the covered area."""
        if self.surface is None:
            return []
        grid = self.ground.grid
        generator = contour_generator(grid.x, grid.y, self.surface, line_type="Separate")
        uncut = [shapely.MultiLineString(generator.lines(level)) for level in self.levels]
        return [line_parts(lines & self.ground.covered) for lines in uncut]


def line_parts(geometry: shapely.Geometry) -> list[shapely.LineString]:
    """The lines in what an overlay left, joined end to end, without its stray points."""
    return list(shapely.get_parts(shapely.line_merge(geometry)))
