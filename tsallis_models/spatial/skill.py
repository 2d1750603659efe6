"""How well a surface foretells stations that it did not see, beside inverse-distance weighting."""

from dataclasses import dataclass

import numpy as np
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
    coverage_90: float
    """Share of stations within 1.645 standard errors of their estimate; 0.9 if the errors are right."""


def leave_one_out_skill(
    spots: Floats, values: Floats, estimate: Floats, error: Floats, scale: Scale
) -> Skill:
    """Score values that vary, their estimates and standard errors, all on the transformed scale."""

    def scores(guess: Floats) -> tuple[float, float]:
        r2 = 1 - np.mean((guess - values) ** 2) / values.var()
        return float(r2), float(np.sqrt(np.mean((scale.back(guess) - scale.back(values)) ** 2)))

    covered = np.abs(estimate - values) <= ndtri(0.95) * error
    return Skill(*scores(estimate), *scores(inverse_distance(spots, values)), float(covered.mean()))


def inverse_distance(spots: Floats, values: Floats, neighbours: int = _IDW_NEIGHBOURS) -> Floats:
    """Each spot's estimate from the nearest others, weighted by 1 / distance^2 (Shepard 1968)."""
    distances, rows = nearest_others(spots, neighbours)
    return np.average(values[rows], weights=distances**-2.0, axis=1)
