"""How well a surface foretells stations that it did not see, beside inverse-distance weighting."""

from dataclasses import dataclass

import numpy as np

from tsallis_models._arrays import Floats
from tsallis_models.spatial.sphere import distinct_spots, nearest_others

_IDW_NEIGHBOURS = 12


@dataclass(frozen=True)
class Score:
    r2: float
    """1 - mean squared error / variance of the values. NaN if they do not vary."""
    rmse: float


def score(observed: Floats, estimated: Floats) -> Score:
    squared_error = float(np.mean((estimated - observed) ** 2))
    r2 = 1 - squared_error / float(observed.var()) if np.ptp(observed) > 0 else np.nan
    return Score(r2, squared_error**0.5)


def inverse_distance_leave_one_out(
    points: Floats, values: Floats, neighbours: int = _IDW_NEIGHBOURS
) -> Floats:
    """Each station's estimate from the nearest other spots, weighted by 1 / distance^2 (Shepard 1968)."""
    spots, spot_of = distinct_spots(points)
    means = np.bincount(spot_of, values) / np.bincount(spot_of)
    distances, rows = nearest_others(spots, neighbours)
    return np.average(means[rows], weights=distances**-2.0, axis=1)[spot_of]
