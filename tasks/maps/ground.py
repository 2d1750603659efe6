"""Where a map may show colour: near its stations, and on land where the coast is known."""

from dataclasses import dataclass

import numpy as np
import shapely
from contourpy import contour_generator

from tasks.maps.frame import Grid, Projection
from tasks.maps.outlines import valid_area
from tsallis_models._arrays import Floats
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
_WHOLE_STATE_SHARE = 0.6


@dataclass(frozen=True)
class Ground:
    projection: Projection
    grid: Grid
    states: dict[str, shapely.Geometry]
    """As much of each as the map shows."""
    covered: shapely.Geometry
    """Where estimates are shown."""
    reach_km: float
    """No estimate is shown farther than this from a station."""
    coast_known: bool
    """Whether ``covered`` stops at the coasts and borders of the United States."""


def survey_ground(points: Floats) -> Ground:
    """The frame and the covered area for stations given as unit vectors."""
    spots = distinct_spots(points)[0]
    projection = Projection.centred_on(spots)
    places = projection.forward(np.column_stack(longitude_latitude(spots)))
    reach_km = _reach_km(spots)
    surroundings = shapely.multipoints(places).convex_hull.buffer(1000 * reach_km)
    near = _near_stations(spots, reach_km, projection, Grid.around(surroundings))

    states = {name: state for name, state in projection.states.items() if state.intersects(surroundings)}
    coast_known = _share_abroad(places, states) <= _MOST_STATIONS_ABROAD
    whole_states, covered = _on_land(near, places, reach_km, states) if coast_known else ([], near)

    shown = shapely.GeometryCollection([shapely.multipoints(places), covered, *whole_states])
    grid = Grid.around(shown)
    visible = {
        name: state & grid.box for name, state in projection.states.items() if state.intersects(grid.box)
    }
    return Ground(projection, grid, visible, covered, reach_km, coast_known)


def _reach_km(spots: Floats) -> float:
    """Enough to bridge the usual gaps of this network. The third neighbour looks past pairs of stations."""
    spacing = np.quantile(nearest_others(spots, 3)[0][:, -1], 0.8) if len(spots) > 1 else 0.0
    return float(f"{np.clip(1.5 * spacing, *_REACH_KM):.2g}")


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
    return valid_area(shapely.MultiPolygon([(shell, holes) for shell, *holes in parts]))


def _share_abroad(places: Floats, states: dict[str, shapely.Geometry]) -> float:
    land = shapely.union_all(list(states.values()))
    offshore = shapely.points(places[~shapely.contains_xy(land, *places.T)])
    return float((~shapely.dwithin(land, offshore, _OUTLINE_TOLERANCE_M)).sum() / len(places))


def _on_land(
    near: shapely.Geometry, places: Floats, reach_km: float, states: dict[str, shapely.Geometry]
) -> tuple[list[shapely.Geometry], shapely.Geometry]:
    """The states that the network spans, and the land to colour.

    A state's map should end at its border. So the next state is coloured only if it has stations too, or
    lies among them, and then, unless the network spans it, little farther than the outermost stations.
    """
    hull = shapely.multipoints(places).convex_hull
    fringe = hull.buffer(300 * reach_km)
    whole, parts = [], []
    for state in states.values():
        reached = state & near
        has_stations = shapely.contains_xy(state, *places.T).any()
        if (has_stations or hull.contains(state.centroid)) and reached.area > _WHOLE_STATE_SHARE * state.area:
            whole.append(state)
            parts.append(reached)
        elif has_stations:
            parts.append(reached & fringe)
    return whole, shapely.union_all(parts) if parts else near
