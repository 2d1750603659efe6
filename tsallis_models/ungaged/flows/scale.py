"""A tabulated duration curve as a function of the normal score, which is high on days of high flow."""

import numpy as np
from scipy.special import ndtri

from tsallis_models._arrays import Floats
from tsallis_models.duration.scores import LOG_OFFSET
from tsallis_models.ungaged.gauges import TABULATED_AT

TABULATED_SCORES = -ndtri(TABULATED_AT)


def at_scores(curve: Floats, scores: Floats) -> Floats:
    """One curve's values, straight between its points and level beyond them."""
    return np.interp(scores, TABULATED_SCORES[::-1], curve[::-1])


def score_of(curve: Floats, values: Floats) -> Floats:
    """The inverse of ``at_scores``."""
    return np.interp(values, curve[::-1], TABULATED_SCORES[::-1])


def each_at_scores(curves: Floats, scores: Floats) -> Floats:
    """``at_scores`` for each row of curves and of scores."""
    before, share = _between(scores)
    first, second = (np.take_along_axis(curves, before + step, axis=1) for step in (0, 1))
    return first + share * (second - first)


def mean_weights(scores: Floats) -> Floats:
    """Columns of scores x tabulated points: times a curve, its mean value at each column's scores."""
    (before, share), width = _between(scores), len(TABULATED_SCORES)
    cells, size = (before + width * np.arange(scores.shape[1])).ravel(), width * scores.shape[1]
    totals = np.bincount(cells, 1 - share.ravel(), size) + np.bincount(cells + 1, share.ravel(), size)
    return totals.reshape(-1, width) / len(scores)


def flows_at_scores(curve: Floats, mean: float, scores: Floats) -> Floats:
    """On log-probability paper, as the curve itself is read. NaN stays NaN."""
    ratio = np.exp(at_scores(np.log(curve / mean + LOG_OFFSET), scores)) - LOG_OFFSET
    return np.where(ratio <= 1e-12, 0.0, ratio) * mean


def _between(scores: Floats) -> tuple[np.ndarray, Floats]:
    position = at_scores(np.arange(len(TABULATED_SCORES), dtype=float), scores)
    before = np.minimum(position.astype(np.intp), len(TABULATED_SCORES) - 2)
    return before, position - before
