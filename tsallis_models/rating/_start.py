"""Where the estimator starts, chosen so that no blunder can lead its first iteration astray."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from tsallis_models._arrays import Floats
from tsallis_models.rating.curve import USUAL_EXPONENT, EntropyCurve

_MOST_SEGMENTS = 16


def relative_depths(log_flows: Floats) -> Floats:
    """Depth as a share of the greatest, under a power law of the usual exponent."""
    return np.exp((log_flows - log_flows.max()) / USUAL_EXPONENT)


def first_guess(stage: Floats, log_flows: Floats) -> EntropyCurve:
    """A power law of the usual exponent."""
    depths = relative_depths(log_flows)
    inner = [np.ptp(np.quantile(values, [0.1, 0.9])) for values in (stage, depths)]
    top_depth = inner[0] / inner[1] if min(inner) > 0 else np.ptp(stage) / np.ptp(depths)
    zero_flow_stage = np.median(stage - top_depth * depths)
    return EntropyCurve(zero_flow_stage, top_depth, log_flows.max(keepdims=True), np.array([USUAL_EXPONENT]))


def wild_discharges(stage: Floats, log_flows: Floats) -> NDArray[np.bool_]:
    """The highest discharge, if it is four times the next and nine times what its stage would carry.

    Among a few gaugings the first iteration would bend to it, and no later one would undo that.
    """
    depths = relative_depths(log_flows)
    (low, high), (shallow, deep) = np.quantile([stage, depths], [0.25, 0.75], axis=1, method="nearest").T
    if low == high or shallow == deep:
        return np.zeros(len(stage), dtype=bool)
    carried = deep + np.maximum(stage - high, 0) * (deep - shallow) / (high - low)
    return (depths > 2 * np.sort(depths)[-2]) & (depths > 3 * carried)


def first_weights(stage: Floats) -> Floats:
    """One, but for a lone stage so far outside the river's range that it would wreck the first iteration."""
    low, high = np.quantile(stage, [0.2, 0.8], method="nearest")
    jump = np.abs(stage - median_filter(stage, 3, mode="mirror"))
    limit = 20 * (high - low or np.ptp(stage))
    return np.where(np.abs(stage - np.median(stage)) > limit, (limit / np.maximum(jump, limit)) ** 4, 1)


def segment_edges(log_flows: Floats) -> Floats:
    """Even steps of rank, ln Q and depth together, so that no kind of range is left with one long segment."""
    values = np.unique(log_flows)
    measures = np.arange(len(values)), values, relative_depths(values)
    progress = np.mean([(measure - measure[0]) / np.ptp(measure) for measure in measures], axis=0)
    return np.interp(np.linspace(0, 1, min(len(values) // 2, _MOST_SEGMENTS) + 1), progress, values)
