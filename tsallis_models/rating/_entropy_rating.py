"""The default rating: from screened gaugings to the latest curve, its shifts and its moves."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tsallis_models._arrays import Floats
from tsallis_models.errors import InputError
from tsallis_models.rating._bands import EntropyBand
from tsallis_models.rating._estimate import OUTLIER, Sample, estimate
from tsallis_models.rating.classical import fit_power_law
from tsallis_models.rating.curve import EntropyCurve
from tsallis_models.rating.gaugings import Gaugings
from tsallis_models.rating.result import RatingCurve
from tsallis_models.rating.shifts import Shifts, corners, day_numbers

# Hydrographers shift a rating when a good gauging is more than 5% from it.
_SMALLEST_MOVE = 0.05


def fit_entropy_rating(
    gaugings: Gaugings, follow_shifts: bool
) -> tuple[RatingCurve, Floats, NDArray[np.bool_]]:
    """The rating; each gauging's error in ln Q when left out of the fit; and which gaugings are outliers."""
    rows, sample = _sample(gaugings, follow_shifts)
    wet = np.isfinite(sample.log_discharge)
    try:
        fit = estimate(sample, _exact_power_law(sample, wet))
    except np.linalg.LinAlgError:
        raise InputError("no rating can be fitted: look for a stage or discharge of absurd size") from None
    far = (np.abs(fit.surprise) > OUTLIER) & (np.abs(fit.miss) > _SMALLEST_MOVE)
    outlier = np.where(wet, far, fit.surprise < -OUTLIER)
    scatter = typical_error(fit.miss[wet])
    trusted = wet & ~outlier if (wet & ~outlier).sum() >= 2 else wet

    states = fit.posterior.states
    log_flows = (sample.log_discharge - states[sample.epoch, 1])[trusted]
    shift, log_factor = (states - states[-1]).T
    curve = _above_zero_flow(fit.curve, (sample.stage + states[sample.epoch, 0])[trusted], log_flows)
    # Detail that is small beside the scatter would only lengthen the equation.
    curve = curve.simplified(log_flows.min(), float(np.clip(scatter / 5, 0.003, 0.015)))
    curve = curve.converted(1.0, np.exp(states[-1, 1]), -states[-1, 0])
    dates = sample.days.astype(np.int64).astype("datetime64[D]")
    shifts = Shifts(dates, shift, np.exp(log_factor)) if len(dates) > 1 else Shifts.none()
    stages = (sample.stage + shift[sample.epoch])[trusted]
    band = EntropyBand(fit, sample.days, float(np.median(sample.error)), (log_flows.min(), log_flows.max()))
    rating = RatingCurve("default", curve, shifts, (stages.min(), stages.max()), band)

    misses, outliers = np.full(len(gaugings.stage), np.nan), np.zeros(len(gaugings.stage), dtype=bool)
    misses[rows[wet]], outliers[rows] = fit.miss[wet], outlier
    return replace(rating, moves=_moves(rating, curve, fit.noise.middle, scatter)), misses, outliers


def typical_error(misses: Floats) -> float:
    """A standard deviation that outliers do not inflate: 1.4826 times the median size."""
    return float(1.4826 * np.median(np.abs(misses)))


def _sample(gaugings: Gaugings, follow_shifts: bool) -> tuple[NDArray[np.intp], Sample]:
    rows = np.flatnonzero(gaugings.flowing | gaugings.dry)
    dated = follow_shifts and not np.isnat(gaugings.time[rows]).any()
    days = day_numbers(gaugings.time[rows]) if dated else np.zeros(len(rows))
    order = np.lexsort((gaugings.discharge[rows], gaugings.stage[rows], days))
    rows = rows[order]
    gauged_days, epoch = np.unique(days[order], return_inverse=True)
    with np.errstate(divide="ignore"):
        log_flows = np.log(gaugings.discharge[rows])
    return rows, Sample(gaugings.stage[rows], log_flows, gaugings.error[rows], epoch, gauged_days)


def _exact_power_law(sample: Sample, wet: NDArray[np.bool_]) -> EntropyCurve | None:
    """Points from a weir's formula or a textbook lie on one power law, and no prior should move it."""
    stage, log_flows = sample.stage[wet], sample.log_discharge[wet]
    if len(np.unique(stage)) < 4:
        return None
    law = fit_power_law(stage, np.exp(log_flows), sample.stage[~wet].max(initial=-np.inf))
    if np.abs(np.log(law.discharge(stage)) - log_flows).max() > 1e-4 * min(np.ptp(log_flows), 1):
        return None
    return EntropyCurve(law.origin, law.depth, np.log([law.scale]), np.array([law.exponent]))


def _above_zero_flow(curve: EntropyCurve, stages: Floats, log_flows: Floats) -> EntropyCurve:
    """An error of stage can leave a trickle below the fitted zero, yet water was seen to flow there."""
    lowest = stages.argmin()
    if stages[lowest] > curve.zero_flow_stage:
        return curve
    extra = curve.zero_flow_stage - stages[lowest] + curve.depth(log_flows.min(keepdims=True))[0]
    return curve.deepened(extra, log_flows.min())


def _moves(rating: RatingCurve, curve: EntropyCurve, log_flow: float, scatter: float) -> pd.DataFrame:
    """Straight stretches in which the stage that carries this flow moved by more than the scatter."""
    middle, shifts = np.array([log_flow]), rating.shifts
    stage = curve.zero_flow_stage + curve.depth(middle - np.log(shifts.factor)) - shifts.shift
    rise = curve.linearised(middle)[1][0]
    tolerance = max(_SMALLEST_MOVE, 3 * scatter) * rise
    kept = corners(day_numbers(shifts.date), stage, tolerance) if len(stage) else np.empty(0, np.intp)
    # Years with only flood gaugings say little about this flow, and must not pass for a move.
    doubt = rise * (np.log(rating.curve_interval(stage[kept], shifts.date[kept], 0.9)[1]) - middle)
    moved = np.abs(np.diff(stage[kept])) > np.maximum(tolerance, np.hypot(doubt[:-1], doubt[1:]))
    start, end = kept[:-1][moved], kept[1:][moved]
    afterwards = shifts.factor[end] * curve.discharge(stage[start] + shifts.shift[end])
    return pd.DataFrame(
        {
            "start": shifts.date[start],
            "end": shifts.date[end],
            "shift": stage[start] - stage[end],
            "discharge_ratio": afterwards / np.exp(middle),
        }
    )
