"""A nested variogram, fitted by restricted maximum likelihood."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from tsallis_models._arrays import Floats, non_negative
from tsallis_models.spatial.sphere import EARTH_RADIUS_KM

_BLOCK_SIZE = 80
_MOST_BLOCKS = 32
# Log-normal priors on nugget / rough sill, smooth sill / rough sill, and the two ranges as shares of the
# network's width. They are wide, and matter only where a handful of stations cannot settle four numbers.
_PRIOR_CENTRE = np.log([0.1, 1.0, 0.15, 0.3])
_PRIOR_SPREAD = np.array([3.0, 3.0, 1.5, 1.0])


@dataclass(frozen=True)
class Variogram:
    """gamma(d) = nugget + rough_sill (1 - e^-a) + smooth_sill (1 - (1 + b + b^2/3) e^-b).

    a = d / rough_range_km and b = d / smooth_range_km: an exponential part for local relief, and a
    Matern 5/2 part for regional trends. d is the chord between two points, as a Matern function of the
    arc is no valid covariance on a sphere. Sills are in the values' unit, squared.
    """

    nugget: float
    rough_sill: float
    rough_range_km: float
    smooth_sill: float
    smooth_range_km: float

    def semivariance(self, distance_km: ArrayLike) -> Floats:
        """Half the expected squared difference of two stations a great-circle distance apart."""
        chord = 2 * np.sin(non_negative(distance_km, "distance") / (2 * EARTH_RADIUS_KM))
        return self.nugget + self.rough_sill + self.smooth_sill - self.covariance(chord)

    def covariance(self, chord: Floats) -> Floats:
        """Covariance, without the nugget, between unit vectors that lie ``chord`` apart."""
        rough = np.exp(chord * (-EARTH_RADIUS_KM / self.rough_range_km))
        return self.rough_sill * rough + self.smooth_sill * _matern(
            chord * (EARTH_RADIUS_KM / self.smooth_range_km)
        )


def fit_variogram(points: Floats, values: Floats) -> Variogram:
    """Fit to two or more distinct unit vectors whose values are not all equal.

    The likelihood is a product over blocks of stations, each with a mean and a variance of its own. So the
    cost is bounded, and neither a trend nor one wild district decides the shape for the rest.
    """
    width_km = 4 * EARTH_RADIUS_KM * float(np.sqrt(points.var(axis=0).sum()))
    blocks = _blocks(points, values)
    distances = np.stack([cdist(points[rows], points[rows]) for rows in blocks]) * EARTH_RADIUS_KM / width_km
    observed = np.stack([values[rows] - values[rows].mean() for rows in blocks])

    def cost(logs: Floats) -> tuple[float, Floats]:
        deviance, gradient, _ = _deviance(logs, distances, observed)
        offset = (logs - _PRIOR_CENTRE) / _PRIOR_SPREAD
        return deviance + offset @ offset, gradient + 2 * offset / _PRIOR_SPREAD

    bounds = list(zip(_PRIOR_CENTRE - 4 * _PRIOR_SPREAD, _PRIOR_CENTRE + 4 * _PRIOR_SPREAD, strict=True))
    best = minimize(cost, _PRIOR_CENTRE, jac=True, method="L-BFGS-B", bounds=bounds, options={"gtol": 0.05}).x
    nugget, smooth, rough_range, smooth_range = np.exp(best).tolist()
    sill = _deviance(best, distances, observed)[2]
    return Variogram(nugget * sill, sill, rough_range * width_km, smooth * sill, smooth_range * width_km)


def _matern(b: Floats) -> Floats:
    # (1 + b + b^2/3) e^-b, in place: a map spends much of its time here.
    result = b * (1 / 3)
    result += 1
    result *= b
    result += 1
    result *= np.exp(-b)
    return result


def _deviance(logs: Floats, distances: Floats, observed: Floats) -> tuple[float, Floats, float]:
    """-2 log restricted likelihood, its gradient in ``logs``, and the blocks' mean rough sill."""
    nugget, smooth, rough_range, smooth_range = np.exp(logs)
    size = observed.shape[1]
    a, b = distances / rough_range, distances / smooth_range
    rough_part, smooth_part, noise = np.exp(-a), smooth * _matern(b), nugget * np.eye(size)
    covariance = rough_part + smooth_part + noise
    inverse = np.linalg.inv(covariance)
    sums = inverse.sum(axis=2)
    total = sums.sum(axis=1)
    precision = inverse - sums[:, :, None] * sums[:, None, :] / total[:, None, None]
    weights = np.einsum("bij,bj->bi", precision, observed)
    sills = np.einsum("bi,bi->b", weights, observed) / (size - 1)
    deviance = np.linalg.slogdet(covariance)[1] + np.log(total) + (size - 1) * np.log(sills)

    response = precision - weights[:, :, None] * weights[:, None, :] / sills[:, None, None]
    slopes = (noise, smooth_part, a * rough_part, smooth_part * b * b * (1 + b) / (3 + b * (3 + b)))
    return (
        float(deviance.sum()),
        np.array([(response * slope).sum() for slope in slopes]),
        float(sills.mean()),
    )


def _blocks(points: Floats, values: Floats) -> list[NDArray[np.intp]]:
    """Equal groups of neighbours, to show short distances, and one thinned group, to show long ones."""
    groups = [np.arange(len(points))]
    while len(groups[0]) > (_BLOCK_SIZE if len(groups) > 1 else 2 * _BLOCK_SIZE):
        groups = [half for rows in groups for half in _halves(points, rows)]
    if len(groups) == 1:
        return groups
    size = min(map(len, groups))
    thinned = np.concatenate(groups)[np.linspace(0, len(points) - 1, size).astype(int)]
    blocks = [rows[:size] for rows in groups[:: max(1, len(groups) // _MOST_BLOCKS)]] + [thinned]
    varying = [rows for rows in blocks if np.ptp(values[rows]) > 1e-9 * np.ptp(values)]
    return varying or [np.argsort(values)[np.linspace(0, len(points) - 1, size).astype(int)]]


def _halves(points: Floats, rows: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    centred = points[rows] - points[rows].mean(axis=0)
    longest_axis = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    return np.array_split(rows[np.argsort(centred @ longest_axis, kind="stable")], 2)
