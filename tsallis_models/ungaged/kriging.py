"""Kriging of one or several values that share a covariance, in tiles so that the cost grows linearly."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tsallis_models._arrays import Floats
from tsallis_models.spatial.sphere import nearest
from tsallis_models.ungaged.covariance import (
    Points,
    Prior,
    covariance,
    inverse,
    learn_parameters,
    noise,
    own_variance,
)

Rows = NDArray[np.intp]

DONORS = 3

_TILE_SIZE, _TILE_MARGIN = 320, 130
_BLOCK_SIZE, _MAX_BLOCKS = 100, 8
_SITES_AT_ONCE = 256
_LEAST_SPREAD = 1e-3


@dataclass(frozen=True)
class Kriged:
    values: Floats
    variance: Floats
    """Of one value, on average over those kriged together."""
    donors: Rows
    """Sites x the gauges of greatest weight."""
    weights: Floats


@dataclass(frozen=True)
class _Tile:
    rows: Rows
    """The tile's own gauges, then a margin of their neighbours."""
    own: int
    precision: Floats


@dataclass(frozen=True, eq=False)
class Kriging:
    points: Points
    values: Floats
    centre: Floats
    spread: float
    parameters: Floats
    solved: dict[bytes, list[_Tile]] = field(default_factory=dict)
    """Tiles by parameters. Krigings over the same points can share this, and so invert each matrix once."""

    @classmethod
    def fit(
        cls, points: Points, values: Floats, training: Rows, leading: slice, parameters: Floats | Prior
    ) -> "Kriging":
        """Only the gauges ``training``, and their ``leading`` columns, turn a prior into parameters."""
        centre = values[training].mean(axis=0)
        deviations = (values - centre)[:, leading]
        spread = max(float(np.sqrt(np.mean(deviations[training] ** 2))), _LEAST_SPREAD)
        if isinstance(parameters, Prior):
            blocks = _partition(points.position, training, _BLOCK_SIZE)
            spaced = blocks[:: -(-len(blocks) // _MAX_BLOCKS)]
            parameters = learn_parameters(
                [(points[rows], deviations[rows] / spread) for rows in spaced], parameters
            )
        return cls(points, values, centre, spread, parameters)

    def predict(self, sites: Points) -> Kriged:
        shape = (len(sites), min(DONORS, len(self.points)))
        result = Kriged(
            np.empty((len(sites), len(self.centre))),
            np.empty(len(sites)),
            np.empty(shape, np.intp),
            np.empty(shape),
        )
        tile_of_site = self._tile_of_gauge[nearest(self.points.position, sites.position, 1)[1][:, 0]]
        for number, tile in enumerate(self._tiles):
            inside = np.flatnonzero(tile_of_site == number)
            gauges, deviations = self.points[tile.rows], self.values[tile.rows] - self.centre
            for start in range(0, len(inside), _SITES_AT_ONCE):
                rows = inside[start : start + _SITES_AT_ONCE]
                shared = covariance(self.parameters, sites[rows], gauges)
                weights = shared @ tile.precision
                unexplained = own_variance(self.parameters, sites[rows]) - np.einsum(
                    "ij,ij->i", weights, shared
                )
                result.values[rows] = self.centre + weights @ deviations
                result.variance[rows] = self.spread**2 * unexplained
                for rank in range(shape[1]):
                    best = np.arange(len(rows)), weights.argmax(axis=1)
                    result.donors[rows, rank], result.weights[rows, rank] = tile.rows[best[1]], weights[best]
                    weights[best] = -np.inf
        return result

    def held_out(self) -> tuple[Floats, Floats]:
        """Values and variance at each gauge from the others alone, by the closed form for a deleted row."""
        values, variance = np.empty_like(self.values), np.empty(len(self.values))
        for tile in self._tiles:
            own, diagonal = tile.rows[: tile.own], np.diag(tile.precision)[: tile.own]
            errors = tile.precision[: tile.own] @ (self.values[tile.rows] - self.centre) / diagonal[:, None]
            values[own], variance[own] = self.values[own] - errors, self.spread**2 / diagonal
        return values, variance

    @property
    def _tiles(self) -> list[_Tile]:
        if (key := self.parameters.tobytes()) not in self.solved:
            self.solved[key] = self._solve()
        return self.solved[key]

    def _solve(self) -> list[_Tile]:
        position, everyone = self.points.position, np.arange(len(self.points))
        tiles = []
        for own in _partition(position, everyone, _TILE_SIZE):
            rows = np.concatenate([own, _margin(position, own)])
            gauges = self.points[rows]
            matrix = covariance(self.parameters, gauges, gauges) + np.diag(noise(self.parameters, gauges))
            tiles.append(_Tile(rows, len(own), inverse(matrix)[0]))
        return tiles

    @cached_property
    def _tile_of_gauge(self) -> Rows:
        numbers = np.empty(len(self.points), np.intp)
        for number, tile in enumerate(self._tiles):
            numbers[tile.rows[: tile.own]] = number
        return numbers


def _partition(position: Floats, rows: Rows, size: int) -> list[Rows]:
    """Compact groups of nearly equal number, none above ``size``."""
    groups = -(-len(rows) // size)
    if groups <= 1:
        return [rows]
    widest = np.ptp(position[rows], axis=0).argmax()
    ordered = rows[np.argsort(position[rows, widest], kind="stable")]
    cut = len(rows) * (groups // 2) // groups
    return _partition(position, ordered[:cut], size) + _partition(position, ordered[cut:], size)


def _margin(position: Floats, own: Rows) -> Rows:
    """The gauges outside a tile that lie nearest to any inside it."""
    closeness = (position @ position[own].T).max(axis=1)
    closeness[own] = -np.inf
    return np.argsort(-closeness, kind="stable")[: min(_TILE_MARGIN, len(position) - len(own))]
