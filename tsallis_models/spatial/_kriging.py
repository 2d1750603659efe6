"""Ordinary kriging between distinct unit vectors. Variances are those of a new station, nugget included."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.linalg.lapack import dtrtri
from scipy.spatial.distance import cdist

from tsallis_models._arrays import Floats
from tsallis_models.spatial.sphere import nearest, nearest_others
from tsallis_models.spatial.variogram import Variogram

MOST_STATIONS_AT_ONCE = 1500
NEIGHBOURS = 32
_CHUNK_ELEMENTS = 15_000


class GlobalKriging:
    """Every station takes part in every estimate, so the surface has no seams."""

    def __init__(self, points: Floats, values: Floats, noise: Floats, variogram: Variogram) -> None:
        self._points, self._values, self._variogram = points, values, variogram
        covariance = _in_chunks(self._covariance, points, len(points))
        covariance[np.diag_indices(len(points))] += noise
        self._factor = cholesky(covariance, lower=True, overwrite_a=True, check_finite=False)
        self._mean_weights = cho_solve((self._factor, True), np.ones(len(points)))
        self._mean = self._mean_weights @ values / self._mean_weights.sum()
        self._weights = cho_solve((self._factor, True), values - self._mean)
        self._noise = noise

    def estimate(self, targets: Floats) -> Floats:
        return self._mean + _in_chunks(
            lambda part: self._covariance(part) @ self._weights, targets, len(self._points)
        )

    def variance(self, targets: Floats) -> Floats:
        def of(part: Floats) -> Floats:
            covariance = self._covariance(part)
            explained = solve_triangular(self._factor, covariance.T, lower=True, check_finite=False)
            of_mean = (1 - covariance @ self._mean_weights) ** 2 / self._mean_weights.sum()
            return _sill(self._variogram) - (explained**2).sum(axis=0) + of_mean

        # Larger chunks, as each one reads the whole factor.
        return _in_chunks(of, targets, _CHUNK_ELEMENTS // 256)

    @cached_property
    def leave_one_out(self) -> tuple[Floats, Floats]:
        """Each station's estimate from the others, and its variance, in closed form."""
        inverse_factor = dtrtri(self._factor, lower=1)[0]
        precision = (inverse_factor**2).sum(axis=0) - self._mean_weights**2 / self._mean_weights.sum()
        # An outlier's noise can be so large that rounding takes the difference below zero.
        variance = np.maximum(1 / precision - self._noise, 0) + self._variogram.nugget
        return self._values - self._weights / precision, variance

    def _covariance(self, targets: Floats) -> Floats:
        return self._variogram.covariance(cdist(targets, self._points))


class LocalKriging:
    """Each estimate uses the nearest stations only, so time and memory grow no faster than the network."""

    def __init__(self, points: Floats, values: Floats, noise: Floats, variogram: Variogram) -> None:
        self._points, self._values, self._noise, self._variogram = points, values, noise, variogram

    def estimate(self, targets: Floats) -> Floats:
        return self._solve(targets, nearest(self._points, targets, NEIGHBOURS)[1])[0]

    def variance(self, targets: Floats) -> Floats:
        return self._solve(targets, nearest(self._points, targets, NEIGHBOURS)[1])[1]

    @cached_property
    def leave_one_out(self) -> tuple[Floats, Floats]:
        return self._solve(self._points, nearest_others(self._points, NEIGHBOURS)[1])

    def _solve(self, targets: Floats, neighbours: np.ndarray) -> tuple[Floats, Floats]:
        size = neighbours.shape[1]

        def of(part: np.ndarray) -> Floats:
            rows = neighbours[part]
            offsets = self._points[rows] - targets[part, None]
            products = offsets @ offsets.transpose(0, 2, 1)
            squares = products.diagonal(axis1=1, axis2=2)
            chords = np.sqrt(np.maximum(squares[:, :, None] + squares[:, None, :] - 2 * products, 0))
            system = np.ones((len(part), size + 1, size + 1))
            system[:, :size, :size] = self._variogram.covariance(chords)
            system[:, range(size), range(size)] += self._noise[rows]
            system[:, size, size] = 0
            wanted = np.column_stack([self._variogram.covariance(np.sqrt(squares)), np.ones(len(part))])
            weights = np.linalg.solve(system, wanted[:, :, None])[:, :, 0]
            estimate = (weights[:, :size] * self._values[rows]).sum(axis=1)
            return np.column_stack([estimate, _sill(self._variogram) - (weights * wanted).sum(axis=1)])

        solved = _in_chunks(of, np.arange(len(targets)), size * size)
        return solved[:, 0], solved[:, 1]


Kriging = GlobalKriging | LocalKriging


def krige(points: Floats, values: Floats, noise: Floats, variogram: Variogram) -> Kriging:
    """``noise`` is each station's own variance about the surface, in place of the nugget."""
    kind = GlobalKriging if len(points) <= MOST_STATIONS_AT_ONCE else LocalKriging
    return kind(points, values, noise, variogram)


def _sill(variogram: Variogram) -> float:
    return variogram.nugget + variogram.rough_sill + variogram.smooth_sill


def _in_chunks(function: Callable[[np.ndarray], Floats], rows: np.ndarray, elements_per_row: int) -> Floats:
    """Apply to a few rows at a time, which bounds memory and keeps the work in the processor's cache."""
    count = 1 + len(rows) * elements_per_row // _CHUNK_ELEMENTS
    return np.concatenate([function(part) for part in np.array_split(rows, count)])
