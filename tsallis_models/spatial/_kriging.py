"""Kriging between distinct points. Variances are those of a new station, nugget included.

A point is a row: its unit vector, then the value there of each external drift, if there are any.
"""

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
_STATIONS_FOR_SLOPES = 800
_CHUNK_ELEMENTS = 15_000


class GlobalKriging:
    """Every station takes part in every estimate, so the surface has no seams."""

    def __init__(self, points: Floats, values: Floats, noise: Floats, variogram: Variogram) -> None:
        self._points, self._values, self._noise, self._variogram = points[:, :3], values, noise, variogram
        covariance = _in_chunks(self._covariance, points, len(points))
        covariance[np.diag_indices(len(points))] += noise
        self._factor = cholesky(covariance, lower=True, overwrite_a=True, check_finite=False)
        design = _design(points)
        self._design_weights = cho_solve((self._factor, True), design)
        self._coefficient_covariance = np.linalg.inv(design.T @ self._design_weights)
        self._coefficients = self._coefficient_covariance @ (values @ self._design_weights)
        self._weights = cho_solve((self._factor, True), values - design @ self._coefficients)
        self.slopes = self._coefficients[1:]

    def estimate(self, targets: Floats) -> Floats:
        return _design(targets) @ self._coefficients + _in_chunks(
            lambda part: self._covariance(part) @ self._weights, targets, len(self._points)
        )

    def variance(self, targets: Floats) -> Floats:
        def of(part: Floats) -> Floats:
            covariance = self._covariance(part)
            explained = solve_triangular(self._factor, covariance.T, lower=True, check_finite=False)
            of_trend = self._trend_variance(_design(part) - covariance @ self._design_weights)
            return _sill(self._variogram) - (explained**2).sum(axis=0) + of_trend

        # Larger chunks, as each one reads the whole factor.
        return _in_chunks(of, targets, _CHUNK_ELEMENTS // 256)

    @cached_property
    def leave_one_out(self) -> tuple[Floats, Floats]:
        """Each station's estimate from the others, slopes included, and its variance, in closed form."""
        inverse_factor = dtrtri(self._factor, lower=1)[0]
        precision = (inverse_factor**2).sum(axis=0) - self._trend_variance(self._design_weights)
        # An outlier's noise can be so large that rounding takes the difference below zero.
        variance = np.maximum(1 / precision - self._noise, 0) + self._variogram.nugget
        return self._values - self._weights / precision, variance

    def _trend_variance(self, rows: Floats) -> Floats:
        return ((rows @ self._coefficient_covariance) * rows).sum(axis=1)

    def _covariance(self, targets: Floats) -> Floats:
        return self._variogram.covariance(cdist(targets[:, :3], self._points))


class LocalKriging:
    """Each estimate uses the nearest stations only, so time and memory grow no faster than the network."""

    def __init__(self, points: Floats, values: Floats, noise: Floats, variogram: Variogram) -> None:
        self._stations, self._noise, self._variogram = points, noise, variogram
        self.slopes = np.zeros(points.shape[1] - 3)
        if len(self.slopes):
            # So many stations fix the slopes that their error, and one station's part in them, are ignored.
            rows = np.linspace(0, len(points) - 1, min(len(points), _STATIONS_FOR_SLOPES)).astype(int)
            self.slopes = GlobalKriging(points[rows], values[rows], noise[rows], variogram).slopes
        self._points, self._values = points[:, :3], values - points[:, 3:] @ self.slopes

    def estimate(self, targets: Floats) -> Floats:
        return self._solve(targets, nearest(self._points, targets[:, :3], NEIGHBOURS)[1])[0]

    def variance(self, targets: Floats) -> Floats:
        return self._solve(targets, nearest(self._points, targets[:, :3], NEIGHBOURS)[1])[1]

    @cached_property
    def leave_one_out(self) -> tuple[Floats, Floats]:
        return self._solve(self._stations, nearest_others(self._points, NEIGHBOURS)[1])

    def _solve(self, targets: Floats, neighbours: np.ndarray) -> tuple[Floats, Floats]:
        size = neighbours.shape[1]

        def of(part: np.ndarray) -> Floats:
            rows = neighbours[part]
            offsets = self._points[rows] - targets[part, None, :3]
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
        return solved[:, 0] + targets[:, 3:] @ self.slopes, solved[:, 1]


SurfaceKriging = GlobalKriging | LocalKriging


def krige(points: Floats, values: Floats, noise: Floats, variogram: Variogram) -> SurfaceKriging:
    """``noise`` is each station's own variance about the surface, in place of the nugget."""
    kind = GlobalKriging if len(points) <= MOST_STATIONS_AT_ONCE else LocalKriging
    return kind(points, values, noise, variogram)


def _design(points: Floats) -> Floats:
    return np.column_stack([np.ones(len(points)), points[:, 3:]])


def _sill(variogram: Variogram) -> float:
    return variogram.nugget + variogram.rough_sill + variogram.smooth_sill


def _in_chunks(function: Callable[[np.ndarray], Floats], rows: np.ndarray, elements_per_row: int) -> Floats:
    """Apply to a few rows at a time, which bounds memory and keeps the work in the processor's cache."""
    count = 1 + len(rows) * elements_per_row // _CHUNK_ELEMENTS
    return np.concatenate([function(part) for part in np.array_split(rows, count)])
