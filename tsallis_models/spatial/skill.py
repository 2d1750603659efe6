"""How well a surface predicts stations that it did not see, beside inverse-distance weighting."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from tsallis_models._arrays import Floats
from tsallis_models.spatial.scales import Scale
from tsallis_models.spatial.sphere import nearest_others

_IDW_NEIGHBOURS = 12


@dataclass(frozen=True)
class Skill:
    """Leave-one-out scores. R2 is on the scale of the interpolation, and RMSE in the values' own unit."""

    r2: float
    rmse: float
    idw_r2: float
    idw_rmse: float
    r2_without_outliers: float
    """The same as ``r2``, unless a gross error or two would hide how the rest fare."""
    coverage_90: float
    """Share of stations within 1.645 standard errors of their estimate; 0.9 if the errors are right."""


def leave_one_out_skill(
    spots: Floats, values: Floats, estimate: Floats, error: Floats, outliers: NDArray[np.bool_], scale: Scale
) -> Skill:
    """Score values that vary, their estimates and standard errors, all on the transformed scale."""

    def scores(guess: Floats) -> tuple[float, float]:
        return r_squared(values, guess), float(
            np.sqrt(np.mean((scale.back(guess) - scale.back(values)) ** 2))
        )

    return Skill(
        *scores(estimate),
        *scores(inverse_distance(spots, values)),
        r_squared(values[~outliers], estimate[~outliers]),
        float(np.mean(np.abs(estimate - values) <= ndtri(0.95) * error)),
    )


def chance_r2(count: int) -> float:
    """Pure noise at ``count`` stations passes this R2 less than one time in ten, in simulations."""
    return max(0.05, 3 / count)


def r_squared(values: Floats, estimates: Floats) -> float:
    """1 - mean squared error / variance of the values."""
    return float(1 - np.mean((estimates - values) ** 2) / values.var())


def inverse_distance(spots: Floats, values: Floats, neighbours: int = _IDW_NEIGHBOURS) -> Floats:
    """Each spot's estimate from the nearest others, weighted by 1 / distance^2."""
    distances, rows = nearest_others(spots, neighbours)
    return np.average(values[rows], weights=distances**-2.0, axis=1)
