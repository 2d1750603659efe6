"""A predicted duration curve, updated by flows that were measured at the site.

The prior f holds ln(Q/mean + 0.01) at the tabulated exceedances, and last the same of the mean flow. Its
covariance S is that of the errors at the gauges. A measurement y is f at the site's normal score of that
day, of which many possible histories are drawn. Over those, y has the mean H f and the covariance R, and

    f' = f + S H' (H S H' + R)^-1 (y - H f).

A few visits are compared day by day. A longer run is compared rank by rank, which a storm that missed the
gauges does not disturb.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter
from scipy.special import ndtr, softmax

from tsallis_models._arrays import Floats
from tsallis_models.ungaged.flows.scale import TABULATED_SCORES, at_scores, mean_weights
from tsallis_models.ungaged.gauges import SCORED

_MOST_VISITS = 20
_RANKS_AT = ndtr(np.linspace(-2.4, 2.4, 13))
# Variances of the logarithm: a measurement against its day's mean flow, and a bias common to a record.
_NOISE, _BIAS = 0.07**2, 0.04**2
# Some basins are far less like their neighbours than most: multiples of S, and how common each is.
_WIDTHS, _SHARES = np.array([0.4, 1.2, 4.0, 30.0]), np.array([0.5, 0.4, 0.095, 0.005])
# Student's t with so many degrees of freedom weighs a visit, and one so many deviations off is left out.
_FREEDOM, _OUTLIER = 5, 4.0
_PASSES = 3
# A smooth covariance, counted as so many gauges, completes that of a small region.
_SMOOTH_WEIGHT, _SMOOTH_RANGE = 15, 3.0
# A site's record also departs from the gauges' in ways that no shift of scores describes.
# So both its noise and what remains of the curve's variance are multiplied by this.
_RANK_WIDENING = 1.3

VISIT_SCORES = {"low": -1.2, "middle": 0.0, "high": 1.2}


class Belief(NamedTuple):
    logs: Floats
    covariance: Floats


@dataclass(frozen=True)
class Update:
    belief: Belief
    outliers: NDArray[np.bool_]
    expected: Floats
    """The logarithm that the updated curve gives for each measured day."""


def error_covariance(errors: Floats) -> Floats:
    """Of gauges x (tabulated flows, mean). The mean errs much as the flow at its own score does."""
    seen, scores = errors.T @ errors / len(errors), np.append(TABULATED_SCORES, 0.6)
    size = np.sqrt(np.diag(seen) + 1e-4)
    smooth = np.outer(size, size) * np.exp(-np.abs(scores[:, None] - scores) / _SMOOTH_RANGE)
    return (
        (len(errors) * seen + _SMOOTH_WEIGHT * smooth)
        / (len(errors) + _SMOOTH_WEIGHT)
        * (1 + 3 / len(errors))
    )


def update(prior: Belief, measured: Floats, histories: Floats) -> Update:
    """``measured`` has a logarithm for each day in order, and ``histories`` is draws x days."""
    fit = _by_day if len(measured) <= _MOST_VISITS else _by_rank
    outliers = np.zeros(len(measured), bool)
    belief = prior
    while not outliers.all():
        kept = np.flatnonzero(~outliers)
        belief, wrong = fit(prior, measured[kept], histories[:, kept])
        if not wrong.any():
            break
        outliers[kept[wrong]], belief = True, prior
    return Update(belief, outliers, at_scores(belief.logs[:-1], histories.mean(axis=0)))


def best_visit(belief: Belief, score_variance: float) -> str:
    """The key of VISIT_SCORES at which one more measurement would narrow the curve most."""
    scores = np.array(list(VISIT_SCORES.values())) + np.sqrt(score_variance) * np.array([[-1.0], [1.0]])
    weights, noise = _observation(belief.logs, scores)
    shared = belief.covariance @ weights.T
    gain = (shared[:-1][SCORED] ** 2).sum(axis=0) / (np.diag(weights @ shared + noise) + _NOISE)
    return list(VISIT_SCORES)[int(gain.argmax())]


def _by_day(prior: Belief, measured: Floats, histories: Floats) -> tuple[Belief, NDArray[np.bool_]]:
    """Also marks the one visit that the others predict worst, if it is an outlier."""
    belief, inflation = prior, np.zeros(len(measured))
    for _ in range(_PASSES):
        weights, noise = _observation(belief.logs, histories)
        own = np.diag(noise) + _NOISE
        belief, misfit = _condition(
            prior, measured, weights, noise + np.diag(_NOISE + inflation * own), inflation * own
        )
        if misfit.max() > _OUTLIER:
            return prior, np.arange(len(misfit)) == misfit.argmax()
        inflation = np.maximum((_FREEDOM + misfit**2) / (_FREEDOM + 1) - 1, 0)
    return belief, np.zeros(len(measured), bool)


def _by_rank(prior: Belief, measured: Floats, histories: Floats) -> tuple[Belief, NDArray[np.bool_]]:
    """Also marks the days that stand far out from those around them."""
    ranks = np.unique(np.rint(_RANKS_AT * (len(measured) - 1)).astype(int).clip(1, len(measured) - 2))
    belief, ranked, observed = prior, np.sort(histories, axis=1)[:, ranks], np.sort(measured)[ranks]
    for _ in range(_PASSES - 1):
        weights, noise = _observation(belief.logs, ranked)
        belief, _ = _condition(
            prior, observed, weights, _RANK_WIDENING * noise + _BIAS * (1 + np.eye(len(ranks)))
        )
    belief = belief._replace(covariance=_RANK_WIDENING * belief.covariance)
    possible = at_scores(belief.logs[:-1], histories[:50])
    misfit = measured - possible.mean(axis=0)
    jump = np.abs(misfit - median_filter(misfit, 5, mode="mirror"))
    return belief, jump > np.maximum(2 * _OUTLIER * np.sqrt(possible.var(axis=0) + _NOISE), np.log(20))


def _observation(logs: Floats, scores: Floats) -> tuple[Floats, Floats]:
    """H, and R without the error of measuring."""
    values = at_scores(logs[:-1], scores)
    values -= values.mean(axis=0)
    noise = values.T @ values / len(values)
    return np.pad(mean_weights(scores), ((0, 0), (0, 1))), 0.95 * noise + 0.05 * np.diag(np.diag(noise))


def _condition(
    prior: Belief, observed: Floats, weights: Floats, noise: Floats, added: Floats | float = 0.0
) -> tuple[Belief, Floats]:
    """Averaged over _WIDTHS by their likelihood. Also how far each value lies from what the others predict,
    in standard deviations without the ``added`` part of its noise."""
    covariances, surprise = _WIDTHS[:, None, None] * prior.covariance, observed - weights @ prior.logs
    shared = covariances @ weights.T
    precision = np.linalg.inv(weights @ shared + noise)
    solved = precision @ surprise
    likelihood = np.log(_SHARES) + (np.linalg.slogdet(precision)[1] - solved @ surprise) / 2
    shares = softmax(likelihood)
    shifts = (shared @ solved[..., None])[..., 0]
    shift = shares @ shifts
    within = covariances - shared @ precision @ shared.transpose(0, 2, 1)
    covariance = np.tensordot(shares, within, 1) + (shifts - shift).T * shares @ (shifts - shift)
    logs, variance = prior.logs + shift, 1 / np.diagonal(precision, axis1=1, axis2=2)
    logs[:-1] = np.sort(logs[:-1])[::-1]
    # Without a value, the others alone must say how wide the prior is.
    error = solved * variance
    without = softmax(likelihood[:, None] + (np.log(variance) + error * solved) / 2, axis=0)
    misfit = np.abs((without * error).sum(axis=0)) / np.sqrt((without * variance).sum(axis=0) - added)
    return Belief(logs, covariance), misfit
