"""Stations grouped by the water that their precipitation makes available (Singh 2016, section 9.5)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.cluster.vq import kmeans, vq

from tsallis_models._arrays import Floats, finite
from tsallis_models.errors import InputError

QUADRANTS = ("Wetter, more even", "Drier, more even", "Drier, less even", "Wetter, less even")


def availability_quadrants(annual_mm: ArrayLike, apportionment: ArrayLike) -> NDArray[np.int64]:
    """Class stations about the region's mean amount and evenness of precipitation (Singh 2016, section 9.5).

    Parameters
    ----------
    annual_mm : array_like
        Each station's mean annual precipitation.
    apportionment : array_like
        Each station's apportionment entropy, or its effective number.

    Returns
    -------
    ndarray of int
        Positions in ``QUADRANTS``, which are the source's I to IV. A station on a mean counts as above it.

    Examples
    --------
    >>> [QUADRANTS[position] for position in availability_quadrants([900, 400], [20, 35])]
    ['Wetter, less even', 'Drier, more even']
    """
    wet, even = (_standardised(annual_mm, apportionment) >= 0).T
    return np.where(even, np.where(wet, 0, 1), np.where(wet, 3, 2))


def availability_clusters(
    intensity: ArrayLike, apportionment: ArrayLike, *, clusters: int = 4, seed: int = 0
) -> NDArray[np.int64]:
    """Group stations by k-means on the two standardised entropies (Singh 2016, section 9.5.3).

    Parameters
    ----------
    intensity : array_like
        Each station's intensity entropy, or its effective number.
    apportionment : array_like
        Each station's apportionment entropy, or its effective number.
    clusters : int
        How many to form. There are fewer if there are fewer distinct stations.
    seed : int
        Seed of the first centres.

    Returns
    -------
    ndarray of int
        Each station's cluster, numbered from 0, the one with the highest sum of the two measures.

    Examples
    --------
    >>> availability_clusters([2.0, 2.1, 5.0, 5.2], [15, 16, 34, 33], clusters=2).tolist()
    [1, 1, 0, 0]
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
