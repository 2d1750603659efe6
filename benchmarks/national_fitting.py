"""The regressions and the kriging with which benchmarks.national_training fits the national model."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from scipy.special import expit

from tsallis_models._arrays import Floats
from tsallis_models.atlas.network import Rows
from tsallis_models.national.departures import Departures, Places

# Places in one cell share their nearest gauges, so that each matrix is inverted once.
CELL_KM, NEIGHBOURS, CELLS_AT_ONCE = 35.0, 36, 100
# A large river learns from large rivers: above this area, a factor of e counts as this many km.
LARGE_KM2, KM_PER_LOG_AREA = 3000.0, 70.0
ROBUST_PASSES, NEWTON_PASSES = 60, 25


@dataclass(frozen=True)
class Regression:
    """Penalised, with Huber's loss. A value at the floor says only that the truth is no higher."""

    weights: Floats
    influence: Floats
    """Gauges x terms: how the weights move with each gauge's value."""
    pull: Floats
    """Gauges x columns: each gauge's residual, as far as it counts, had the gauge been left out."""

    @classmethod
    def fit(
        cls, terms: Floats, values: Floats, penalty: Floats, trust: Floats, outlier: float, floor: ArrayLike
    ) -> Self:
        influence = np.linalg.solve((terms.T * trust) @ terms + penalty, terms.T * trust).T
        working = values
        for _ in range(ROBUST_PASSES):
            fitted = terms @ (influence.T @ working)
            working = fitted + np.clip(residuals(values, fitted, floor), -outlier, outlier)
        weights, leverage = influence.T @ working, (influence * terms).sum(axis=1, keepdims=True)
        return cls(weights, influence, (working - terms @ weights) / (1 - leverage))

    def own_share(self, terms: Floats) -> Floats:
        """What each gauge's own value adds to the fit at its row of these terms."""
        return (self.influence * terms).sum(axis=1, keepdims=True) * self.pull


def residuals(values: Floats, fitted: Floats, floor: ArrayLike) -> Floats:
    return np.where((values <= floor) & (fitted <= floor), 0, values - fitted)


@dataclass(frozen=True)
class Kriging:
    departures: Departures
    gauges: Places
    values: Floats
    """Gauges x columns."""
    noise: Floats
    """The variance with which each gauge's value is known."""

    def at(self, places: Places, own: Rows | None = None) -> tuple[Floats, Floats]:
        """Values and their standard error. ``own`` is the gauge that each place must not learn from."""
        cells, cell_of = np.unique(np.rint(_coordinates(places) / CELL_KM), axis=0, return_inverse=True)
        count = min(NEIGHBOURS, len(self.gauges))
        neighbours = KDTree(_coordinates(self.gauges)).query(CELL_KM * cells, count)[1]
        values, variance = np.empty((len(places), self.values.shape[1])), self.departures.variance(places)
        for start in range(0, len(cells), CELLS_AT_ONCE):
            rows = np.flatnonzero((start <= cell_of) & (cell_of < start + CELLS_AT_ONCE))
            precision = self._precision(neighbours[start : start + CELLS_AT_ONCE])[cell_of[rows] - start]
            near = neighbours[cell_of[rows]]
            shared = self.departures.covariance(self.gauges[near], places[rows[:, None]])[:, :, 0]
            weights = (precision @ shared[:, :, None])[:, :, 0]
            if own is not None:
                site, column = np.nonzero(near == own[rows, None])
                of_own = precision[site, column]
                weights[site] -= of_own * (weights[site, column] / precision[site, column, column])[:, None]
            values[rows] = (weights[:, None, :] @ self.values[near])[:, 0]
            variance[rows] -= (weights * shared).sum(axis=1)
        return values, np.sqrt(variance)

    def _precision(self, neighbours: Rows) -> Floats:
        near, each = self.gauges[neighbours], np.arange(neighbours.shape[1])
        matrix = self.departures.covariance(near, near)
        matrix[:, each, each] = self.departures.variance(near) + self.noise[neighbours]
        return np.linalg.inv(matrix)


def _coordinates(places: Places) -> Floats:
    large = np.maximum(places.log_area - np.log(LARGE_KM2 / 400), 0)
    return np.column_stack([places.centroid_km, KM_PER_LOG_AREA * large])


def logistic_weights(terms: Floats, happened: np.ndarray, penalty: float) -> Floats:
    weights, ridge = np.zeros(terms.shape[1]), penalty * np.eye(terms.shape[1])
    for _ in range(NEWTON_PASSES):
        chance = expit(terms @ weights)
        curvature = (terms.T * chance * (1 - chance)) @ terms + ridge
        weights += np.linalg.solve(curvature, terms.T @ (happened - chance) - ridge @ weights)
    return weights


def size_weights(terms: Floats, sizes: Floats, usual: Floats, penalty: Floats) -> Floats:
    """Of a gamma regression, in which the expected size is exp(terms @ weights), drawn towards ``usual``."""
    weights, ridge = usual.copy(), np.diag(penalty)
    for _ in range(NEWTON_PASSES):
        ratio = sizes / np.exp(terms @ weights)
        curvature = (terms.T * np.maximum(ratio, 1)) @ terms + ridge
        weights += np.linalg.solve(curvature, terms.T @ (ratio - 1) - ridge @ (weights - usual))
    return weights
