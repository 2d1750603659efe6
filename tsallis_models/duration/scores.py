"""How well one curve matches another (Singh, Cui and Byrd 2014, Eqs. 30-33, and their logarithmic kin)."""

import numpy as np
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats

SCORED_PERCENTS = (1, 2, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 98, 99)
SCORED_AT = np.array(SCORED_PERCENTS) / 100

# Logarithms are of Q + 0.01 mean, so that dry days count without swamping the rest.
LOG_OFFSET = 0.01


def score_curves(fitted: Floats, observed: Floats, mean: ArrayLike) -> dict[str, Floats]:
    """Scores along the last axis. ``bias`` and ``rmse`` are in the flows' unit; the rest have none.

    Efficiencies and r2 are NaN where the observed curve is level. With reverse flow, logarithms are
    taken of the flow above the lowest value compared.
    """
    floor = np.minimum(np.minimum(fitted, observed).min(axis=-1, keepdims=True), 0)
    offset = np.maximum(LOG_OFFSET * np.abs(np.asarray(mean)[..., None] - floor), np.finfo(float).tiny)
    log_fitted, log_observed = np.log(fitted - floor + offset), np.log(observed - floor + offset)
    covariance = (_centred(fitted) * _centred(observed)).mean(axis=-1)
    return {
        "nse": _efficiency(fitted, observed),
        "log_nse": _efficiency(log_fitted, log_observed),
        "log_error": np.abs(log_fitted - log_observed).mean(axis=-1),
        "r2": (covariance / _variance(fitted)) * (covariance / _variance(observed)),
        "bias": (fitted - observed).mean(axis=-1),
        "rmse": np.sqrt(((fitted - observed) ** 2).mean(axis=-1)),
    }


def _centred(values: Floats) -> Floats:
    return values - values.mean(axis=-1, keepdims=True)


def _variance(values: Floats) -> Floats:
    return np.where(np.ptp(values, axis=-1) > 0, values.var(axis=-1), np.nan)


def _efficiency(fitted: Floats, observed: Floats) -> Floats:
    return 1 - ((fitted - observed) ** 2).mean(axis=-1) / _variance(observed)
