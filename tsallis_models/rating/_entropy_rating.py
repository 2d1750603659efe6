"""The default rating: from screened gaugings to the latest curve, its shifts and its moves."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tsallis_models._arrays import Floats
from tsallis_models.errors import InputError
from tsallis_models.rating._bands import EntropyBand
from tsallis_models.rating._estimate import OUTLIER, Estimate, Sample, estimate
from tsallis_models.rating._knowledge import Knowledge
from tsallis_models.rating._smoother import Indices
from tsallis_models.rating._steps import huge_steps, late_step
from tsallis_models.rating._timeline import FLOOD, STATED_DATUM, STATED_SHIFT, STEP, Timeline, build_timeline
from tsallis_models.rating.classical import ZERO_FLOW_TOO_HIGH, fit_known_offset, fit_power_law
from tsallis_models.rating.curve import EntropyCurve
from tsallis_models.rating.gaugings import Gaugings
from tsallis_models.rating.result import RatingCurve
from tsallis_models.rating.shifts import Shifts, corners, day_numbers

# Hydrographers shift a rating when a good gauging is more than 5% from it.
SMALLEST_MOVE = 0.05


def fit_entropy_rating(
    gaugings: Gaugings, known: Knowledge, follow_shifts: bool
) -> tuple[RatingCurve, Floats, NDArray[np.bool_]]:
    """The rating; each gauging's leave-one-out residual of ln Q; and which gaugings are outliers."""
    rows = np.flatnonzero(gaugings.flowing | gaugings.dry)
    dated = follow_shifts and not np.isnat(gaugings.time[rows]).any()
    if not dated and known.has_dates:
        raise InputError("dates of shifts and datum changes need dated gaugings, and shifts to be followed")
    days = day_numbers(gaugings.time[rows]) if dated else np.zeros(len(rows))
    order = np.lexsort((gaugings.discharge[rows], gaugings.stage[rows], days))
    rows, days = rows[order], days[order]
    known = known if dated else replace(known, floods=None)
    try:
        sample = _sample_with_steps(gaugings, rows, days, known)
        start = _exact_power_law(sample)
        fit = estimate(sample, start)
        # Segments are cut by discharge, which a stated stage has only once there is a curve.
        for _ in range(4 if known.control_stages else 0):
            sample = replace(sample, control_breaks=_control_breaks(fit, sample, known))
            fit = estimate(sample, start)
    except np.linalg.LinAlgError:
        raise InputError("no rating can be fitted: look for a stage or discharge of absurd size") from None

    wet = np.isfinite(sample.log_discharge)
    far = (np.abs(fit.studentised_residual) > OUTLIER) & (np.abs(fit.loo_log_residual) > SMALLEST_MOVE)
    is_outlier = np.where(wet, far, fit.studentised_residual < -OUTLIER)
    trusted = wet & ~is_outlier if (wet & ~is_outlier).sum() >= 2 else wet
    residuals, outliers = np.full(len(gaugings.stage), np.nan), np.zeros(len(gaugings.stage), dtype=bool)
    residuals[rows[wet[: len(rows)]]], outliers[rows] = fit.loo_log_residual[wet], is_outlier[: len(rows)]
    return _latest_rating(fit, sample, known, trusted, is_exact=start is not None), residuals, outliers


def typical_error(residuals: Floats) -> float:
    """A standard deviation that outliers do not inflate: 1.4826 times the median size."""
    return float(1.4826 * np.median(np.abs(residuals)))


def _sample_with_steps(gaugings: Gaugings, rows: Indices, days: Floats, known: Knowledge) -> Sample:
    sample = _sample(gaugings, rows, days, known, {})
    if days[0] == days[-1]:
        return sample
    wet = np.flatnonzero(np.isfinite(sample.log_discharge))
    steps = huge_steps(days[wet], sample.stage[wet], sample.log_discharge[wet])
    for day in steps:
        # No flood moves a bed so far, so no flood may be given as its date.
        known = replace(known, floods=known.floods and known.floods.without(days[days < day].max(), day))
    sample = _sample(gaugings, rows, days, known, steps)
    for day, rise in late_step(sample).items():
        steps[day] = steps.get(day, 0) + rise
    return _sample(gaugings, rows, days, known, steps)


def _sample(
    gaugings: Gaugings, rows: Indices, days: Floats, known: Knowledge, steps: Mapping[float, float]
) -> Sample:
    timeline = build_timeline(days, known, steps)
    epoch = np.searchsorted(timeline.days, days)
    stage, flow, error = gaugings.stage[rows], gaugings.discharge[rows], gaugings.error[rows]
    if known.zero_flow_stage is not None:
        latest = stage[(epoch == len(timeline.days) - 1) & (flow > 0)]
        if (latest <= known.zero_flow_stage).any():
            raise InputError(ZERO_FLOW_TOO_HIGH)
        stage, epoch = np.append(stage, known.zero_flow_stage), np.append(epoch, len(timeline.days) - 1)
        flow, error = np.append(flow, 0), np.append(error, np.median(error))
    with np.errstate(divide="ignore"):
        return Sample(
            stage - timeline.datum[epoch], np.log(flow), error, epoch, timeline, len(flow) > len(rows)
        )


def _exact_power_law(sample: Sample) -> EntropyCurve | None:
    """Points from a weir's formula or a textbook lie on one power law, and no prior should move it."""
    wet = np.isfinite(sample.log_discharge)
    stage, log_flows = sample.stage[wet], sample.log_discharge[wet]
    if len(np.unique(stage)) < 4:
        return None
    if sample.ends_with_survey and sample.stage[-1] < stage.min():
        law = fit_known_offset(stage, np.exp(log_flows), sample.stage[-1])
    else:
        law = fit_power_law(stage, np.exp(log_flows), sample.stage[~wet].max(initial=-np.inf))
    if np.abs(np.log(law.discharge(stage)) - log_flows).max() > 1e-4 * min(np.ptp(log_flows), 1):
        return None
    return EntropyCurve(law.origin, law.depth, np.log([law.scale]), np.array([law.exponent]))


def _control_breaks(fit: Estimate, sample: Sample, known: Knowledge) -> Floats:
    """ln Q on the fitted curve at each stated change of control, whose stage is on the latest rating."""
    stages = np.array(known.control_stages) - sample.timeline.datum[-1] + fit.posterior.states[-1, 0]
    return np.log(np.maximum(fit.curve.discharge(stages), 1e-300))


def _latest_rating(
    fit: Estimate, sample: Sample, known: Knowledge, trusted: NDArray[np.bool_], is_exact: bool
) -> RatingCurve:
    timeline = sample.timeline
    scatter = typical_error(fit.loo_log_residual[np.isfinite(sample.log_discharge)])
    at_gaugings = fit.posterior.states[sample.epoch[trusted]]
    stages = sample.stage[trusted] + at_gaugings[:, 0]
    log_flows = sample.log_discharge[trusted] - at_gaugings[:, 1]
    curve = fit.curve if sample.ends_with_survey else _above_zero_flow(fit.curve, stages, log_flows)
    # Detail that is small beside the scatter would only lengthen the equation.
    tolerance = float(np.clip(scatter / 5, 0.003, 0.015))
    curve = curve.simplified(log_flows.min(), tolerance, _control_breaks(fit, sample, known))

    states = fit.posterior.states - np.outer(timeline.datum, [1, 0])
    curve = curve.converted(1.0, np.exp(states[-1, 1]), -states[-1, 0])
    if known.zero_flow_stage is not None:
        curve = replace(curve, zero_flow_stage=known.zero_flow_stage)
    gauged_range = stages.min() - states[-1, 0], stages.max() - states[-1, 0]
    if not is_exact and gauged_range[1] > curve.zero_flow_stage:
        curve = curve.extended(gauged_range[1])
    shift, log_factor = (states - states[-1]).T
    dates = timeline.days.astype(np.int64).astype("datetime64[D]")
    shifts = Shifts(dates, shift, np.exp(log_factor)) if len(dates) > 1 else Shifts.none()
    band = EntropyBand(
        fit.curve,
        replace(fit.posterior, states=states),
        fit.noise,
        fit.drifts,
        _unplaced_variance(fit, timeline.jumps, states),
        timeline.days,
        float(np.median(sample.error)),
        (log_flows.min(), log_flows.max()),
    )
    rating = RatingCurve("default", curve, shifts, gauged_range, band)
    return replace(rating, moves=find_moves(rating, curve, timeline, fit.noise.middle, scatter))


def _unplaced_variance(fit: Estimate, jumps: Floats, states: Floats) -> Floats:
    """Of each step, for the days within it. A jump's size is known by now, and only its day is not."""
    return np.where(jumps > 0, np.diff(states, axis=0, prepend=states[:1]) ** 2, fit.step_variance)


def _above_zero_flow(curve: EntropyCurve, stages: Floats, log_flows: Floats) -> EntropyCurve:
    """An error of stage can leave a trickle below the fitted zero, yet water was seen to flow there."""
    lowest = stages.argmin()
    if stages[lowest] > curve.zero_flow_stage:
        return curve
    extra = curve.zero_flow_stage - stages[lowest] + curve.depth(log_flows.min(keepdims=True))[0]
    return curve.deepened(extra, log_flows.min())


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
