"""What the atlas knows of a place on a stream: its river's name, and the reservoirs above it."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from tsallis_models._arrays import Floats
from tsallis_models._units import KM2_PER_MI2
from tsallis_models.atlas.basins import SEGMENT
from tsallis_models.atlas.dams import AREA, Dams
from tsallis_models.atlas.gazetteer import usgs_gauges
from tsallis_models.atlas.matching import FOUND, SITES_AT_ONCE, SMALL, Surroundings, match_basins
from tsallis_models.atlas.network import EARTH_RADIUS_KM, Rows, network, vectors
from tsallis_models.atlas.river_names import Spots, gauge_marks, surely_on
from tsallis_models.atlas.storage import (
    M3_PER_MM_KM2,
    REGULATED_MM,
    carried_storage,
    dams_above,
    gauge_storage,
    next_gauges,
)

_LARGEST_DAMS = 3
# A site is at a gauge if their areas agree within this ratio, and it is this near: in km, and in sqrt(km2).
_GAUGE_AREA_RATIO, _GAUGE_KM, _GAUGE_KM_PER_ROOT_AREA = 1.1, 0.5, 0.03
_GAUGES_TRIED = 4
# Storage known only at a gauge downstream may be above a site that drains this share of the gauge's basin.
_MIN_SHARE_OF_GAUGE = 0.5
_BASIN_KM_PER_ROOT_AREA = 1.5
_NEARBY_REMOTENESS = 2.5
# Further from every dam of an inventory, a site is taken to lie beyond it, and not to be free of dams.
_INVENTORY_KM = 50.0
# In the cost of a match. A small basin has no match of its own to beat, so the other must be closer still.
_OTHER_UNIT_COST, _OTHER_UNIT_COST_IF_SMALL, _OTHER_UNIT_LEAD = 2.5, 1.2, 2.0


def describe_places(sites: pd.DataFrame, dams: Dams | None = None) -> pd.DataFrame:
    """``sites`` has position and ``drainage_area_km2``, and may have ``atlas_segment`` and ``station_id``.

    The result has the index of ``sites``, their ``drainage_area_km2``, and:

    - ``river``, or None where no name is safe.
    - ``sure``, if the site fits one segment closely, and no other stream nearly as well.
    - ``storage_m3`` and ``storage_mm``, the capacity known to be upstream; NaN where nothing was checked.
    - ``regulated``, if that is at least ``REGULATED_MM``.
    - ``in_inventory``, if ``dams`` has any near the site.
    - ``checked_share``, of the basin that gauges with a known storage drain.
    - ``possible_m3``, the capacity if all that may be upstream is, and ``possible_gauge``, the gauge
      on the river that shows it, if one does.
    - ``usgs_gauge``, the bundled gauge at the site, and ``gauge_storage_days``, its own published figure.
    - ``largest_dams``, a tuple of rows of ``dams.table``.

    A site with no position or area is described only if it is a bundled gauge.
    """
    gauges = usgs_gauges()
    numbers = (
        sites.reindex(columns=["latitude", "longitude", AREA, SEGMENT]).astype(float).to_numpy(copy=True)
    )
    gauge = gauges.index.get_indexer(sites.reindex(columns=["station_id"])["station_id"].astype(object))
    gauge = _unless_elsewhere(gauge, numbers)
    theirs = gauges[["latitude", "longitude", AREA]].to_numpy()[gauge]
    numbers[:, :3] = np.where(np.isnan(numbers[:, :3]) & (gauge >= 0)[:, None], theirs, numbers[:, :3])
    latitude, longitude, area, segment = numbers.T
    placed = np.isfinite(numbers[:, :3]).all(axis=1) & (area > 0)
    basins = match_basins(latitude[placed], longitude[placed], area[placed], segment[placed])
    rows, covered = np.full(len(sites), -1), np.zeros(len(sites), bool)
    rows[placed], covered[placed] = basins.row, basins.covered
    position, area = vectors(latitude, longitude), np.where(area > 0, area, np.nan)
    # A segment's position is schematic, and says nothing of which gauge it is at.
    sought = placed & (gauge < 0) & np.isnan(segment)
    gauge[sought] = _gauge_at(position[sought], area[sought], rows[sought])

    storage, checked = _from_gauges(rows, area, gauge)
    possible, possible_gauge = _from_next_gauge(rows, area, storage, checked)
    largest: list[tuple[int, ...]] = [()] * len(sites)
    if dams is not None:
        capacity = dams.column("storage_m3")
        covered[covered] = EARTH_RADIUS_KM * dams.tree.query(position[covered])[0] < _INVENTORY_KM
        for site in np.flatnonzero(covered | (rows >= 0)):
            above, perhaps = dams_above(dams, rows[site], area[site], position[site])
            covered[site] |= len(above) > 0
            if not covered[site]:
                continue
            # One state's inventory misses the dams over its border, which the gauges may know.
            storage[site] = np.fmax(storage[site], capacity[above].sum())
            # The inventory says where the dams are, which a gauge downstream cannot.
            possible[site] = storage[site] + capacity[perhaps].sum() * (checked[site] < 1)
            possible_gauge[site] = -1
            largest[site] = _largest(above, capacity)
    missed, namesake = _from_namesake(rows, area, position, checked)
    is_more = missed > np.nan_to_num(np.fmax(possible, storage))
    possible, possible_gauge = (
        np.where(is_more, missed, possible),
        np.where(is_more, namesake, possible_gauge),
    )
    given = ~np.isnan(segment)
    sure = given | surely_on(np.where(given, -1, rows), area, position)
    spots = Spots(np.where(sure, rows, -1), area, np.where(given[:, None], np.nan, position))
    depth = storage / area / M3_PER_MM_KM2
    ids = np.array([*gauges.index.tolist(), None], dtype=object)
    columns = {
        AREA: area,
        "river": _rivers(spots, gauge, dams),
        "sure": sure,
        "storage_m3": storage,
        "storage_mm": depth,
        "regulated": depth >= REGULATED_MM,
        "in_inventory": covered & (dams is not None),
        "checked_share": checked,
        "possible_m3": np.fmax(possible, storage),
        "possible_gauge": ids[possible_gauge],
        "usgs_gauge": ids[gauge],
        "gauge_storage_days": np.append(gauges["storage_days"], np.nan)[gauge],
        "largest_dams": largest,
    }
    return pd.DataFrame(columns, index=sites.index)


def nearby_streams(latitude: float, longitude: float, dams: Dams | None = None) -> pd.DataFrame:
    """Segments whose land is at a position, nearest first.

    Each has its ``segment``, ``river``, ``drainage_area_km2`` and ``distance_km``, which is to the middle
    of that land and not to the channel. There are none outside the atlas.
    """
    near = Surroundings.of(vectors(np.array([latitude]), np.array([longitude])))
    remoteness = near.remoteness[0]
    order = np.argsort(remoteness, kind="stable")
    order = order[near.covered[0] & (remoteness[order] <= max(_NEARBY_REMOTENESS, remoteness.min()))]
    order = order[~pd.Index(near.rows[0, order]).duplicated()]
    rows = near.rows[0, order]
    return pd.DataFrame(
        {
            "segment": network().segment[rows],
            "river": segment_names(rows, dams),
            AREA: network().basin_area[rows],
            "distance_km": near.distance[0, order],
        }
    )


def other_unit_fits(sites: pd.DataFrame, dams: Dams | None = None) -> pd.DataFrame:
    """Where square miles taken for km2, or the reverse, would put a site on a nearer stream that fits better.

    With the index of ``sites``: that ``segment``, its ``river``, its ``drainage_area_km2``, and the
    ``factor`` on the site's area. All are missing where there is none, or a segment was given.
    """
    numbers = sites.reindex(columns=["latitude", "longitude", AREA, SEGMENT]).to_numpy(float, na_value=np.nan)
    rows, factor = np.full(len(sites), -1), np.full(len(sites), np.nan)
    sought = np.flatnonzero(np.isnan(numbers[:, 3]) & ~np.isnan(numbers[:, :3]).any(axis=1))
    for start in range(0, len(sought), SITES_AT_ONCE):
        some = sought[start : start + SITES_AT_ONCE]
        latitude, longitude, area, segment = numbers[some].T
        match, each = match_basins(latitude, longitude, area, segment).match, np.arange(len(some))
        near = Surroundings.of(vectors(latitude, longitude))
        own = near.cost(area)
        remoteness = np.where(match == FOUND, near.remoteness[each, own.argmin(axis=1)], np.inf)
        limit = np.where(match == SMALL, _OTHER_UNIT_COST_IF_SMALL, _OTHER_UNIT_COST)
        limit = np.minimum(limit, own.min(axis=1) - _OTHER_UNIT_LEAD)
        for other in (KM2_PER_MI2, 1 / KM2_PER_MI2):
            cost = near.cost(area * other)
            best = cost.argmin(axis=1)
            fits = (cost[each, best] < limit) & (near.remoteness[each, best] < remoteness)
            rows[some[fits]], factor[some[fits]] = near.rows[each, best][fits], other
            limit = np.where(fits, cost[each, best], limit)
    fits, rivers = rows >= 0, network()
    columns = {
        "segment": rivers.segment[rows],
        "river": segment_names(rows, dams),
        AREA: rivers.basin_area[rows],
    }
    return pd.DataFrame({**columns, "factor": factor}, index=sites.index).where(
        fits[:, None].repeat(4, axis=1)
    )


def segment_names(rows: Rows, dams: Dams | None = None) -> np.ndarray:
    """The river of each of these rows of the network, or None."""
    spots = Spots(rows, network().basin_area[rows], np.full((len(rows), 3), np.nan))
    return _rivers(spots, np.full(len(rows), -1), dams)


def _rivers(spots: Spots, gauge: Rows, dams: Dams | None) -> np.ndarray:
    names = gauge_marks().names_at(spots)
    if dams is not None:
        names = np.where(names == "", dams.names_at(spots), names)
    own = np.append(usgs_gauges()["river"].to_numpy(object), "")[gauge]
    # A gauge on a nameless tributary says that the river beside it is not the site's.
    names = np.where(gauge >= 0, own, names)
    return np.where(names == "", np.array(None), names)


def _from_gauges(rows: Rows, area: Floats, gauge: Rows) -> tuple[Floats, Floats]:
    storage, gauged_area = (np.where(rows >= 0, values[rows], 0) for values in carried_storage())
    checked = np.where(rows >= 0, gauged_area / network().basin_area[rows], 0).clip(0, 1)
    own = np.append(gauge_storage(), np.nan)[gauge]
    storage = np.where(np.isnan(own), np.where(checked > 0, storage, np.nan), own)
    return storage, np.where(np.isnan(own), checked, 1.0)


def _from_next_gauge(rows: Rows, area: Floats, storage: Floats, checked: Floats) -> tuple[Floats, Rows]:
    """Storage that a gauge downstream has, and that no gauge on another branch accounts for."""
    gauges, carried = usgs_gauges(), carried_storage()[0]
    gauge = np.where((rows >= 0) & (checked < 1), next_gauges()[rows], -1)
    at_gauge = gauges["row"].to_numpy()[gauge]
    inflows = np.bincount(network().next_row + 1, carried, len(carried) + 1)[1:]
    unplaced = gauge_storage()[gauge] - inflows[at_gauge]
    matters = (gauge >= 0) & (area > _MIN_SHARE_OF_GAUGE * gauges[AREA].to_numpy()[gauge]) & (unplaced > 0)
    return np.where(matters, np.nan_to_num(storage) + unplaced, np.nan), np.where(matters, gauge, -1)


def _from_namesake(rows: Rows, area: Floats, position: Floats, checked: Floats) -> tuple[Floats, Rows]:
    """The most storage at a gauge nearby, with the river's name and less area, that is not upstream.

    The network has some wrong links, as on Putah Creek, which cut a river off from its reservoir.
    """
    gauges, capacity = usgs_gauges(), gauge_storage()
    sites = np.flatnonzero((rows >= 0) & (checked < 1))
    dammed = np.flatnonzero((gauges["storage_mm"] >= REGULATED_MM) & (gauges["river"] != ""))
    ours = pd.DataFrame({"site": sites, "river": segment_names(rows[sites])}).dropna()
    theirs = pd.DataFrame({"gauge": dammed, "river": gauges["river"].to_numpy(object)[dammed]})
    pairs = ours.astype({"river": object}).merge(theirs.astype({"river": object}), on="river")
    site, gauge = pairs["site"].to_numpy(), pairs["gauge"].to_numpy()
    km = EARTH_RADIUS_KM * np.linalg.norm(_gauge_tree().data[gauge] - position[site], axis=1)
    fits = (gauges[AREA].to_numpy()[gauge] < area[site]) & (
        km < _BASIN_KM_PER_ROOT_AREA * np.sqrt(area[site])
    )
    their_row = gauges["row"].to_numpy()[gauge]
    fits &= (their_row < rows[site]) | (their_row >= network().basin_end[rows[site]])
    order = np.flatnonzero(fits)[np.argsort(capacity[gauge[fits]], kind="stable")]
    found = np.full(len(rows), -1)
    found[site[order]] = gauge[order]  # The largest is written last.
    return np.append(capacity, np.nan)[found], found


def _largest(dams: Rows, capacity: Floats) -> tuple[int, ...]:
    if len(dams) > _LARGEST_DAMS:
        dams = dams[np.argpartition(-capacity[dams], _LARGEST_DAMS)[:_LARGEST_DAMS]]
    return tuple(dams[np.argsort(-capacity[dams], kind="stable")].tolist())


def _unless_elsewhere(gauge: Rows, numbers: Floats) -> Rows:
    """Another agency's station may have the number of a USGS gauge."""
    apart = np.abs(usgs_gauges()[["latitude", "longitude"]].to_numpy()[gauge] - numbers[:, :2])
    return np.where((np.minimum(apart, np.abs(360 - apart)) > 0.2).any(axis=1), -1, gauge)


def _gauge_at(position: Floats, area: Floats, rows: Rows) -> Rows:
    gauges = usgs_gauges()
    chords, near = _gauge_tree().query(position, k=_GAUGES_TRIED)
    km, their_row = EARTH_RADIUS_KM * chords, gauges["row"].to_numpy()[near]
    fits = np.abs(np.log(gauges[AREA].to_numpy()[near] / area[:, None])) < np.log(_GAUGE_AREA_RATIO)
    fits &= km < _GAUGE_KM + _GAUGE_KM_PER_ROOT_AREA * np.sqrt(area)[:, None]
    fits &= (their_row == rows[:, None]) | (km < _GAUGE_KM)
    return np.where(fits.any(axis=1), near[np.arange(len(area)), fits.argmax(axis=1)], -1)


@cache
def _gauge_tree() -> KDTree:
    gauges = usgs_gauges()
    position = vectors(gauges["latitude"].to_numpy(), gauges["longitude"].to_numpy())
    return KDTree(position, balanced_tree=False, compact_nodes=False)
