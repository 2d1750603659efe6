"""What a map is drawn on: its frame, states and rivers, and the area near stations that may show colour."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import shapely
from contourpy import contour_generator

from tasks.maps.frame import Grid, Projection
from tasks.maps.outlines import valid_area
from tsallis_models._arrays import Floats
from tsallis_models.atlas.rivers import main_rivers
from tsallis_models.spatial.sphere import (
    distinct_spots,
    longitude_latitude,
    nearest,
    nearest_others,
    unit_vectors,
)

_REACH_KM = (2.0, 250.0)
# The outlines are generalised, so a station on a shore or a border may fall just outside them.
_OUTLINE_TOLERANCE_M = 10_000.0
_MOST_STATIONS_ABROAD = 0.05
_WHOLE_STATE_SHARE = 0.8
# As shares of the reach.
_ROUNDING_SHARE = 0.2
_FRINGE_SHARE = 0.3
# The smallest rivers drawn, by Natural Earth's rank, on a map at least so many km wide.
_RIVER_RANKS = ((3000, 6), (1500, 9), (600, 11), (0, 12))


@dataclass(frozen=True, eq=False)
class BaseMap:
    projection: Projection
    grid: Grid
    states: dict[str, shapely.Geometry]
    """As much of each as the map shows."""
    covered: shapely.Geometry
    """Where estimates are shown."""
    spacing_km: float
    """The median distance from a station to its third neighbour."""
    reach_km: float
    """Estimates are shown about this far from a station."""
    coast_known: bool
    """Whether ``covered`` stops at the coasts and borders of the United States."""

    @cached_property
    def borders(self) -> shapely.Geometry:
        """State lines and coasts, each once."""
        return shapely.line_merge(shapely.union_all([state.boundary for state in self.states.values()]))

    @cached_property
    def rivers(self) -> shapely.Geometry:
        """The main rivers of the states in view, as many as suit the scale."""
        if not self.states:
            return shapely.MultiLineString()
        width_km = self.grid.columns * self.grid.cell / 1000
        smallest = next(rank for least_km, rank in _RIVER_RANKS if width_km >= least_km)
        courses = [river.course for river in main_rivers() if river.rank <= smallest]
        numbers = np.repeat(np.arange(len(courses)), [len(course) for course in courses])
        lines = shapely.linestrings(self.projection.forward(np.concatenate(courses)), indices=numbers)
        # Widened, so that a river which is a border or an estuary is not cut into dashes.
        land = (
            shapely.union_all([*self.states.values()])
            .simplify(self.grid.cell)
            .buffer(1.5 * self.grid.cell, 2)
        )
        land &= self.grid.box
        shapely.prepare(land)
        return shapely.GeometryCollection(
            list(shapely.intersection(lines[shapely.intersects(land, lines)], land))
        )


def choose_base_map(points: Floats) -> BaseMap:
    """The frame and the covered area for stations given as unit vectors."""
    return _base_map(distinct_spots(points)[0].tobytes())


@lru_cache(maxsize=1)
def _base_map(packed_spots: bytes) -> BaseMap:
    # A region's maps follow one another, and most have the same stations.
    spots = np.frombuffer(packed_spots).reshape(-1, 3)
    projection = Projection.centred_on(spots)
    places = projection.forward(np.column_stack(longitude_latitude(spots)))
    # The third neighbour looks past pairs of stations. The reach bridges the usual gaps of this network.
    spacings = nearest_others(spots, 3)[0][:, -1]
    reach_km = float(f"{np.clip(1.5 * np.quantile(spacings, 0.8), *_REACH_KM):.2g}")
    hull = shapely.multipoints(places).convex_hull
    surroundings, fringe = hull.buffer(1000 * reach_km), hull.buffer(1000 * _FRINGE_SHARE * reach_km)
    near = _near_stations(spots, reach_km, projection, Grid.around(surroundings))

    states = list(projection.states(surroundings).values())
    coast_known = _share_abroad(places, states) <= _MOST_STATIONS_ABROAD
    whole_states, covered = _on_land(near, fringe, places, states) if coast_known else ([], near & fringe)

    shown = shapely.GeometryCollection([hull, covered, *whole_states])
    grid = Grid.around(shown)
    visible = {name: state & grid.box for name, state in projection.states(grid.box).items()}
    return BaseMap(projection, grid, visible, covered, float(np.median(spacings)), reach_km, coast_known)


def _near_stations(spots: Floats, reach_km: float, projection: Projection, grid: Grid) -> shapely.Geometry:
    """The union of circles about the stations, as a contour of distance: its cost is that of the grid."""
    degrees = projection.inverse(grid.centres)
    on_earth = np.isfinite(degrees).all(axis=1)
    distance = np.full(len(degrees), 10 * reach_km)
    distance[on_earth] = nearest(spots, unit_vectors(*degrees[on_earth].T), 1)[0][:, 0]
    contours = contour_generator(grid.x, grid.y, distance.reshape(grid.rows, -1), fill_type="OuterOffset")
    parts = [
        np.split(vertices, starts[1:-1])
        for vertices, starts in zip(*contours.filled(-1, reach_km), strict=True)
    ]
    circles = valid_area(shapely.MultiPolygon([(shell, holes) for shell, *holes in parts]))
    # Notches and specks between the circles would look like flaws in the picture.
    rounding = 1000 * _ROUNDING_SHARE * reach_km
    return circles.buffer(rounding).buffer(-rounding)


def _share_abroad(places: Floats, states: list[shapely.Geometry]) -> float:
    land = shapely.union_all(states)
    offshore = shapely.points(places[~shapely.contains_xy(land, *places.T)])
    return float((~shapely.dwithin(land, offshore, _OUTLINE_TOLERANCE_M)).sum() / len(places))


def _on_land(
    near: shapely.Geometry, fringe: shapely.Geometry, places: Floats, states: list[shapely.Geometry]
) -> tuple[list[shapely.Geometry], shapely.Geometry]:
    """The states that the network spans, and the land to colour.

    A state's map should end at its border. So a state is coloured only if it has stations or lies
    between states that do; and then, unless the network spans it, only within the ``fringe`` of the network.
    """
    has_stations = np.array([shapely.contains_xy(state, *places.T).any() for state in states])
    whole, parts = [], []
    for state, has_own in zip(states, has_stations, strict=True):
        if not has_own and not _is_surrounded(state, np.array(states)[has_stations]):
            continue
        reached = state & near
        if reached.area > _WHOLE_STATE_SHARE * state.area:
            whole.append(state)
        else:
            reached &= fringe
        parts.append(reached)
    return whole, shapely.union_all(parts) if parts else near & fringe


def _is_surrounded(state: shapely.Geometry, others: np.ndarray) -> bool:
    """Whether its borders with ``others`` run round its middle."""
    borders = shapely.intersection(
        state.boundary, shapely.boundary(others[shapely.intersects(state, others)])
    )
    return len(borders) > 1 and shapely.GeometryCollection(list(borders)).convex_hull.contains(state.centroid)
