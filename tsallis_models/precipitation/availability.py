"""Stations grouped by the water that their precipitation makes available (Singh 2016, section 9.5)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.cluster.vq import kmeans, vq

from tsallis_models._arrays import Floats, finite
from tsallis_models.errors import InputError

QUADRANTS = ("Wetter, more even", "Drier, more even", "Drier, less even", "Wetter, less even")


def availability_quadrants(annual_mm: ArrayLike, apportionment: ArrayLike) -> NDArray[np.int64]:
    """Each station's position in ``QUADRANTS`` (the book's I to IV), about the means of the two measures.

    ``apportionment`` is entropy or its effective number. A station on a mean counts as above it.
    """
    wet, even = (_standardised(annual_mm, apportionment) >= 0).T
    return np.where(even, np.where(wet, 0, 1), np.where(wet, 3, 2))


def availability_clusters(
    intensity: ArrayLike, apportionment: ArrayLike, *, clusters: int = 4, seed: int = 0
) -> NDArray[np.int64]:
    """Each station's k-means cluster on the two standardised measures (section 9.5.3).

    Clusters are numbered from 0, the one with the highest sum of the two. There are fewer than asked for
    if there are fewer distinct stations.
    """
    if clusters < 1:
        raise InputError(f"clusters must be 1 or more; got {clusters}")
    points = _standardised(intensity, apportionment)
    # Sorted, so that the order of the stations cannot change the result.
    in_order = points[np.lexsort(points.T)]
    centres, _ = kmeans(in_order, min(clusters, len(np.unique(points, axis=0))), iter=30, rng=seed)
    return vq(points, centres[np.argsort(-centres.sum(axis=1))])[0].astype(np.int64)


def _standardised(first: ArrayLike, second: ArrayLike) -> Floats:
    columns = finite(first, "the stations' values"), finite(second, "the stations' values")
    if columns[0].ndim != 1 or columns[0].shape != columns[1].shape or not columns[0].size:
        raise InputError("availability needs two lists of the same length, with one value per station")
    points = np.column_stack(columns)
    varies = np.ptp(points, axis=0) > 0
    return np.round((points - points.mean(axis=0)) * varies / np.where(varies, points.std(axis=0), 1), 12)
