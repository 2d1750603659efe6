"""Kriging of values that share a covariance, whose parameters are chosen by maximum posterior density.

For standardised values at basins a distance d apart, with predictors x (ln area first),

    k = 1 + sum_j b_j x_j x'_j + v exp(-sqrt((d/L)^2 + sum_j ((x_j - x'_j)/l_j)^2)) + u w w' exp(-d/S),

plus n w^2 + r/years for a gauge with itself. The terms are a level, a regression, likeness in place and in
kind, and local ground such as geology, which matters more to a small basin: w = (area/usual area)^-0.2.

With the atlas, d is between centroids, and two basins on one river also share t w w' sqrt(smaller area /
larger area). That is the correlation of two means of white noise, one over a part of the other's ground.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from tsallis_models._arrays import Floats
from tsallis_models.atlas.network import Rows
from tsallis_models.spatial.sphere import EARTH_RADIUS_KM, compact_groups, nearest

DONORS = 3

# Gauges are solved in tiles, each with a margin of its neighbours, so that the cost grows linearly.
_TILE_SIZE, _TILE_MARGIN = 320, 130
# Parameters are learnt from so many blocks of so many gauges.
_BLOCK_SIZE, _MAX_BLOCKS = 100, 8
_SITES_AT_ONCE = 256
_LEAST_SPREAD = 1e-3


class Terms(NamedTuple):
    """The parameters that do not belong to a predictor, in the order in which a model stores them."""

    regional: float
    """v"""
    regional_rate: float
    """1/L, per km"""
    local: float
    """u"""
    local_rate: float
    """1/S, per km"""
    nugget: float
    """n"""
    sampling: float
    """r"""


class PerPredictor(NamedTuple):
    likeness: float
    """1/l"""
    slope: float
    """b"""


# Medians of the log-normal priors. They were chosen by cross-validation on the gauges of benchmarks.ungaged,
# among variants that differed by a few percent. With the atlas they are fixed: fitting gained nothing.
_WITHOUT_ATLAS = Terms(
    regional=0.7, regional_rate=1 / 300, local=0.1, local_rate=1 / 50, nugget=0.06, sampling=0.03
)
_WITH_ATLAS = _WITHOUT_ATLAS._replace(local=0.15, nugget=0.01, sampling=0.1)
_SHARED_RIVER = 0.05
_USUAL_PREDICTOR = PerPredictor(likeness=0.15, slope=0.08)
_LEADING_TRAIT = PerPredictor(likeness=0.28, slope=0.04)
_LESSER_TRAIT = PerPredictor(likeness=0.14, slope=0.01)
# Spreads of the priors' logarithms, and how far from its median the search may take one.
_PRIOR_SPREAD, _ATLAS_PRIOR_SPREAD, _PRIOR_REACH = 0.8, 0.25, 5.0


@dataclass(frozen=True, eq=False)
class Points:
    position: Floats
    """Unit vectors. Chords stand in for arcs, which keeps every covariance matrix positive definite."""
    predictors: Floats
    local_weight: Floats
    years: Floats
    river: Floats | None = None
    """Points x (the basin's first and end row in the network, its ln area there, ln(given area / that))."""

    def __len__(self) -> int:
        return len(self.position)

    def __getitem__(self, rows: Any) -> Self:
        river = None if self.river is None else self.river[rows]
        return type(self)(
            self.position[rows], self.predictors[rows], self.local_weight[rows], self.years[rows], river
        )


@dataclass(frozen=True, eq=False)
class Prior:
    """Log-normal, for each parameter."""

    median: Floats
    log_spread: Floats

    @classmethod
    def without_atlas(cls, predictors: int) -> Self:
        median = np.array([*_WITHOUT_ATLAS, *np.repeat(_USUAL_PREDICTOR, predictors)])
        return cls(median, np.full(len(median), _PRIOR_SPREAD))

    @classmethod
    def with_atlas(cls, is_leading: Sequence[bool], own_attributes: int) -> Self:
        """For area, precipitation, the atlas's attributes and the user's, of which alone little is known."""
        usual = _USUAL_PREDICTOR
        pairs = [usual, usual, *(_LEADING_TRAIT if leads else _LESSER_TRAIT for leads in is_leading)]
        spreads = [_ATLAS_PRIOR_SPREAD] * len(pairs) + [_PRIOR_SPREAD] * own_attributes
        median = np.array([*_WITH_ATLAS, *np.ravel(pairs + [usual] * own_attributes, "F"), _SHARED_RIVER])
        tight = [_ATLAS_PRIOR_SPREAD]
        return cls(median, np.array(tight * len(_WITH_ATLAS) + spreads * 2 + tight))


def covariance(parameters: Floats, first: Points, second: Points) -> Floats:
    """Between different basins, even if they share a spot."""
    terms, likeness, slopes, river = _named(parameters, first)

    def stretched(points: Points) -> Floats:
        return np.hstack(
            [points.position * (EARTH_RADIUS_KM * terms.regional_rate), points.predictors * likeness]
        )

    result = np.exp(-EARTH_RADIUS_KM * terms.local_rate * cdist(first.position, second.position))
    result *= np.outer(terms.local * first.local_weight, second.local_weight)
    result += terms.regional * np.exp(-cdist(stretched(first), stretched(second)))
    result += (first.predictors * slopes) @ second.predictors.T + 1
    if first.river is not None:
        pairs, shared = _on_one_river(first, second)
        result[pairs] += river * shared
    return result


def _on_one_river(first: Points, second: Points) -> tuple[tuple[np.ndarray, ...], Floats]:
    """The pairs of which one basin holds the other, and w w' sqrt(smaller area / larger area) for each.

    The ratio is taken in two factors, so that the matrix is positive definite whatever areas are given.
    """
    assert first.river is not None and second.river is not None
    (start, end), (other_start, other_end) = first.river.T[:2, :, None], second.river.T[:2]
    one, other = pairs = np.nonzero((start < other_end) & (other_start < end))
    log_ratio = np.abs(first.river[one, 2:] - second.river[other, 2:]).sum(axis=1)
    return pairs, first.local_weight[one] * second.local_weight[other] * np.exp(-log_ratio / 2)


def _river_variance(parameters: Floats, points: Points, in_network: bool) -> Floats | float:
    """A basin that is not in the network has the same variance as the others, but shares it with none."""
    if points.river is None:
        return 0.0
    return (
        _named(parameters, points).river * points.local_weight**2 * ((points.river[:, 0] >= 0) == in_network)
    )


def own_variance(parameters: Floats, points: Points) -> Floats:
    terms, _, slopes, _ = _named(parameters, points)
    shared = 1 + points.predictors**2 @ slopes + terms.regional + terms.local * points.local_weight**2
    return shared + _river_variance(parameters, points, True) + noise(parameters, points)


def noise(parameters: Floats, points: Points) -> Floats:
    terms = _named(parameters, points).terms
    own = terms.nugget * points.local_weight**2 + terms.sampling / points.years
    return own + _river_variance(parameters, points, False)


def inverse(matrix: Floats) -> tuple[Floats, float]:
    """The inverse of a positive definite matrix, and the logarithm of its determinant."""
    factor, _ = dpotrf(matrix, lower=True)
    log_determinant = 2 * np.log(np.diag(factor)).sum()
    lower = dpotri(factor, lower=True, overwrite_c=True)[0]
    whole = lower + lower.T
    np.fill_diagonal(whole, np.diag(lower))
    return whole, log_determinant


def learn_parameters(blocks: Sequence[tuple[Points, Floats]], prior: Prior) -> Floats:
    """Blocks of nearby gauges and their standardised values count as independent, so the cost is linear."""
    usual = np.log(prior.median)
    likelihoods = [_Likelihood(points, values) for points, values in blocks]

    def objective(logs: Floats) -> tuple[float, Floats]:
        values, slopes = zip(*(likelihood(np.exp(logs)) for likelihood in likelihoods), strict=True)
        score = (logs - usual) / prior.log_spread
        return float(sum(values) + score @ score / 2), sum(slopes) + score / prior.log_spread

    bounds = np.column_stack([usual - _PRIOR_REACH, usual + _PRIOR_REACH])
    options = {"ftol": 2e-4, "maxfun": 40}
    return np.exp(minimize(objective, usual, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x)


class _Likelihood:
    """Minus the log-likelihood of one block, and its slopes with respect to the parameters' logarithms."""

    def __init__(self, points: Points, values: Floats) -> None:
        self.points = points
        self.distance = EARTH_RADIUS_KM * cdist(points.position, points.position)
        gaps = points.predictors.T[:, :, None] - points.predictors.T[:, None, :]
        self.squared_gaps = np.concatenate([self.distance[None], gaps]).reshape(len(gaps) + 1, -1) ** 2
        self.local_weights = np.outer(points.local_weight, points.local_weight)
        self.river = None if points.river is None else np.zeros_like(self.distance)
        if self.river is not None:
            pairs, shared = _on_one_river(points, points)
            self.river[pairs] = shared
        # The quantiles of a curve move together: all of them tell about as much as two independent values.
        self.repeats = min(values.shape[1], 2)
        self.values = values / np.sqrt(values.shape[1])

    def __call__(self, parameters: Floats) -> tuple[float, Floats]:
        terms, likeness, slopes, river = _named(parameters, self.points)
        regional, regional_rate, local, local_rate, nugget, sampling = terms
        points, squared_rates = self.points, np.append(regional_rate, likeness) ** 2
        apart = np.sqrt(squared_rates @ self.squared_gaps + 1e-20).reshape(self.distance.shape)
        regional_part = regional * np.exp(-apart)
        local_part = local * self.local_weights * np.exp(-local_rate * self.distance)
        matrix = regional_part + local_part + (points.predictors * slopes) @ points.predictors.T + 1
        matrix.flat[:: len(matrix) + 1] += noise(parameters, points)
        if self.river is not None:
            matrix += river * self.river
        precision, log_determinant = inverse(matrix)
        solved = precision @ self.values
        # The gradient with respect to the matrix. A parameter's is its sum with the matrix's own slope.
        by_matrix = precision - solved @ solved.T
        by_regional, by_local = by_matrix * regional_part, by_matrix * local_part
        by_rate = -squared_rates * (self.squared_gaps @ (by_regional / apart).ravel())
        by_term = (
            by_regional.sum(),
            by_rate[0],
            by_local.sum(),
            -local_rate * np.vdot(by_local, self.distance),
            nugget * np.diag(by_matrix) @ points.local_weight**2,
            sampling * np.diag(by_matrix) @ (1 / points.years),
        )
        by_slope = slopes * (by_matrix @ points.predictors * points.predictors).sum(axis=0)
        value = log_determinant + np.vdot(solved, self.values)
        gradient = np.concatenate([by_term, by_rate[1:], by_slope])
        if self.river is not None:
            unshared = np.sum(np.diag(by_matrix) * _river_variance(parameters, points, False))
            gradient = np.append(gradient, river * np.vdot(by_matrix, self.river) + unshared)
        return self.repeats / 2 * value, self.repeats / 2 * gradient


class _Parameters(NamedTuple):
    terms: Terms
    likeness: Floats
    slopes: Floats
    river: float
    """t, or zero without the atlas."""


def _named(parameters: Floats, points: Points) -> _Parameters:
    """They are fitted and stored as one vector: the terms, each 1/l, each b and, with the atlas, t."""
    ends = len(Terms._fields) + points.predictors.shape[1] * np.arange(3)
    terms, likeness, slopes, rest = np.split(parameters, ends)
    return _Parameters(Terms(*terms), likeness, slopes, 0.0 if points.river is None else rest.item())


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
            blocks = compact_groups(points.position, training, _BLOCK_SIZE)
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

    def error_covariance(self, sites: Points) -> Floats:
        """Sites x sites, of what the gauges leave unknown. The sites should be neighbours, as in a tile."""
        distance = nearest(sites.position, self.points.position, 1)[0][:, 0]
        gauges = self.points[np.argsort(distance, kind="stable")[: 2 * _TILE_SIZE]]
        among = covariance(self.parameters, gauges, gauges) + np.diag(noise(self.parameters, gauges))
        shared = covariance(self.parameters, sites, gauges)
        before = covariance(self.parameters, sites, sites) + np.diag(noise(self.parameters, sites))
        return self.spread**2 * (before - shared @ inverse(among)[0] @ shared.T)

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
        for own in compact_groups(position, everyone, _TILE_SIZE):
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


def _margin(position: Floats, own: Rows) -> Rows:
    """The gauges outside a tile that lie nearest to any inside it."""
    closeness = (position @ position[own].T).max(axis=1)
    closeness[own] = -np.inf
    return np.argsort(-closeness, kind="stable")[: min(_TILE_MARGIN, len(position) - len(own))]
