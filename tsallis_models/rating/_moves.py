"""When a rating moved, by how much, and why."""

import numpy as np
import pandas as pd

from tsallis_models.rating._timeline import FLOOD, STATED_DATUM, STATED_SHIFT, STEP, Timeline
from tsallis_models.rating.curve import EntropyCurve
from tsallis_models.rating.result import RatingCurve
from tsallis_models.rating.shifts import corners

# Hydrographers shift a rating when a good gauging is more than 5% from it.
SMALLEST_MOVE = 0.05


def no_moves() -> pd.DataFrame:
    dates, numbers = np.empty(0, "datetime64[s]"), np.empty(0)
    columns = {"start": dates, "end": dates, "shift": numbers, "discharge_ratio": numbers}
    return pd.DataFrame({**columns, "cause": pd.Series(dtype="str")})


def find_moves(
    rating: RatingCurve, curve: EntropyCurve, timeline: Timeline, log_flow: float, scatter: float
) -> pd.DataFrame:
    """Straight stretches in which the stage that carries this flow moved by more than the scatter."""
    middle, shifts = np.array([log_flow]), rating.shifts
    if not len(shifts.date):
        return no_moves()
    stage = curve.zero_flow_stage + curve.depth(middle - np.log(shifts.factor)) - shifts.shift
    dh_dlnq = curve.linearised(middle)[1][0]
    tolerance = max(SMALLEST_MOVE, 3 * scatter) * dh_dlnq
    is_jump = np.isin(timeline.causes, [STATED_SHIFT, STATED_DATUM, STEP])
    is_jump |= (timeline.causes == FLOOD) & (np.abs(np.diff(stage, prepend=stage[0])) > tolerance)
    jumps = np.flatnonzero(is_jump)
    kept = corners(timeline.days, stage, tolerance, [*jumps, *(jumps - 1)])
    # Years with only flood gaugings say little about this flow, and must not pass for a move.
    upper = rating.curve_interval(stage[kept], shifts.date[kept], 0.9)[1]
    half_width = dh_dlnq * (np.log(upper) - middle)
    moved = np.abs(np.diff(stage[kept])) > np.maximum(tolerance, np.hypot(half_width[:-1], half_width[1:]))
    moved |= is_jump[kept[1:]]
    start, end = kept[:-1][moved], kept[1:][moved]
    afterwards = shifts.factor[end] * curve.discharge(stage[start] + shifts.shift[end])
    return pd.DataFrame(
        {
            "start": shifts.date[start],
            "end": shifts.date[end],
            "shift": stage[start] - stage[end],
            "discharge_ratio": afterwards / np.exp(middle),
            "cause": pd.Series(np.where(is_jump[end], timeline.causes[end], "drift"), dtype="str"),
        }
    )
