"""Sudden steps of stage that drift would miss: huge ones anywhere, and any in the last few gaugings."""

from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import logsumexp

from tsallis_models._arrays import Floats
from tsallis_models.rating._bands import extension_variance
from tsallis_models.rating._estimate import Sample, estimate, loadings, relative_depths
from tsallis_models.rating._smoother import Indices

_FEWEST_BEFORE = 4
# Prior chances that a step comes before a given gauging, and that a gauging is a blunder.
_STEP_CHANCE, _BLUNDER_CHANCE = 0.01, 0.01
_DEGREES_OF_FREEDOM = 8


def huge_steps(days: Floats, stage: Floats, log_flows: Floats) -> dict[float, float]:
    """Lasting rises of stage, by day, of more than twice the river's greatest depth.

    No first guess at a curve survives one, so they are found from neighbouring gaugings alone.
    """
    if len(stage) < 5:
        return {}
    depths = relative_depths(log_flows)
    run, rise = np.diff(depths), np.diff(stage)
    is_long = np.abs(run) >= max(np.median(np.abs(run)), 1e-9)
    if not is_long.any() or (greatest_depth := np.median(rise[is_long] / run[is_long])) <= 0:
        return {}
    bed = stage - greatest_depth * depths
    # Two gaugings on each side must agree, as read and with their depths taken off.
    fours = sliding_window_view(np.array([stage, bed]), 4, axis=1)
    changes = fours[..., 2:, None] - fours[..., None, :2]
    least = np.maximum(changes.min(axis=(0, 2, 3)), -changes.max(axis=(0, 2, 3)))
    agree = np.ptp(changes[1], axis=(1, 2)) < least
    rows = 2 + np.flatnonzero((least > 2 * greatest_depth) & agree)
    return {days[row]: changes[1, row - 2].mean() for row in rows if days[row] > days[row - 1]}


def late_step(sample: Sample) -> dict[float, float]:
    """The day and rise of a step that the last few gaugings agree on; empty if there is none.

    They are predicted from the earlier ones, and a step before each is weighed against drift and blunders.
    """
    wet = np.flatnonzero(np.isfinite(sample.log_discharge))
    for count in (4, 8):
        tail = wet[max(len(wet) - count, _FEWEST_BEFORE) :]
        head = wet[: len(wet) - len(tail)]
        if len(tail) < 2 or min(np.ptp(sample.stage[head]), np.ptp(sample.log_discharge[head])) == 0:
            return {}
        errors, covariance, depth = _forecast_errors(sample, tail)
        is_new_day = np.diff(sample.epoch[wet[-len(tail) - 1 :]]) > 0
        first = _likeliest_step(errors, covariance, depth, np.flatnonzero(is_new_day[:-1]))
        if first is None:
            return {}
        # A step before the first of them may be older still.
        if first > 0 or len(tail) < count:
            return {sample.timeline.days[sample.epoch[tail[first]]]: float(np.median(errors[first:]))}
    return {}


def _forecast_errors(sample: Sample, tail: Indices) -> tuple[Floats, Floats, float]:
    """The tail's stages less those that the earlier gaugings predict; their covariance; a typical depth."""
    rows = {name: getattr(sample, name)[: tail[0]] for name in ("stage", "log_discharge", "error", "epoch")}
    fit = estimate(replace(sample, **rows, ends_with_survey=False), iterations=8)
    last, epoch, posterior = rows["epoch"][-1], sample.epoch[tail], fit.posterior
    shift, log_factor = posterior.states[last]
    log_flows = sample.log_discharge[tail] - log_factor
    depth, dh_dlnq, design = fit.curve.linearised(log_flows)
    loading = loadings(dh_dlnq)
    net = design - loading @ posterior.response[last]
    later_steps = np.where(np.arange(len(fit.step_variance))[:, None] > last, fit.step_variance, 0)
    drift = later_steps.cumsum(axis=0)[np.minimum.outer(epoch, epoch)]
    gauged = rows["log_discharge"][np.isfinite(rows["log_discharge"])]
    # Beyond the earlier gaugings the curve's error is shared by all on the same side.
    beyond = np.sqrt(extension_variance(log_flows, (gauged.min(), gauged.max()))) * dh_dlnq
    covariance = (
        net @ posterior.covariance @ net.T
        + loading @ posterior.within[last] @ loading.T
        + np.einsum("ik,ijk,jk->ij", loading, drift, loading)
        + np.outer(beyond, beyond)
        + np.diag(fit.noise.parts(log_flows, dh_dlnq).sum(axis=1) + (sample.error[tail] * dh_dlnq) ** 2)
    )
    errors = sample.stage[tail] + shift - fit.curve.zero_flow_stage - depth
    return errors, covariance, fit.curve.depth(np.array([fit.noise.middle]))[0]


def _likeliest_step(errors: Floats, covariance: Floats, depth: float, candidates: Indices) -> int | None:
    """The position of the first gauging after a step, if a step is more probable than none."""
    count = len(errors)
    positions = np.arange(count)
    blunders = np.array([np.isin(positions, some) for n in range(4) for some in combinations(positions, n)])
    steps = positions >= np.append(candidates, count)[:, None]
    # A step or a blunder may be of any size, from the depth of the river to the largest error in view.
    sizes = np.geomspace(depth / 2, max(depth, np.abs(errors).max()), 3)[:, None, None, None, None]
    patterns = (steps[:, :, None] & steps[:, None, :])[:, None] + blunders[:, :, None] * np.eye(count)
    covariances = covariance + sizes**2 * (patterns + 1e-12 * np.eye(count))
    squares = np.linalg.solve(covariances, errors[:, None])[..., 0] @ errors
    log_density = -np.linalg.slogdet(covariances)[1] / 2
    log_density -= (_DEGREES_OF_FREEDOM + count) / 2 * np.log1p(np.abs(squares) / _DEGREES_OF_FREEDOM)
    log_density += blunders.sum(axis=1) * np.log(_BLUNDER_CHANCE)
    # A step that only one sound gauging shows cannot be told from a blunder.
    is_confirmed = (steps[:, None] & ~blunders).sum(axis=2) != 1
    log_chance = logsumexp(np.where(is_confirmed, log_density, -np.inf), axis=(0, 2))
    log_chance[:-1] += np.log(_STEP_CHANCE)
    if not len(candidates) or logsumexp(log_chance[:-1]) < log_chance[-1]:
        return None
    return int(candidates[log_chance[:-1].argmax()])
