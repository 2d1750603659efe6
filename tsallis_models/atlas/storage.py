"""The capacity of the reservoirs above a site, in m3: from gauges' figures, and from an inventory of dams."""

from functools import cache

import numpy as np

from tsallis_models._arrays import Floats
from tsallis_models.atlas.dams import AREA, MAX_DEPTH_M, Dams
from tsallis_models.atlas.gazetteer import REGULATED_MM, usgs_gauges
from tsallis_models.atlas.network import EARTH_RADIUS_KM, Rows, network

M3_PER_MM_KM2 = 1000.0
# A dam whose area exceeds a site's by more than this lies below the site.
_AREA_TOLERANCE = 1.1
# A site too small for the network is surely below a dam nearby that drains this share of its area.
_MIN_SHARE_OF_SMALL = 0.5
# A basin reaches about this many times the square root of its area from its outlet.
_BASIN_LENGTH = 1.5


def gauge_storage() -> Floats:
    """Above each of the bundled gauges; NaN where unknown."""
    gauges = usgs_gauges()
    return M3_PER_MM_KM2 * (gauges["storage_mm"] * gauges[AREA]).to_numpy()


@cache
def carried_storage() -> tuple[Floats, Floats]:
    """For each row of the network: the storage that gauges at or above it show, and the area that they drain.

    A gauge's figure holds all that is above it, so branches add up and gauges on one river do not.
    """
    gauges, rivers, storage = usgs_gauges(), network(), gauge_storage()
    row, below, known = gauges["row"].to_numpy(), gauges["below"].to_numpy(), ~np.isnan(storage)
    on_network, on_tributary = known & (row >= 0), known & (row < 0) & (below >= 0)
    onward, carried = rivers.next_row.tolist(), []
    for values in (storage, gauges[AREA].to_numpy()):
        own, inflow = np.zeros((2, len(onward) + 1))
        np.maximum.at(own, row[on_network], values[on_network])
        np.maximum.at(inflow, below[on_tributary], values[on_tributary])
        least, total = own.tolist(), inflow.tolist()
        # Outlets flow into the spare last place.
        for at in range(len(onward) - 1, -1, -1):
            if least[at] > total[at]:
                total[at] = least[at]
            total[onward[at]] += total[at]
        carried.append(np.array(total[:-1]))
    return carried[0], carried[1]


def below_much_storage(rows: Rows, area: Floats) -> np.ndarray:
    """Whether gauges show places on these rows of the network, or -1 off it, to be regulated."""
    return (rows >= 0) & (carried_storage()[0][rows] >= REGULATED_MM * M3_PER_MM_KM2 * area)


@cache
def next_gauges() -> Rows:
    """For each row of the network, the next bundled gauge downstream with known storage; -1 for none."""
    rivers, row = network(), usgs_gauges()["row"].to_numpy()
    known = np.flatnonzero(~np.isnan(gauge_storage()) & (row >= 0))
    gauges = np.full(len(rivers.segment), -1)
    for gauge in known[np.argsort(row[known], kind="stable")]:
        gauges[row[gauge] : rivers.basin_end[row[gauge]]] = gauge
    return gauges


def dams_above(dams: Dams, row: int, area: float, position: Floats) -> tuple[Rows, Rows]:
    """Positions in the inventory of the dams that are above one site, and of the largest that only may be.

    Off the network, no direction of flow is known, so most dams nearby only may be above it.
    """
    their_area = dams.column(AREA)
    if row >= 0:
        inside = np.arange(dams.first[row], dams.first[network().basin_end[row]])
        is_below = dams.column("on_network")[inside] & (their_area[inside] > _AREA_TOLERANCE * area)
        return inside[~(is_below & (inside < dams.first[row + 1]))], inside[:0]
    near = np.array(dams.tree.query_ball_point(position, _BASIN_LENGTH * area**0.5 / EARTH_RADIUS_KM), int)
    could_fill = dams.column("storage_m3")[near] < MAX_DEPTH_M * 1e6 * area
    near = near[np.where(np.isnan(their_area[near]), could_fill, their_area[near] <= _AREA_TOLERANCE * area)]
    km = EARTH_RADIUS_KM * np.linalg.norm(dams.tree.data[near] - position, axis=1)
    # The land between a dam and the site below it bounds the distance between them.
    is_close = km <= _BASIN_LENGTH * np.sqrt(_AREA_TOLERANCE * area - np.nan_to_num(their_area[near]))
    sure = is_close & (their_area[near] >= _MIN_SHARE_OF_SMALL * area)
    perhaps = near[is_close & ~sure]
    # The basin is a small part of the land around, so the ponds of all that land must not add up.
    return near[sure], perhaps[np.argsort(-dams.column("storage_m3")[perhaps])[:1]]
