"""Fitting the entropy curve, its drift in time and the size of every error together.

The model is ln Q = ln curve(h + shift(t) + stage error) + ln factor(t) + discharge error. Each round
linearises it about the discharges fitted so far, solves that exactly, and moves each variance towards the
value that the gaugings make most likely. Rows are written in stage, where a bed shift is linear and a dry
gauging is a row like any other.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag
from scipy.ndimage import median_filter

from tsallis_models._arrays import Floats
from tsallis_models.rating._smoother import Indices, Observations, Posterior, smooth
from tsallis_models.rating.curve import EntropyCurve

# Priors. Stages are in units of the depth at the median gauged flow, so feet and metres give one answer.
# Controls run from exponent 1.5 (a weir) to 2.5 (a notch).
_EXPONENT, _EXPONENT_SPREAD = 2.0, 0.35
_EXPONENT_LIMITS = np.log([0.1, 12.0])
_SEGMENTS = 16
_SEGMENT_REACH = 4.0  # the span of ln Q over which a control's exponent persists
_BENDS = np.array([0.03, 0.2])  # departures from one power law: of ln(1 - G); of ln eta between segments
_ERRORS = np.array([0.025, 0.01, 0.01])  # of discharge; of stage; more of discharge in floods
_DRIFTS = np.array([0.03, 0.01])  # of shift and ln factor in a year
# How far the logarithm of each variance may stray from that.
_BEND_DOUBT, _ERROR_DOUBT, _DRIFT_DOUBT = np.array([3.0, 1.75]), 2.5, 3.0

# Student's t, so that a blunder does not pull the curve, and a flood can move the bed at once.
_ERROR_FREEDOM, _STEP_FREEDOM = 5.0, 6.0
# Standard deviations; that t passes it once in 250 times.
OUTLIER = 5.0
# An outlier nearer than this to one power law may be the start of another control.
_BLUNDER = np.log(1.5)
_PLAIN_ROUNDS, _ROUNDS = 7, 20
YEAR = 365.25


@dataclass(frozen=True)
class Sample:
    """Usable gaugings in order of time. ``log_discharge`` is minus infinity for a dry one."""

    stage: Floats
    log_discharge: Floats
    error: Floats
    epoch: Indices
    days: Floats
    """The day number of each epoch; a single epoch if dates are not followed."""


@dataclass(frozen=True)
class Noise:
    """The scatter of gaugings about the rating of their day."""

    variances: Floats
    middle: float
    top: float

    def parts(self, log_discharge: Floats, rise: Floats) -> Floats:
        """Variance in stage from each of the three errors; ``rise`` is d stage / d ln Q."""
        flood = np.clip((log_discharge - self.middle) / (self.top - self.middle + 1e-9), 0, 1)
        return np.column_stack([rise, np.ones_like(rise), flood * rise]) ** 2 * self.variances


@dataclass(frozen=True)
class Estimate:
    curve: EntropyCurve
    posterior: Posterior
    noise: Noise
    drifts: Floats
    """Variance that a year adds to the shift and to ln factor."""
    step_variance: Floats
    miss: Floats
    """ln Q of each gauging less what the others alone predict, to first order."""
    surprise: Floats
    """The same in standard deviations."""


def loadings(rise: Floats) -> Floats:
    """How the stage for a given discharge answers to the shift and to ln factor."""
    return -np.column_stack([np.ones_like(rise), rise])


def estimate(sample: Sample, start: EntropyCurve | None = None) -> Estimate:
    """``start`` is a power law already known to pass through every gauging."""
    fit = _Fit(sample, start)
    # One power law comes first: it cannot bend to a blunder, and so shows which gaugings to distrust.
    for _ in range(_PLAIN_ROUNDS):
        result = fit.advance()
    if start is None:
        fit.divide((np.abs(result.surprise) < OUTLIER) | (np.abs(result.miss) < _BLUNDER))
    for _ in range(_ROUNDS):
        result = fit.advance()
    return result


class _Fit:
    def __init__(self, sample: Sample, start: EntropyCurve | None) -> None:
        self.sample = sample
        self.wet = np.isfinite(sample.log_discharge)
        log_flows = sample.log_discharge[self.wet]
        # Dry gaugings are linearised at a trickle, and then given no depth.
        self.observed = np.where(self.wet, sample.log_discharge, log_flows.min() - 10)
        plausible = ~_wild_discharges(sample.stage[self.wet], log_flows)
        self.curve = start or _first_guess(sample.stage[self.wet][plausible], log_flows[plausible])
        self.exponent = self.curve.exponents[0]
        self.scale = self.curve.depth(np.median(log_flows, keepdims=True))[0]
        self.bend_patterns = 1e-6 * _bend_patterns(self.curve.knots)
        self.known_range = np.array([-np.inf, np.inf if plausible.all() else log_flows[plausible].max() + 1])
        self.fitted = np.minimum(self.observed, self.known_range[1])
        self.bends = _BENDS**2
        self.usual_errors = (_ERRORS * [1, self.scale, 1]) ** 2
        self.usual_drifts = (_DRIFTS * [self.scale, 1]) ** 2
        self.noise = Noise(4 * self.usual_errors, np.median(log_flows), log_flows.max())
        self.drifts = 4 * self.usual_drifts
        # The walks start at zero, since the curve itself supplies their level.
        self.years = np.append(1e-6, np.diff(sample.days) / YEAR)[:, None]
        self.weights = np.where(self.wet, _first_weights(sample.stage), 1e-9)
        self.weights[np.flatnonzero(self.wet)[~plausible]] = 1e-9
        self.step_weights = np.ones((len(self.years), 2))

    def divide(self, trusted: NDArray[np.bool_]) -> None:
        """Cut the power law into segments, over the discharges of the trusted gaugings."""
        log_flows = self.observed[self.wet & trusted]
        if len(np.unique(log_flows)) < 2:
            log_flows = self.observed[self.wet]
        edges = _segment_edges(log_flows)
        exponents = np.full(len(edges) - 1, self.curve.exponents[0])
        self.curve = EntropyCurve(
            self.curve.zero_flow_stage, self.curve.depth(edges[-1:])[0], edges[1:], exponents
        )
        self.bend_patterns = _bend_patterns((edges[1:] + edges[:-1]) / 2)
        self.noise = replace(self.noise, top=edges[-1])
        self.known_range = edges[[0, -1]] + [-1, 1]
        self._relinearise(self.fitted)

    def advance(self) -> Estimate:
        seen, rise, parts = self._linearised()
        own = seen.variance * self.weights
        prior_mean, precision = self._prior()
        step_variance = self.years * self.drifts / self.step_weights
        posterior = smooth(seen, step_variance, prior_mean, precision)
        states = posterior.states[seen.epoch]
        residual = seen.value - seen.design @ posterior.parameters - (seen.loading * states).sum(axis=1)
        doubt = posterior.variance(seen.design, seen.epoch, seen.loading)
        freedom = np.maximum(1 - doubt / seen.variance, 1e-6)

        self._move_curve(posterior.parameters)
        self._relinearise(self.observed + np.clip(residual / rise, -1, 1) - states[:, 1])
        surprise = -residual / freedom / np.sqrt(own + doubt / freedom)
        miss = -residual / freedom / rise
        result = Estimate(self.curve, posterior, self.noise, self.drifts, step_variance, miss, surprise)

        self._learn_errors(residual**2 / seen.variance, freedom, parts / own[:, None])
        self._learn_drifts(posterior, step_variance)
        self._learn_bends(posterior, prior_mean, precision)
        weights = (_ERROR_FREEDOM + 1) / (_ERROR_FREEDOM + (residual**2 + doubt) / own)
        # A dry gauging says only that the stage of zero flow is no lower.
        self.weights = np.where(self.wet | (residual > 0), weights, 1e-9)
        return result

    def _linearised(self) -> tuple[Observations, Floats, Floats]:
        sample, curve = self.sample, self.curve
        depth, rise, design = curve.linearised(self.fitted)
        design[~self.wet, 1:] = 0
        above_zero = np.where(self.wet, depth + rise * (self.observed - self.fitted), 0)
        value = sample.stage - curve.zero_flow_stage - above_zero
        parts = self.noise.parts(self.fitted, rise)
        variance = (parts.sum(axis=1) + (sample.error * rise) ** 2) / self.weights
        return Observations(value, variance, design, loadings(rise), sample.epoch), rise, parts

    def _prior(self) -> tuple[Floats, Floats]:
        """Of the change in the curve's parameters. Zero flow and the top depth are left to the gaugings."""
        now = self.curve.parameters
        usual = np.concatenate([now[:2], [0], np.full(len(now) - 3, np.log(self.exponent))])
        covariance = np.tensordot(self.bends, self.bend_patterns, 1)
        covariance[:2, :2] += np.diag([1e3 * self.scale, 10]) ** 2
        covariance[3:, 3:] += _EXPONENT_SPREAD**2
        return usual - now, np.linalg.inv(covariance)

    def _move_curve(self, change: Floats) -> None:
        share = 0.4 / max(np.abs(change[1:]).max(), 0.4)
        parameters = self.curve.parameters + share * change
        parameters[3:] = np.clip(parameters[3:], *_EXPONENT_LIMITS)
        self.curve = self.curve.with_parameters(parameters)

    def _relinearise(self, target: Floats) -> None:
        """Move towards the newly fitted discharges, but not to where only a wild gauging has been."""
        moved = self.fitted + 0.7 * (target - self.fitted)
        self.fitted = np.where(self.wet, np.clip(moved, *self.known_range), self.observed)

    def _learn_errors(self, squares: Floats, freedom: Floats, shares: Floats) -> None:
        shares = shares * self.wet[:, None]
        variances = _revised(
            self.noise.variances, squares @ shares, freedom @ shares, self.usual_errors, _ERROR_DOUBT
        )
        self.noise = replace(self.noise, variances=variances)

    def _learn_drifts(self, posterior: Posterior, step_variance: Floats) -> None:
        step, doubt = posterior.steps()
        squares, left = step**2 / step_variance, np.minimum(doubt / step_variance, 1)
        self.drifts = _revised(
            self.drifts, squares.sum(axis=0), (1 - left).sum(axis=0), self.usual_drifts, _DRIFT_DOUBT
        )
        self.step_weights = (_STEP_FREEDOM + 1) / (_STEP_FREEDOM + (squares + left) / self.step_weights)
        # A jump must be confirmed by a second gauging, or one slip of the pen would become the rating.
        self.step_weights[:2] = self.step_weights[-1] = 1

    def _learn_bends(self, posterior: Posterior, prior_mean: Floats, precision: Floats) -> None:
        pull = precision @ (posterior.parameters - prior_mean)
        learnt = precision - precision @ posterior.covariance @ precision
        covariances = self.bends[:, None, None] * self.bend_patterns
        squares, freedom = covariances @ pull @ pull, (learnt * covariances).sum(axis=(1, 2))
        self.bends = np.minimum(_revised(self.bends, squares, freedom, _BENDS**2, _BEND_DOUBT), 0.5)


def _revised(
    variance: Floats, squares: Floats, freedom: Floats, usual: Floats, doubt: Floats | float
) -> Floats:
    """A step towards the most likely variance under a log-normal prior.

    There, the standardised squares that it explains equal the degrees of freedom that it uses, but for the
    prior's pull.
    """
    pull = 2 * np.log(variance / usual) / doubt**2
    ratio = (squares + np.maximum(-pull, 0) + 0.3) / (np.maximum(freedom, 0) + np.maximum(pull, 0) + 0.3)
    return variance * np.clip(ratio, 0.1, 10)


def _first_guess(stage: Floats, log_flows: Floats) -> EntropyCurve:
    """A power law of the usual exponent."""
    depths = np.exp((log_flows - log_flows.max()) / _EXPONENT)
    inner = [np.ptp(np.quantile(values, [0.1, 0.9])) for values in (stage, depths)]
    top_depth = inner[0] / inner[1] if min(inner) > 0 else np.ptp(stage) / np.ptp(depths)
    zero_flow_stage = np.median(stage - top_depth * depths)
    return EntropyCurve(zero_flow_stage, top_depth, log_flows.max(keepdims=True), np.array([_EXPONENT]))


def _wild_discharges(stage: Floats, log_flows: Floats) -> NDArray[np.bool_]:
    """The highest discharge, if it is four times the next and nine times what its stage would carry.

    Among a few gaugings the first round would bend to it, and no later round would undo that.
    """
    depths = np.exp((log_flows - log_flows.max()) / _EXPONENT)
    (low, high), (shallow, deep) = np.quantile([stage, depths], [0.25, 0.75], axis=1, method="nearest").T
    if low == high or shallow == deep:
        return np.zeros(len(stage), dtype=bool)
    carried = deep + np.maximum(stage - high, 0) * (deep - shallow) / (high - low)
    return (depths > 2 * np.sort(depths)[-2]) & (depths > 3 * carried)


def _first_weights(stage: Floats) -> Floats:
    """One, but for a lone stage so far outside the river's range that it would wreck the first round."""
    low, high = np.quantile(stage, [0.2, 0.8], method="nearest")
    jump = np.abs(stage - median_filter(stage, 3, mode="mirror"))
    usual = 20 * (high - low or np.ptp(stage))
    return np.where(np.abs(stage - np.median(stage)) > usual, (usual / np.maximum(jump, usual)) ** 4, 1)


def _segment_edges(log_flows: Floats) -> Floats:
    """Even steps of rank, ln Q and depth together, so that no kind of range is left with one long segment."""
    values = np.unique(log_flows)
    measures = np.arange(len(values)), values, np.exp((values - values[-1]) / _EXPONENT)
    progress = np.mean([(measure - measure[0]) / np.ptp(measure) for measure in measures], axis=0)
    return np.interp(np.linspace(0, 1, min(len(values) // 2, _SEGMENTS) + 1), progress, values)


def _bend_patterns(middles: Floats) -> Floats:
    """Unit covariances of the parameters: one for G, and one in which nearby segments have like exponents."""
    likeness = np.exp(-np.abs(middles[:, None] - middles) / _SEGMENT_REACH) + 1e-6 * np.eye(len(middles))
    return np.array([block_diag(np.diag([0, 0, 1]), 0 * likeness), block_diag(np.zeros((3, 3)), likeness)])
