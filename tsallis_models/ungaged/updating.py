"""A predicted duration curve, updated by flows that were measured at the site.

The prior f holds ln(Q/mean + 0.01) at the tabulated exceedances, and last the same of the mean flow. Its
covariance S is that of the errors at the gauges. A measurement y is f at the site's normal score of that
day, of which many possible histories are drawn. Over those, y has the mean H f and the covariance R, and

    f' = f + S H' (H S H' + R)^-1 (y - H f).

A few visits are compared day by day. A longer run is compared rank by rank, which a storm that missed the
gauges does not disturb.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter
from scipy.special import ndtr, softmax

from tsallis_models._arrays import Floats
from tsallis_models.atlas.network import Rows
from tsallis_models.ungaged.curves import SCORED, TABULATED_SCORES, at_scores, mean_weights
from tsallis_models.ungaged.daily import DailyKriging, Places, Scores

# These constants were chosen by the error and coverage at hidden gauges in benchmarks.regional_flows.
_MOST_VISITS = 20
_RANKS_AT = ndtr(np.linspace(-2.4, 2.4, 13))
# Variances of the logarithm: a measurement against its day's mean flow, and a bias common to a record.
_NOISE, _BIAS = 0.07**2, 0.04**2
# Some basins are far less like their neighbours than most: multiples of S, and how common each is.
_WIDTHS, _SHARES = np.array([0.4, 1.2, 4.0, 30.0]), np.array([0.42, 0.4, 0.095, 0.005])
# The remaining basins lose or gain water in a drought, as on karst or shale, and are otherwise usual. Their
# logarithms have this further spread at low flow. It sets in between these scores, with this range.
_DROUGHT_SPREAD, _DROUGHT_SCORES, _DROUGHT_RANGE = 1.2, (-1.8, 0.5), 3.0
# Below this score of the day, about Q70, a flow that is lower than expected is evidence and not an outlier.
_LOW_DAY = -0.5
# Only so many other visits overrule it, with logarithms so much higher on days of at most so much more score.
_VOTES, _VOTE_GAP, _AS_DRY = 2, 1.0, 0.3
# Student's t with so many degrees of freedom weighs a visit, and one so many deviations off is left out.
_FREEDOM, _OUTLIER = 5, 4.0
_PASSES = 3
# A smooth covariance, counted as so many gauges, completes that of a small region.
_SMOOTH_WEIGHT, _SMOOTH_RANGE = 15, 3.0
# A site's record also departs from the gauges' in ways that no shift of scores describes.
# So both its noise and what remains of the curve's variance are multiplied by this.
_RANK_WIDENING = 1.3
# A day of a long record is an outlier only if it is this factor from the median of so many around it.
_LEAST_JUMP, _DAYS_AROUND, _DRAWS_FOR_JUMPS = 20, 5, 50
# The mean flow lies near Q27 on most curves, which is this normal score.
_MEAN_SCORE = 0.6
# A covariance seen at n gauges is widened by 1 + this/n.
_FEW_GAUGES_WIDENING = 3
# A few hundred draws give noisy correlations between days, so they are shrunk by this share.
_SHRINKAGE = 0.05

Mask = NDArray[np.bool_]

VISIT_SCORES = {"low": -1.2, "middle": 0.0, "high": 1.2}

# So many histories are drawn, from the errors of so many gauges that each have at least so many days.
_DRAWS, _ERROR_DONORS, _LEAST_DAYS = 300, 20, 30


class Gaussian(NamedTuple):
    logs: Floats
    covariance: Floats


@dataclass(frozen=True)
class UpdatedGaussian:
    curve: Gaussian
    outliers: Mask
    expected: Floats
    """The logarithm that the updated curve gives for each measured day."""
    doubted: bool = False
    """Whether a day was kept that would be an outlier, were it not a low flow or forced."""


def error_covariance(errors: Floats) -> Floats:
    """Of gauges x (tabulated flows, mean). The mean errs much as the flow at its own score does."""
    seen, scores = errors.T @ errors / len(errors), np.append(TABULATED_SCORES, _MEAN_SCORE)
    size = np.sqrt(np.diag(seen) + 1e-4)
    smooth = np.outer(size, size) * np.exp(-np.abs(scores[:, None] - scores) / _SMOOTH_RANGE)
    return (
        (len(errors) * seen + _SMOOTH_WEIGHT * smooth)
        / (len(errors) + _SMOOTH_WEIGHT)
        * (1 + _FEW_GAUGES_WIDENING / len(errors))
    )


def update(
    prior: Gaussian, measured: Floats, histories: Floats, forced: Mask | None = None
) -> UpdatedGaussian:
    """``measured`` has a logarithm for each day in order, and ``histories`` is draws x days.

    A day that is ``forced`` counts in full, however badly it fits.
    """
    forced = np.zeros(len(measured), bool) if forced is None else forced
    fit = _by_day if len(measured) <= _MOST_VISITS else _by_rank
    outliers = np.zeros(len(measured), bool)
    curve, doubted = prior, False
    while not outliers.all():
        kept = np.flatnonzero(~outliers)
        curve, wrong, doubted = fit(prior, measured[kept], histories[:, kept], forced[kept])
        if not wrong.any():
            break
        outliers[kept[wrong]], curve = True, prior
    return UpdatedGaussian(
        curve, outliers, at_scores(curve.logs[:-1], histories.mean(axis=0)), doubted and not outliers.all()
    )


def best_visit(curve: Gaussian, score_variance: float) -> str:
    """The key of VISIT_SCORES at which one more measurement would narrow the curve most."""
    scores = np.array(list(VISIT_SCORES.values())) + np.sqrt(score_variance) * np.array([[-1.0], [1.0]])
    weights, noise = _observation(curve.logs, scores)
    shared = curve.covariance @ weights.T
    gain = (shared[:-1][SCORED] ** 2).sum(axis=0) / (np.diag(weights @ shared + noise) + _NOISE)
    return list(VISIT_SCORES)[int(gain.argmax())]


def _by_day(
    prior: Gaussian, measured: Floats, histories: Floats, forced: Mask
) -> tuple[Gaussian, Mask, bool]:
    """Also marks the one visit that the others predict worst, if it is an outlier."""
    curve, inflation, scores = prior, np.zeros(len(measured)), histories.mean(axis=0)
    votes = (scores <= scores[:, None] + _AS_DRY) & (measured > measured[:, None] + _VOTE_GAP)
    is_low = (scores < _LOW_DAY) & (measured < at_scores(prior.logs[:-1], scores))
    trusted = forced | (is_low & (votes.sum(axis=1) < _VOTES))
    for _ in range(_PASSES):
        weights, noise = _observation(curve.logs, histories)
        own = np.diag(noise) + _NOISE
        curve, misfit = _condition(
            prior, measured, weights, noise + np.diag(_NOISE + inflation * own), inflation * own
        )
        if misfit.max() > _OUTLIER and not trusted[misfit.argmax()]:
            return prior, np.arange(len(misfit)) == misfit.argmax(), False
        inflation = np.maximum((_FREEDOM + misfit**2) / (_FREEDOM + 1) - 1, 0) * ~forced
    return curve, np.zeros(len(measured), bool), bool(misfit.max() > _OUTLIER)


def _by_rank(
    prior: Gaussian, measured: Floats, histories: Floats, forced: Mask
) -> tuple[Gaussian, Mask, bool]:
    """Also marks the days that stand far out from those around them."""
    ranks = np.unique(np.rint(_RANKS_AT * (len(measured) - 1)).astype(int).clip(1, len(measured) - 2))
    curve, ranked, observed = prior, np.sort(histories, axis=1)[:, ranks], np.sort(measured)[ranks]
    for _ in range(_PASSES - 1):
        weights, noise = _observation(curve.logs, ranked)
        curve, _ = _condition(
            prior, observed, weights, _RANK_WIDENING * noise + _BIAS * (1 + np.eye(len(ranks)))
        )
    curve = curve._replace(covariance=_RANK_WIDENING * curve.covariance)
    possible = at_scores(curve.logs[:-1], histories[:_DRAWS_FOR_JUMPS])
    misfit = measured - possible.mean(axis=0)
    jump = np.abs(misfit - median_filter(misfit, _DAYS_AROUND, mode="mirror"))
    limit = np.maximum(2 * _OUTLIER * np.sqrt(possible.var(axis=0) + _NOISE), np.log(_LEAST_JUMP))
    return curve, (jump > limit) & ~forced, False


@cache
def _drought_covariance() -> Floats:
    """The mean flow hardly depends on low flows."""
    scores = np.append(TABULATED_SCORES, _MEAN_SCORE)
    spread = np.interp(scores, _DROUGHT_SCORES, (_DROUGHT_SPREAD, 0))
    return np.outer(spread, spread) * np.exp(-np.abs(scores[:, None] - scores) / _DROUGHT_RANGE)


def _observation(logs: Floats, scores: Floats) -> tuple[Floats, Floats]:
    """H, and R without the error of measuring."""
    values = at_scores(logs[:-1], scores)
    values -= values.mean(axis=0)
    noise = values.T @ values / len(values)
    noise = (1 - _SHRINKAGE) * noise + _SHRINKAGE * np.diag(np.diag(noise))
    return np.pad(mean_weights(scores), ((0, 0), (0, 1))), noise


def _condition(
    prior: Gaussian, observed: Floats, weights: Floats, noise: Floats, added: Floats | float = 0.0
) -> tuple[Gaussian, Floats]:
    """Averaged over the kinds of basin by their likelihood. Also how far each value lies from what the
    others predict, in standard deviations without the ``added`` part of its noise."""
    covariances = np.array(
        [*_WIDTHS[:, None, None] * prior.covariance, prior.covariance + _drought_covariance()]
    )
    surprise, usual = observed - weights @ prior.logs, np.append(_SHARES, 1 - _SHARES.sum())
    shared = covariances @ weights.T
    precision = np.linalg.inv(weights @ shared + noise)
    solved = precision @ surprise
    likelihood = np.log(usual) + (np.linalg.slogdet(precision)[1] - solved @ surprise) / 2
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
    return Gaussian(logs, covariance), misfit


class ScoreHistories:
    """What a site's normal scores may have been: the kriged ones, plus errors like those at the gauges.

    Errors are stretches of those made at the gauges most like the site, each kriged from the others.
    So they last from day to day and from season to season as real errors do, and vary as much in size.
    """

    def __init__(self, kriging: DailyKriging) -> None:
        self._kriging = kriging
        self._kept: dict[int, tuple[float, Floats] | None] = {}

    def draw(self, site: Places, scores: Scores, days: Rows) -> Floats:
        """Draws x days. The same site and days always give the same draws."""
        likeness = self._kriging.correlation(site, self._kriging.gauges)[0]
        donors = np.argsort(-likeness, kind="stable")[:_ERROR_DONORS].tolist()
        borrowed = list(filter(None, map(self._errors, donors))) or [
            (1.0, np.random.default_rng(0).normal(size=_DRAWS))
        ]
        each, draws = -(-_DRAWS // len(borrowed)), []
        shortfall = 1 - scores.correlation[days]
        for ratio, errors in borrowed:
            starts = np.arange(each) * len(errors) // each
            correlation = np.clip(1 - ratio * shortfall, 0, 1)
            stretches = errors[(starts[:, None] + days - days[0]) % len(errors)]
            draws.append(correlation * scores.values[days] + np.sqrt(1 - correlation**2) * stretches)
        return np.vstack(draws)

    def _errors(self, gauge: int) -> tuple[float, Floats] | None:
        """1 - r over the expected 1 - r, and the standardised errors of the days that have one."""
        if gauge not in self._kept:
            self._kept[gauge] = self._held_out(gauge)
        return self._kept[gauge]

    def _held_out(self, gauge: int) -> tuple[float, Floats] | None:
        place = self._kriging.gauges[[gauge]]
        scores = Scores.of(self._kriging.krige(place, hidden=gauge))
        recorded = self._kriging.scores_of(gauge)
        known = np.isfinite(scores.values + recorded)
        kriged, own = scores.values[known], recorded[known]
        if len(own) < _LEAST_DAYS or min(np.ptp(own), np.ptp(kriged)) == 0:
            return None
        correlation = np.corrcoef(kriged, own)[0, 1]
        errors = (own - own.mean()) / own.std() - correlation * (kriged - kriged.mean()) / kriged.std()
        ratio = (1 - correlation) / (1 - scores.correlation[known].mean())
        return ratio, (errors / max(errors.std(), 1e-9)).astype(np.float32)
