"""Which segment of the network a site lies on, from its position and drainage area."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from tsallis_models._arrays import Floats
from tsallis_models.atlas.network import ATTRIBUTES, EARTH_RADIUS_KM, Rows, network, vectors

MATCHES = ("found", "small", "no_fit", "outside")
FOUND, SMALL, NO_FIT, OUTSIDE = range(4)

_CANDIDATES = 30
SITES_AT_ONCE = 5000
# A match's cost is the sum of the squares of its misfits in ln area and in distance, each over its spread.
_AREA_SPREAD, _MAX_AREA_FACTOR = 0.15, 1.5
_MAX_COST = 9.0
# A site that could be on a tributary too small for the network needs a closer match, or it would often
# be given the basin over the ridge.
_MAX_COST_IF_SMALL = 4.0
# The network leaves out land that drains straight to the coast, so the atlas reaches this far beyond it.
_REACH_KM = 25.0
# Rectangles (south, north, west, east) outside which the data need not be opened.
_BOUNDS = (24.0, 53.0, -126.0, -66.0)


@dataclass(frozen=True, eq=False)
class Basins:
    """One row a site."""

    match: Rows
    """A position in MATCHES."""
    row: Rows
    """In the network, of the segment that the site is on; -1 unless it was found."""
    below: Rows
    """The same, but for a small basin the row of the segment that it drains to."""
    values: Floats
    """Sites x (the centroid as a vector, then ATTRIBUTES); NaN outside the atlas."""

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(self.match[rows], self.row[rows], self.below[rows], self.values[rows])

    @property
    def centroid(self) -> Floats:
        return self.values[:, :3]

    @property
    def covered(self) -> np.ndarray:
        return self.match != OUTSIDE

    def attribute(self, name: str) -> Floats:
        return self.values[:, 3 + ATTRIBUTES.index(name)]


def match_basins(
    latitude: Floats, longitude: Floats, area: Floats, segment: Floats, however_far: bool = False
) -> Basins:
    """``segment`` is NaN where it is to be found. ``however_far`` lets the nearest land stand in."""
    count, (south, north, west, east) = len(area), _BOUNDS
    basins = Basins(
        np.full(count, OUTSIDE),
        np.full(count, -1),
        np.full(count, -1),
        np.full((count, 3 + len(ATTRIBUTES)), np.nan),
    )
    longitude, given = (longitude + 180) % 360 - 180, ~np.isnan(segment)
    inside = (south < latitude) & (latitude < north) & (west < longitude) & (longitude < east)
    sought = np.flatnonzero(inside & ~given)
    for start in range(0, len(sought), SITES_AT_ONCE):
        sites = sought[start : start + SITES_AT_ONCE]
        _search(basins, sites, vectors(latitude[sites], longitude[sites]), area[sites], however_far)
    if given.any():
        basins.row[given] = network().rows_of(segment[given])
    if (found := basins.row >= 0).any():
        rows = basins.row[found]
        basins.match[found], basins.below[found] = FOUND, rows
        basins.values[found] = network().means(rows, network().basin_end[rows])
    basins.values[:, :3] /= np.linalg.norm(basins.values[:, :3], axis=1, keepdims=True)
    return basins


@dataclass(frozen=True, eq=False)
class Surroundings:
    """The land units nearest to each of some positions: positions x units."""

    units: Rows
    rows: Rows
    """Of the segment that each unit drains to."""
    distance: Floats
    """To the unit's centre, in km."""
    radius: Floats
    """The unit's own, roughly."""

    @classmethod
    def of(cls, position: Floats) -> Self:
        rivers = network()
        chords, units = rivers.unit_tree.query(position, k=_CANDIDATES)
        radius = 0.6 * np.sqrt(rivers.unit_area[units])
        return cls(units, rivers.unit_row[units], EARTH_RADIUS_KM * chords, radius)

    @property
    def remoteness(self) -> Floats:
        """Under about 1.5 for a position on the unit."""
        return self.distance / (2 + self.radius)

    @property
    def covered(self) -> np.ndarray:
        return (self.distance - np.minimum(self.radius, _REACH_KM)).min(axis=1) < _REACH_KM

    def cost(self, area: Floats) -> Floats:
        """Of taking each unit's segment for a site with this drainage area."""
        misfit = np.abs(np.log(network().basin_area[self.rows] / area[:, None]))
        cost = (misfit / _AREA_SPREAD) ** 2 + self.remoteness**2
        return np.where(misfit < np.log(_MAX_AREA_FACTOR), cost, np.inf)


def _search(basins: Basins, sites: Rows, position: Floats, area: Floats, however_far: bool) -> None:
    """Fills in the row of each site that is found, and everything for the others."""
    rivers, each, near = network(), np.arange(len(sites)), Surroundings.of(position)
    units, rows, distance, remoteness = near.units, near.rows, near.distance, near.remoteness
    unit_area, cost, covered = rivers.unit_area[units], near.cost(area), near.covered
    best, home = cost.argmin(axis=1), remoteness.argmin(axis=1)
    around = remoteness <= np.maximum(remoteness[each, home], 1.5)[:, None]
    small = area <= np.where(around, rivers.local_area[rows], 0).max(axis=1)
    found = covered & (cost[each, best] < np.where(small, _MAX_COST_IF_SMALL, _MAX_COST))
    basins.row[sites[found]] = rows[each, best][found]

    rest = (covered | however_far) & ~found
    basins.match[sites[rest]] = np.where(small[rest], SMALL, NO_FIT)
    sure = rest & small & (remoteness[each, home] < 1.5)
    basins.below[sites[sure]] = rows[each, home][sure]
    spread = (area[rest, None] + unit_area[rest]) / 2 + 9
    exponent = distance[rest] ** 2 / spread
    weights = unit_area[rest] / spread * np.exp(exponent.min(axis=1, keepdims=True) - exponent)
    weights /= weights.sum(axis=1, keepdims=True)
    means = np.einsum("su,sua->sa", weights, rivers.unit_values[units[rest], 3:])
    basins.values[sites[rest]] = np.hstack([position[rest], means])
