"""Scores that the soil fits share."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from tsallis_models._arrays import Floats
from tsallis_models.findings import Catalogue, as_clause

_MOST_FOLDS = 10
_LEAST_EXPLAINED = 0.5
# Readings that hardly vary leave nothing to explain, so a curve this near their mean level passes.
_CLOSE_ENOUGH = 0.05

CODES = Catalogue("Soil")
POOR_FIT = CODES.add(
    "poor_fit",
    "grave",
    f"The curve explains under {_LEAST_EXPLAINED:.0%} of the variance, and its RMSE is over "
    f"{_CLOSE_ENOUGH:.0%} of the mean reading. The commands withhold it.",
    "The curve explains less than half of the readings' variance.",
)


def rmse(predicted: Floats, observed: Floats) -> float:
    return float(np.sqrt(np.mean((predicted - observed) ** 2)))


def held_out_rmse(observed: Floats, predict: Callable[[NDArray[np.bool_]], Floats]) -> float:
    """``predict`` gives the readings of a mask from the others."""
    fold, predicted = np.arange(observed.size) % _MOST_FOLDS, np.empty_like(observed)
    for number in np.unique(fold):
        predicted[fold == number] = predict(fold == number)
    return rmse(predicted, observed) if observed.size else np.nan


def poor_fit(fitted: Floats, observed: Floats) -> tuple[str, ...]:
    error = rmse(fitted, observed)
    if error**2 <= (1 - _LEAST_EXPLAINED) * observed.var() or error <= _CLOSE_ENOUGH * observed.mean():
        return ()
    return (as_clause(POOR_FIT()),)
