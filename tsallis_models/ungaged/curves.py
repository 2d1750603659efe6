"""Tabulated duration curves, and how they are read.

A curve is read at an exceedance, or at a normal score, which is high on days of high flow.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import ndtr, ndtri

from tsallis_models._arrays import Floats
from tsallis_models.atlas.network import Rows
from tsallis_models.duration.record import TABULATED_PERCENTS
from tsallis_models.duration.scores import LOG_OFFSET, SCORED_PERCENTS
from tsallis_models.ungaged.national_start import NationalStart
from tsallis_models.ungaged.sites import Sites

TABULATED_AT = TABULATED_PERCENTS / 100
SCORED = np.isin(TABULATED_PERCENTS, SCORED_PERCENTS)

TABULATED_SCORES = -ndtri(TABULATED_AT)
# The harmonic mean is summed over these classes of normal score. Records give no flow under 0.01 ft3/s.
_SCORE_EDGES, _LEAST_FLOW_M3S = np.linspace(-3.5, 3.5, 71), 0.00028


@dataclass(frozen=True)
class CurveEstimate:
    """What every method gives for a list of sites."""

    mean: Floats
    annual_max: Floats
    curves: Floats
    """Sites x tabulated exceedances, never rising and never below zero."""
    standard_error: Floats
    """Sites x (curve, mean): in proportion to the expected error of the logarithm."""
    donors: Rows
    """Sites x the gauges that counted most; no columns if all count alike."""
    weights: Floats
    national: NationalStart | None = None

    @classmethod
    def without_donors(
        cls, mean: Floats, annual_max: Floats, curves: Floats, standard_error: Floats | None = None
    ) -> "CurveEstimate":
        standard_error = np.ones((len(mean), 2)) if standard_error is None else standard_error
        return cls(
            mean,
            annual_max,
            curves,
            standard_error,
            np.empty((len(mean), 0), np.intp),
            np.empty((len(mean), 0)),
        )


class Estimator(Protocol):
    def predict(self, sites: Sites) -> CurveEstimate: ...

    def held_out(self) -> CurveEstimate:
        """At each gauge, from the other gauges' flows."""


def to_logs(flows: Floats, mean: Floats) -> Floats:
    """ln(Q/mean + 0.01), for sites x flows."""
    return np.log(flows / mean[:, None] + LOG_OFFSET)


def from_logs(logs: Floats, mean: Floats) -> Floats:
    """The inverse of ``to_logs``. What rounding leaves of a zero flow is zero again."""
    ratio = np.exp(logs) - LOG_OFFSET
    return np.where(ratio > 1e-12, ratio, 0.0) * mean[:, None]


def falling(curves: Floats) -> Floats:
    """Quantiles estimated one by one may cross. Sorting them never adds to their error."""
    return np.sort(curves, axis=1)[:, ::-1]


def interpolate(curves: Floats, mean: Floats, exceedance: Floats) -> Floats:
    """Straight between tabulated points on log-probability paper, and level beyond the outermost."""
    position = np.interp(ndtri(exceedance), ndtri(TABULATED_AT), np.arange(len(TABULATED_AT)))
    before = np.minimum(position.astype(np.intp), len(TABULATED_AT) - 2)
    logs = to_logs(curves, mean)
    between = from_logs(logs[:, before] + (position - before) * (logs[:, before + 1] - logs[:, before]), mean)
    return np.clip(between, curves[:, before + 1], curves[:, before])


def harmonic_means(curves: Floats, mean: Floats, least: float = _LEAST_FLOW_M3S) -> Floats:
    """That of the flowing days times their share, as for a record.

    A trickle counts as ``least``, or as a hundredth of the mean flow if that is less.
    """
    flows = interpolate(curves, mean, ndtr((_SCORE_EDGES[1:] + _SCORE_EDGES[:-1]) / 2))
    shares = np.diff(ndtr(_SCORE_EDGES)) * (flows > 0)
    inverse = (shares / np.maximum(flows, np.minimum(least, LOG_OFFSET * mean)[:, None])).sum(axis=1)
    return shares.sum(axis=1) ** 2 / np.maximum(inverse, np.finfo(float).tiny)


def banded_harmonic_means(curves: Iterable[Floats], mean: Floats) -> list[Floats]:
    """From tabulated curves and their two limits: the harmonic means and theirs."""
    middle, *limits = (harmonic_means(each, mean) for each in curves)
    # A curve that dries can have a greater harmonic mean than one that falls to a trickle.
    return [middle, np.min([middle, *limits], axis=0), np.max([middle, *limits], axis=0)]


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


def flows_at_scores(curve: Floats, mean: float, scores: np.ndarray) -> Floats:
    """On log-probability paper, as the curve itself is read. NaN stays NaN."""
    ratio = np.exp(at_scores(np.log(curve / mean + LOG_OFFSET), scores)) - LOG_OFFSET
    return np.where(ratio <= 1e-12, 0.0, ratio) * mean


def _between(scores: Floats) -> tuple[np.ndarray, Floats]:
    position = at_scores(np.arange(len(TABULATED_SCORES), dtype=float), scores)
    before = np.minimum(position.astype(np.intp), len(TABULATED_SCORES) - 2)
    return before, position - before
