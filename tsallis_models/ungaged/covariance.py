"""How alike two basins are, and the parameters of that likeness, chosen by maximum posterior density.

For standardised values at basins a distance d apart, with predictors x (ln area first),

    k = 1 + sum_j b_j x_j x'_j + v exp(-sqrt((d/L)^2 + sum_j ((x_j - x'_j)/l_j)^2)) + u w w' exp(-d/S),

plus n w^2 + r/years for a gauge with itself. The terms are a level, a regression, likeness in place and in
kind, and local ground such as geology, which matters more to a small basin: w = (area/usual area)^-0.2.

With the atlas, d is between centroids, and two basins on one river also share t w w' sqrt(smaller area /
larger area). That is the correlation of two means of white noise, one over a part of the other's ground.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from tsallis_models._arrays import Floats
from tsallis_models.spatial.sphere import EARTH_RADIUS_KM

# Medians of the log-normal priors: v, 1/L, u, 1/S, n, r, then 1/l and b for each predictor; L, S in km.
_USUAL = (0.7, 1 / 300, 0.1, 1 / 50, 0.06, 0.03)
_USUAL_LIKENESS, _USUAL_SLOPE = 0.15, 0.08
_PRIOR_SPREAD = 0.8
_PRIOR_REACH = 5.0
# With the atlas: the same six and t; then 1/l and b for a leading and for a lesser attribute.
_WITH_ATLAS, _SHARED_RIVER = (0.7, 1 / 300, 0.15, 1 / 50, 0.01, 0.1), 0.05
_LEADING, _LESSER = (0.28, 0.04), (0.14, 0.01)
_ATLAS_PRIOR_SPREAD = 0.25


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
        median = np.array([*_USUAL, *[_USUAL_LIKENESS] * predictors, *[_USUAL_SLOPE] * predictors])
        return cls(median, np.full(len(median), _PRIOR_SPREAD))

    @classmethod
    def with_atlas(cls, is_leading: Sequence[bool], own_attributes: int) -> Self:
        """For area, precipitation, the atlas's attributes and the user's, of which alone little is known."""
        usual = (_USUAL_LIKENESS, _USUAL_SLOPE)
        pairs = [usual, usual, *(_LEADING if leads else _LESSER for leads in is_leading)]
        spreads = [_ATLAS_PRIOR_SPREAD] * len(pairs) + [_PRIOR_SPREAD] * own_attributes
        median = np.array([*_WITH_ATLAS, *np.ravel(pairs + [usual] * own_attributes, "F"), _SHARED_RIVER])
        tight = [_ATLAS_PRIOR_SPREAD]
        return cls(median, np.array(tight * len(_WITH_ATLAS) + spreads * 2 + tight))


def covariance(parameters: Floats, first: Points, second: Points) -> Floats:
    """Between different basins, even if they share a spot."""
    (regional, regional_rate, local, local_rate, _, _), likeness, slopes = _unpack(parameters)

    def stretched(points: Points) -> Floats:
        return np.hstack([points.position * (EARTH_RADIUS_KM * regional_rate), points.predictors * likeness])

    result = np.exp(-EARTH_RADIUS_KM * local_rate * cdist(first.position, second.position))
    result *= np.outer(local * first.local_weight, second.local_weight)
    result += regional * np.exp(-cdist(stretched(first), stretched(second)))
    result += (first.predictors * slopes) @ second.predictors.T + 1
    if first.river is not None:
        pairs, shared = _on_one_river(first, second)
        result[pairs] += parameters[-1] * shared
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
    return parameters[-1] * points.local_weight**2 * ((points.river[:, 0] >= 0) == in_network)


def own_variance(parameters: Floats, points: Points) -> Floats:
    (regional, _, local, _, _, _), _, slopes = _unpack(parameters)
    shared = 1 + points.predictors**2 @ slopes + regional + local * points.local_weight**2
    return shared + _river_variance(parameters, points, True) + noise(parameters, points)


def noise(parameters: Floats, points: Points) -> Floats:
    (_, _, _, _, nugget, sampling), _, _ = _unpack(parameters)
    return (
        nugget * points.local_weight**2 + sampling / points.years + _river_variance(parameters, points, False)
    )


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
        (regional, regional_rate, local, local_rate, nugget, sampling), likeness, slopes = _unpack(parameters)
        points, squared_rates = self.points, np.append(regional_rate, likeness) ** 2
        apart = np.sqrt(squared_rates @ self.squared_gaps + 1e-20).reshape(self.distance.shape)
        regional_part = regional * np.exp(-apart)
        local_part = local * self.local_weights * np.exp(-local_rate * self.distance)
        matrix = regional_part + local_part + (points.predictors * slopes) @ points.predictors.T + 1
        matrix.flat[:: len(matrix) + 1] += noise(parameters, points)
        if self.river is not None:
            matrix += parameters[-1] * self.river
        precision, log_determinant = inverse(matrix)
        solved = precision @ self.values
        # The slope for a parameter is half the sum of this times the matrix's own slope.
        lever = precision - solved @ solved.T
        regional_lever, local_lever = lever * regional_part, lever * local_part
        by_rate = -squared_rates * (self.squared_gaps @ (regional_lever / apart).ravel())
        by_term = (
            regional_lever.sum(),
            by_rate[0],
            local_lever.sum(),
            -local_rate * np.vdot(local_lever, self.distance),
            nugget * np.diag(lever) @ points.local_weight**2,
            sampling * np.diag(lever) @ (1 / points.years),
        )
        by_slope = slopes * (lever @ points.predictors * points.predictors).sum(axis=0)
        value = log_determinant + np.vdot(solved, self.values)
        gradient = np.concatenate([by_term, by_rate[1:], by_slope])
        if self.river is not None:
            unshared = np.sum(np.diag(lever) * _river_variance(parameters, points, False))
            gradient = np.append(gradient, parameters[-1] * np.vdot(lever, self.river) + unshared)
        return self.repeats / 2 * value, self.repeats / 2 * gradient


def _unpack(parameters: Floats) -> tuple[Floats, Floats, Floats]:
    """The six, each 1/l and each b. With the atlas t follows, which makes the count odd."""
    per_predictor = parameters[len(_USUAL) : len(parameters) // 2 * 2].reshape(2, -1)
    return parameters[: len(_USUAL)], per_predictor[0], per_predictor[1]
