"""The national river network: land units, the segments that they drain to, and each segment's basin.

Segments are kept in depth-first order from the outlets, and units in the order of their segments. A basin
is then one run of rows, so its sums are differences of running sums and "is upstream of" is two comparisons.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from tsallis_models._arrays import Floats

Rows = NDArray[np.intp]

FILE = "data/network.npz"
# Stored models name the edition that they were fitted with. Other data would need another number.
EDITION = 1
EARTH_RADIUS_KM = 6371.0088

# Each attribute of a unit, with the step to which it is stored.
_ATTRIBUTE_STEPS = {
    "precip_mm_yr": 1,
    "pet_mm_yr": 1,
    "temp_c": 0.1,
    "elev_m": 1,
    "slope_pct": 0.1,
    "sand_pct": 1,
    "aquifer_class": 0.1,
    "canopy_pct": 1,
    "impervious_pct": 0.1,
    "ponds_pct": 0.1,
    "soil_ab_pct": 1,
}
ATTRIBUTES = tuple(_ATTRIBUTE_STEPS)
STEPS = {"latitude": 0.001, "longitude": 0.001, "area_km2": 0.01, **_ATTRIBUTE_STEPS}


@dataclass(frozen=True, eq=False)
class Network:
    segment: Rows
    to_segment: Rows
    basin_end: Rows
    """The basin of the segment in row i is rows i to ``basin_end[i]``, exclusive."""
    first_unit: Rows
    """Of each segment, and then the number of units."""
    unit_area: Floats
    unit_values: Floats
    """Units x (the unit vector of its centre, then ATTRIBUTES)."""

    @cached_property
    def unit_row(self) -> Rows:
        """The row of the segment that each unit drains to."""
        return np.repeat(np.arange(len(self.segment)), np.diff(self.first_unit))

    @cached_property
    def unit_tree(self) -> KDTree:
        return KDTree(self.unit_values[:, :3], balanced_tree=False, compact_nodes=False)

    @cached_property
    def basin_area(self) -> Floats:
        return np.round(self._area_sums[self.basin_end] - self._area_sums[:-1], 2)

    @cached_property
    def local_area(self) -> Floats:
        """Of the land that drains straight to each segment."""
        return np.round(np.diff(self._area_sums), 2)

    @cached_property
    def next_row(self) -> Rows:
        """Of the next segment downstream; -1 at an outlet."""
        return self.rows_of(self.to_segment.astype(float))

    @cached_property
    def centres(self) -> Floats:
        """Of each segment's own land as a vector or, if it has none, of its largest inflow's."""
        rows, drains = np.arange(len(self.segment)), self.basin_area > 0
        for row in rows[(self.local_area == 0) & drains][::-1]:
            rows[row] = rows[row + 1 + self.basin_area[row + 1 : self.basin_end[row]].argmax()]
        centres = np.full((len(rows), 3), np.nan)
        centres[drains] = self.means(rows[drains], rows[drains] + 1)[:, :3]
        return centres

    def means(self, rows: Rows, ends: Rows) -> Floats:
        """``unit_values`` averaged by area over runs of segments, each of which must have some land."""
        area = self._area_sums[ends] - self._area_sums[rows]
        return (self._value_sums[ends] - self._value_sums[rows]) / area[:, None]

    def rows_of(self, segments: Floats) -> Rows:
        """-1 for what is not the id of a segment with a basin."""
        known = (segments >= 1) & (segments <= len(self.segment)) & (segments == np.floor(segments))
        rows = self._row_of_segment[np.where(known, segments, 0).astype(np.intp)]
        return np.where(self.basin_area[rows] > 0, rows, -1)

    @cached_property
    def _row_of_segment(self) -> Rows:
        rows = np.full(len(self.segment) + 1, -1)
        rows[self.segment] = np.arange(len(self.segment))
        return rows

    @cached_property
    def _area_sums(self) -> Floats:
        return np.append(0, np.cumsum(self.unit_area))[self.first_unit]

    @cached_property
    def _value_sums(self) -> Floats:
        sums = np.zeros((self.unit_values.shape[1], len(self.unit_area) + 1))
        np.cumsum(self.unit_values.T * self.unit_area, axis=1, out=sums[:, 1:])
        return sums[:, self.first_unit].T


@cache
def network() -> Network:
    with files(__package__).joinpath(FILE).open("rb") as file, np.load(file) as stored:
        arrays = {name: _unpacked(stored[name]) for name in stored.files}
    units: dict[str, Floats] = {name: arrays[name].astype(float) * step for name, step in STEPS.items()}
    position = vectors(units["latitude"], units["longitude"])
    return Network(
        segment=arrays["segment"],
        to_segment=arrays["to_segment"],
        basin_end=np.arange(len(arrays["segment"])) + arrays["segments_in_basin"],
        first_unit=np.append(0, np.cumsum(arrays["units_in_segment"])),
        unit_area=units["area_km2"],
        unit_values=np.array([*position.T, *(units[name] for name in ATTRIBUTES)]).T,
    )


def vectors(latitude: Floats, longitude: Floats) -> Floats:
    north, east = np.radians(latitude), np.radians(longitude)
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def latitude_longitude(position: Floats) -> tuple[Floats, Floats]:
    x, y, z = position.T
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def packed(whole_numbers: np.ndarray) -> NDArray[np.uint8]:
    """Differences between neighbours, with their signs in the lowest bit and byte by byte, compress well."""
    steps = np.ediff1d(whole_numbers, to_begin=whole_numbers[0]).astype(np.int64)
    unsigned = ((steps << 1) ^ (steps >> 63)).astype("<u4")
    return np.ascontiguousarray(
        unsigned.view(np.uint8).reshape(-1, 4).T[: 1 + int(np.log2(unsigned.max())) // 8]
    )


def _unpacked(planes: NDArray[np.uint8]) -> Rows:
    unsigned = np.zeros(planes.shape[1], np.int32)
    for number, plane in enumerate(planes):
        unsigned |= plane.astype(np.int32) << 8 * number
    return np.cumsum((unsigned >> 1) ^ -(unsigned & 1), dtype=np.intp)
