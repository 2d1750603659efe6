"""Rivers' names, spread along the network from the gauges and dams that bear them.

A stem is a path that always takes the largest inflow. Names change where two like streams meet, so a stem is
cut into stretches there. A place between two marks of one name has that name. Otherwise it takes the name
of a mark on its own stretch whose basin is of about its size, unless the next mark disagrees.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.atlas.gazetteer import usgs_gauges
from tsallis_models.atlas.matching import SITES_AT_ONCE, Surroundings
from tsallis_models.atlas.network import EARTH_RADIUS_KM, Rows, network, vectors
from tsallis_models.atlas.stream_names import name_key

# A confluence is a fork if the lesser stream drains this share of what the greater does.
_FORK_SHARE = 0.3
# How many times larger or smaller than a mark's basin another may be and still take its name.
_MAX_AREA_RATIO = 4.0
# Areas that differ by less than this ratio are of one place.
_SAME_AREA_RATIO = 1.03
_AREA_ERROR, _MAX_KM_PER_ROOT_GAIN = 0.02, 2.0
# In the cost of a match, as in `matching`.
_MAX_SURE_COST, _MIN_LEAD = 3.0, 3.0
# More than any basin's ln area, so that stem and area make one number to sort by.
_STEM_STEP = 100.0


@dataclass(frozen=True, eq=False)
class Spots:
    """Places on the network."""

    rows: Rows
    """-1 for a place that is off it, or not surely on one segment."""
    area: Floats
    position: Floats
    """As vectors; NaN for a whole segment."""

    def __getitem__(self, some: Any) -> Self:
        return type(self)(self.rows[some], self.area[some], self.position[some])

    @property
    def order(self) -> Floats:
        """Rises down a stem. On one segment, the place with more area is the lower."""
        segment_area = network().basin_area[self.rows].clip(0.01)
        within = 1e-6 * (self.area / segment_area).clip(0.1, 10)
        return _STEM_STEP * _stems()[0][self.rows] + np.log(segment_area) + within


@dataclass(frozen=True, eq=False)
class NamedMarks:
    """Places whose river is known, in order down each stem."""

    spots: Spots
    names: np.ndarray
    keys: Rows

    @classmethod
    def of(cls, spots: Spots, names: np.ndarray) -> Self:
        known = np.flatnonzero((spots.rows >= 0) & (names != ""))
        kept = known[np.argsort(spots[known].order, kind="stable")]
        codes, distinct = pd.factorize(names[kept])
        keys = pd.factorize(np.array([name_key(name) for name in distinct], dtype=object))[0][codes]
        return cls(spots[kept], names[kept], keys)

    def names_at(self, spots: Spots, *, one_will_do: bool = True) -> np.ndarray:
        """The river of each place, or "" where no name is safe."""
        after = np.searchsorted(self.spots.order, spots.order, side="right")
        return self.between(spots, np.stack([after - 1, after]), one_will_do=one_will_do)

    def between(self, spots: Spots, neighbours: Rows, *, one_will_do: bool = True) -> np.ndarray:
        """The same, given the positions of the marks next above and below each place."""
        if not len(self.names):
            return np.full(len(spots.rows), "", dtype=object)
        stem, stretch = _stems()
        exists = (neighbours >= 0) & (neighbours < len(self.names)) & (spots.rows >= 0)
        neighbours = neighbours.clip(0, len(self.names) - 1)
        marks = self.spots[neighbours]
        on_stem = exists & (stem[marks.rows] == stem[spots.rows])
        safe = on_stem & on_stem[::-1] & (self.keys[neighbours[0]] == self.keys[neighbours[1]])
        apart = np.abs(np.log(marks.area / spots.area))
        if one_will_do:
            on_stretch = on_stem & (stretch[marks.rows] == stretch[spots.rows])
            here = on_stretch & (apart < np.log(_SAME_AREA_RATIO))
            safe |= (on_stretch & ~on_stretch[::-1] & (apart < np.log(_MAX_AREA_RATIO))) | (
                here & ~here[::-1]
            )
        # A stream gains area as it runs, so a far mark with much the same area is on another one.
        gain = np.abs(marks.area - spots.area) + _AREA_ERROR * spots.area + 1
        km = EARTH_RADIUS_KM * np.linalg.norm(marks.position - spots.position, axis=-1)
        safe &= ~(km > _MAX_KM_PER_ROOT_GAIN * np.sqrt(gain))
        best = neighbours[np.where(safe, apart, np.inf).argmin(axis=0), np.arange(len(spots.rows))]
        return np.where(safe.any(axis=0), self.names[best], "")


def surely_on(rows: Rows, area: Floats, position: Floats) -> np.ndarray:
    """Whether each place fits the row that it was matched to closely, and no other stream nearly as well."""
    sure, stem, matched = np.zeros(len(rows), bool), _stems()[0], np.flatnonzero(rows >= 0)
    for start in range(0, len(matched), SITES_AT_ONCE):
        some = matched[start : start + SITES_AT_ONCE]
        near = Surroundings.of(position[some])
        cost = near.cost(area[some])
        rival = np.where(stem[near.rows] == stem[rows[some], None], np.inf, cost).min(axis=1)
        sure[some] = cost.min(axis=1) < np.minimum(_MAX_SURE_COST, rival - _MIN_LEAD)
    return sure


@cache
def gauge_marks() -> NamedMarks:
    gauges = usgs_gauges()
    position = vectors(gauges["latitude"].to_numpy(), gauges["longitude"].to_numpy())
    rows = np.where(gauges["sure"], gauges["row"], -1)
    spots = Spots(rows, gauges["drainage_area_km2"].to_numpy(), position)
    return NamedMarks.of(spots, gauges["river"].to_numpy(object))


@cache
def _stems() -> tuple[Rows, Rows]:
    """For each row, the row at the foot of its stem, and of its stretch."""
    rivers = network()
    below, area, rows = rivers.next_row, rivers.basin_area, np.arange(len(rivers.segment))
    inflows = np.flatnonzero(below >= 0)
    inflows = inflows[np.argsort(area[inflows], kind="stable")]
    largest = np.full(len(rows), -1)
    largest[below[inflows]] = inflows
    is_main = (below >= 0) & (largest[below] == rows)
    lesser = inflows[~is_main[inflows]]
    is_fork = np.bincount(below[lesser], area[lesser], len(rows))[below] > _FORK_SHARE * area
    return _feet(np.where(is_main, below, rows)), _feet(np.where(is_main & ~is_fork, below, rows))


def _feet(onward: Rows) -> Rows:
    while ((further := onward[onward]) != onward).any():
        onward = further
    return onward
