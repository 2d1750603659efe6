"""Positions and distances on the sphere. Unit vectors have no seam at the antimeridian and no pole."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from tsallis_models._arrays import Floats, finite, require
from tsallis_models.errors import InputError

EARTH_RADIUS_KM = 6371.0088


def unit_vectors(longitude: ArrayLike, latitude: ArrayLike) -> Floats:
    """Points given in degrees as vectors from the Earth's centre, along a new last axis of length 3."""
    east, north = finite(longitude, "longitude"), finite(latitude, "latitude")
    require(east, np.abs(east) <= 360, "longitude", "in degrees, between -360 and 360")
    require(north, np.abs(north) <= 90, "latitude", "in degrees, between -90 and 90")
    try:
        east, north = np.broadcast_arrays(np.radians(east), np.radians(north))
    except ValueError:
        raise InputError(f"longitude has shape {east.shape} but latitude has shape {north.shape}") from None
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=-1)


def longitude_latitude(vectors: Floats) -> tuple[Floats, Floats]:
    """The inverse of ``unit_vectors``; the vectors may have any length."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def arc_km(chord: ArrayLike) -> Floats:
    """The great-circle distance between unit vectors that lie ``chord`` apart."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(np.asarray(chord) / 2, 1.0))


def distances_km(first: Floats, second: Floats) -> Floats:
    """Great-circle distances from each of one list of unit vectors (rows) to each of another (columns)."""
    return arc_km(cdist(first, second))


def nearest(stations: Floats, targets: Floats, count: int) -> tuple[Floats, NDArray[np.intp]]:
    """Distances in km and row numbers of each target's ``count`` nearest stations (or all), closest first."""
    ranks = list(range(1, min(count, len(stations)) + 1))
    chords, rows = KDTree(stations).query(targets, k=ranks)
    return arc_km(chords), rows


def nearest_others(stations: Floats, count: int) -> tuple[Floats, NDArray[np.intp]]:
    """As ``nearest`` from each station to the rest, even where several share a spot."""
    distances, rows = nearest(stations, stations, count + 1)
    itself = rows == np.arange(len(stations))[:, None]
    itself[~itself.any(axis=1), -1] = True
    shape = (len(stations), rows.shape[1] - 1)
    return distances[~itself].reshape(shape), rows[~itself].reshape(shape)


def distinct_spots(stations: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """The spots that stations occupy, in a fixed order, and each one's spot. Within 10 m is one spot."""
    unique, row_of = np.unique(stations, axis=0, return_inverse=True)
    pairs = KDTree(unique).query_pairs(0.01 / EARTH_RADIUS_KM, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(unique), len(unique)))
    spot_of = connected_components(links, directed=False)[1]
    return unique[np.unique(spot_of, return_index=True)[1]], spot_of[row_of].astype(np.intp)


def compact_groups(stations: Floats, rows: NDArray[np.intp], size: int) -> list[NDArray[np.intp]]:
    """These rows of unit vectors in groups of neighbours, of nearly equal number and none above ``size``."""
    groups = -(-len(rows) // size)
    if groups <= 1:
        return [rows]
    widest = np.ptp(stations[rows], axis=0).argmax()
    ordered = rows[np.argsort(stations[rows, widest], kind="stable")]
    cut = len(rows) * (groups // 2) // groups
    return compact_groups(stations, ordered[:cut], size) + compact_groups(stations, ordered[cut:], size)
