"""Fitting the entropy curve, its drift in time and the size of every error together.

The model is ln Q = ln curve(h + shift(t) + stage error) + ln factor(t) + discharge error. Each Gauss-Newton
iteration linearises it about the discharges fitted so far and solves that exactly. It then reweights the
gaugings and the steps for Student's t, and moves each variance towards its greatest marginal likelihood.
Rows are written in stage, where a bed shift is linear and a dry gauging is a row like any other.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag
from scipy.ndimage import median_filter

from tsallis_models._arrays import Floats
from tsallis_models.rating._smoother import Indices, Observations, Posterior, smooth
from tsallis_models.rating._timeline import Timeline
from tsallis_models.rating.curve import USUAL_EXPONENT, EntropyCurve, with_breaks

# Priors. Stages are in units of the depth at the median gauged flow, so feet and metres give one answer.
_LOG_EXPONENT_SD = 0.35
_LOG_EXPONENT_LIMITS = np.log([0.1, 12.0])
_CORRELATION_LENGTH = 4  # the span of ln Q over which a control's exponent persists
# Riffles and notches come and go at low water, but the channel's exponent is steadier. At the top, departures
# are this share of those far below it, and they grow over this span of ln Q.
_TOP_BEND_SHARE, _TOP_SPAN = 0.4, 2.0
# The prior medians of standard deviations that the gaugings then revise.
_BENDS = np.array([0.03, 0.2])  # departures from one power law: of ln(1 - G); of ln eta between segments
_ERRORS = np.array([0.025, 0.025, 0.005])  # of discharge; of stage; more of discharge in floods
_DRIFTS = np.array([0.02, 0.02])  # of shift and ln factor in a year
# The prior standard deviation of the logarithm of each of those variances.
_BEND_LOG_SD, _ERROR_LOG_SD, _DRIFT_LOG_SD = np.array([3.0, 1.75]), 1.5, 2.0
# The factor rescales floods too, but is learnt mostly at low flows, where a wandering channel can mimic it.
_MOST_FACTOR_DRIFT = 0.03
_SURVEY_ERROR = 1e-4

# Student's t, so that a blunder does not pull the curve, and a flood can move the bed at once.
_ERROR_DEGREES_OF_FREEDOM, _STEP_DEGREES_OF_FREEDOM = 5.0, 6.0
# A studentised residual that this t passes once in 250 times.
OUTLIER = 5.0
# An outlier nearer than this to one power law may be the start of another control.
_BLUNDER = np.log(1.5)
_POWER_LAW_ITERATIONS = 7
_MOST_SEGMENTS = 16


@dataclass(frozen=True)
class Sample:
    """Usable gaugings in order of time, with the timeline's datum taken from their stages."""

    stage: Floats
    log_discharge: Floats
    """Minus infinity for a dry gauging, and for a surveyed stage of zero flow."""
    error: Floats
    epoch: Indices
    timeline: Timeline
    """It has a single epoch if dates are not followed."""
    ends_with_survey: bool = False
    """The last row is the stage of zero flow itself, where a dry gauging is only a lower limit."""
    control_breaks: Floats = field(default_factory=lambda: np.empty(0))
    """ln Q at which the control is known to change."""


@dataclass(frozen=True)
class Noise:
    """The scatter of gaugings about the rating of their day."""

    variances: Floats
    middle: float
    top: float

    def parts(self, log_discharge: Floats, dh_dlnq: Floats) -> Floats:
        """Variance in stage from each of the three errors."""
        flood = np.clip((log_discharge - self.middle) / (self.top - self.middle + 1e-9), 0, 1)
        return np.column_stack([dh_dlnq, np.ones_like(dh_dlnq), flood * dh_dlnq]) ** 2 * self.variances


@dataclass(frozen=True)
class Estimate:
    curve: EntropyCurve
    posterior: Posterior
    noise: Noise
    drifts: Floats
    """Variance that a year adds to the shift and to ln factor."""
    step_variance: Floats
    loo_log_residual: Floats
    """Leave-one-out: ln Q of each gauging less what the others alone predict, to first order."""
    studentised_residual: Floats
    """The same in standard deviations."""


def loadings(dh_dlnq: Floats) -> Floats:
    """How the stage for a given discharge answers to the shift and to ln factor."""
    return -np.column_stack([np.ones_like(dh_dlnq), dh_dlnq])


def estimate(sample: Sample, start: EntropyCurve | None = None, iterations: int = 20) -> Estimate:
    """``start`` is a power law already known to pass through every gauging."""
    fit = _Fit(sample, start)
    # One power law comes first: it cannot bend to a blunder, and so shows which gaugings to distrust.
    for _ in range(_POWER_LAW_ITERATIONS):
        result = fit.iterate()
    if start is None:
        is_usual = np.abs(result.studentised_residual) < OUTLIER
        fit.divide(is_usual | (np.abs(result.loo_log_residual) < _BLUNDER))
    for _ in range(iterations):
        result = fit.iterate()
    return result


class _Fit:
    def __init__(self, sample: Sample, start: EntropyCurve | None) -> None:
        self.sample = sample
        self.wet = np.isfinite(sample.log_discharge)
        log_flows = sample.log_discharge[self.wet]
        # Dry gaugings are linearised at a trickle, and then given no depth.
        self.observed = np.where(self.wet, sample.log_discharge, log_flows.min() - 10)
        plausible = ~wild_discharges(sample.stage[self.wet], log_flows)
        self.curve = start or first_guess(sample.stage[self.wet][plausible], log_flows[plausible])
        self.prior_exponent = self.curve.exponents[0]
        self.scale = self.curve.depth(np.median(log_flows, keepdims=True))[0]
        self.bend_patterns = 1e-6 * _bend_patterns(self.curve.knots, np.zeros(1, np.intp))
        self.control = np.zeros(1, np.intp)
        self.known_range = np.array([-np.inf, np.inf if plausible.all() else log_flows[plausible].max() + 1])
        self.fitted = np.minimum(self.observed, self.known_range[1])
        self.bends = _BENDS**2
        self.prior_errors = (_ERRORS * [1, self.scale, 1]) ** 2
        self.prior_drifts = (_DRIFTS * [self.scale, 1]) ** 2
        self.noise = Noise(4 * self.prior_errors, np.median(log_flows), log_flows.max())
        self.drifts = 4 * self.prior_drifts
        self.jump_variance = (sample.timeline.jumps * [self.scale, 1]) ** 2
        self.weights = np.where(self.wet, first_weights(sample.stage), 1e-9)
        self.weights[np.flatnonzero(self.wet)[~plausible]] = 1e-9
        self.step_weights = np.ones_like(self.jump_variance)
        # A jump must be confirmed by a second gauged day, or one slip of the pen would become the rating.
        gauged = np.unique(sample.epoch[: len(sample.epoch) - sample.ends_with_survey])
        epochs = np.arange(len(self.step_weights))
        self.unconfirmed = (epochs <= gauged[:2].max()) | (epochs > gauged[-2:].min())

    def divide(self, trusted: NDArray[np.bool_]) -> None:
        """Cut the power law into segments, over the discharges of the trusted gaugings."""
        log_flows = self.observed[self.wet & trusted]
        if len(np.unique(log_flows)) < 2:
            log_flows = self.observed[self.wet]
        edges = with_breaks(segment_edges(log_flows), self.sample.control_breaks, 0.05)
        exponents = np.full(len(edges) - 1, self.curve.exponents[0])
        self.curve = EntropyCurve(
            self.curve.zero_flow_stage, self.curve.depth(edges[-1:])[0], edges[1:], exponents
        )
        middles = (edges[1:] + edges[:-1]) / 2
        self.control = np.searchsorted(self.sample.control_breaks, middles)
        self.bend_patterns = _bend_patterns(middles, self.control)
        self.noise = replace(self.noise, top=edges[-1])
        self.known_range = edges[[0, -1]] + [-1, 1]
        self._relinearise(self.fitted)

    def iterate(self) -> Estimate:
        rows, dh_dlnq, error_parts = self._linearised()
        error_variance = rows.variance * self.weights
        prior_mean, prior_precision = self._prior()
        drift_variance = self.sample.timeline.years[:, None] * self.drifts / self.step_weights
        step_variance = drift_variance + self.jump_variance
        posterior = smooth(rows, step_variance, prior_mean, prior_precision)
        states = posterior.states[rows.epoch]
        residual = rows.value - rows.design @ posterior.parameters - (rows.loading * states).sum(axis=1)
        posterior_variance = posterior.variance(rows.design, rows.epoch, rows.loading)
        one_minus_leverage = np.maximum(1 - posterior_variance / rows.variance, 1e-6)

        self._move_curve(posterior.parameters)
        self._relinearise(self.observed + np.clip(residual / dh_dlnq, -1, 1) - states[:, 1])
        loo_residual = -residual / one_minus_leverage
        studentised = loo_residual / np.sqrt(error_variance + posterior_variance / one_minus_leverage)
        result = Estimate(
            self.curve, posterior, self.noise, self.drifts, step_variance, loo_residual / dh_dlnq, studentised
        )

        shares = error_parts / error_variance[:, None]
        self._learn_errors(residual**2 / rows.variance, one_minus_leverage, shares)
        self._learn_drifts(posterior, step_variance, drift_variance / step_variance)
        self._learn_bends(posterior, prior_mean, prior_precision)
        weights = _t_weights((residual**2 + posterior_variance) / error_variance, _ERROR_DEGREES_OF_FREEDOM)
        # A dry gauging says only that the stage of zero flow is no lower.
        self.weights = np.where(self.wet | (residual > 0), weights, 1e-9)
        return result

    def _linearised(self) -> tuple[Observations, Floats, Floats]:
        sample, curve = self.sample, self.curve
        depth, dh_dlnq, design = curve.linearised(self.fitted)
        # At a dry gauging's trickle, a flat curve's depth can round to nothing.
        dh_dlnq = np.maximum(dh_dlnq, 1e-100)
        design[~self.wet, 1:] = 0
        above_zero = np.where(self.wet, depth + dh_dlnq * (self.observed - self.fitted), 0)
        value = sample.stage - curve.zero_flow_stage - above_zero
        parts = self.noise.parts(self.fitted, dh_dlnq)
        variance = (parts.sum(axis=1) + (sample.error * dh_dlnq) ** 2) / self.weights
        loading = loadings(dh_dlnq)
        if sample.ends_with_survey:
            variance[-1], loading[-1, 1] = (_SURVEY_ERROR * self.scale) ** 2, 0
        return Observations(value, variance, design, loading, sample.epoch), dh_dlnq, parts

    def _prior(self) -> tuple[Floats, Floats]:
        """Mean and precision of the parameters' change. Those of h0 and the top depth are diffuse."""
        now = self.curve.parameters
        centre = np.concatenate([now[:2], [0], np.full(len(now) - 3, np.log(self.prior_exponent))])
        covariance = np.tensordot(self.bends, self.bend_patterns, 1)
        covariance[:2, :2] += np.diag([1e3 * self.scale, 10]) ** 2
        covariance[3:, 3:] += _LOG_EXPONENT_SD**2 * (self.control[:, None] == self.control)
        return centre - now, np.linalg.inv(covariance)

    def _move_curve(self, change: Floats) -> None:
        damping = 0.4 / max(np.abs(change[1:]).max(), 0.4)
        parameters = self.curve.parameters + damping * change
        parameters[3:] = np.clip(parameters[3:], *_LOG_EXPONENT_LIMITS)
        self.curve = self.curve.with_parameters(parameters)

    def _relinearise(self, target: Floats) -> None:
        """Move towards the newly fitted discharges, but not to where only a wild gauging has been."""
        moved = self.fitted + 0.7 * (target - self.fitted)
        self.fitted = np.where(self.wet, np.clip(moved, *self.known_range), self.observed)

    def _learn_errors(self, squares: Floats, one_minus_leverage: Floats, shares: Floats) -> None:
        shares = shares * self.wet[:, None]
        explained, degrees = squares @ shares, one_minus_leverage @ shares
        variances = _revised(self.noise.variances, explained, degrees, self.prior_errors, _ERROR_LOG_SD)
        self.noise = replace(self.noise, variances=variances)

    def _learn_drifts(self, posterior: Posterior, step_variance: Floats, shares: Floats) -> None:
        """``shares`` is the part of each step's variance that is drift, and not a jump."""
        step, posterior_variance = posterior.steps()
        squares = shares * step**2 / step_variance
        degrees = shares * np.maximum(1 - posterior_variance / step_variance, 0)
        drifts = _revised(self.drifts, squares.sum(0), degrees.sum(0), self.prior_drifts, _DRIFT_LOG_SD)
        self.drifts = np.minimum(drifts, [np.inf, _MOST_FACTOR_DRIFT**2])
        self.step_weights = _t_weights((squares + 1 - degrees) / self.step_weights, _STEP_DEGREES_OF_FREEDOM)
        self.step_weights[self.unconfirmed] = self.step_weights[:, 1] = 1

    def _learn_bends(self, posterior: Posterior, prior_mean: Floats, precision: Floats) -> None:
        gradient = precision @ (posterior.parameters - prior_mean)
        information = precision - precision @ posterior.covariance @ precision
        covariances = self.bends[:, None, None] * self.bend_patterns
        squares, degrees = covariances @ gradient @ gradient, (information * covariances).sum(axis=(1, 2))
        self.bends = np.minimum(_revised(self.bends, squares, degrees, _BENDS**2, _BEND_LOG_SD), 0.5)


def _t_weights(expected_squares: Floats, degrees_of_freedom: float) -> Floats:
    return (degrees_of_freedom + 1) / (degrees_of_freedom + expected_squares)


def _revised(
    variance: Floats, squares: Floats, degrees: Floats, prior_median: Floats, log_sd: Floats | float
) -> Floats:
    """A fixed-point step towards the most likely variance under a log-normal prior.

    There, the standardised squares that it explains equal the degrees of freedom that it uses, but for the
    prior's gradient.
    """
    gradient = 2 * np.log(variance / prior_median) / log_sd**2
    upward = squares + np.maximum(-gradient, 0) + 0.3
    downward = np.maximum(degrees, 0) + np.maximum(gradient, 0) + 0.3
    return variance * np.clip(upward / downward, 0.1, 10)


def _bend_patterns(middles: Floats, control: Indices) -> Floats:
    """Unit covariances of the parameters: one for G, and one for the exponents within each control."""
    correlation = np.exp(-np.abs(middles[:, None] - middles) / _CORRELATION_LENGTH)
    correlation = correlation * (control[:, None] == control) + 1e-6 * np.eye(len(middles))
    size = 1 - (1 - _TOP_BEND_SHARE) * np.exp((middles - middles[-1]) / _TOP_SPAN)
    exponents = correlation * np.outer(size, size)
    return np.array([block_diag(np.diag([0, 0, 1]), 0 * exponents), block_diag(np.zeros((3, 3)), exponents)])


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
