"""A site's months, seasons and usual year, from its predicted curve and monthly means alone.

A month's median and Q90, and a season's low flow, each have a place on the duration curve: a normal score,
which is regressed on the places of the monthly means. ``python -m benchmarks.permits DATA_FOLDER --fit``
finds the weights. Nothing here knows the order of the days, so it gives no dry year and no storage.
"""

from functools import cached_property

import numpy as np
from scipy.special import ndtri

from tsallis_models._arrays import Floats
from tsallis_models.duration.record import FlowRecord
from tsallis_models.duration.season import WHOLE_YEAR, Season
from tsallis_models.national import NationalEstimate, NationalPrior
from tsallis_models.ungaged.curves import each_at_scores, flows_at_scores, from_logs, score_of, to_logs
from tsallis_models.ungaged.low_flows import ANCHOR, name_of
from tsallis_models.ungaged.prediction import FlowPrediction

# ``month_terms`` x (the median, Q90).
MONTH_WEIGHTS = np.transpose([[0.18, 0.9, 0.13, -0.34, 0.08, 0.06], [-0.78, 0.73, 0.27, -0.02, 0.13, 0.16]])
SEASON_WEIGHTS = np.array([1.84, 0.72, 0.63, 0.41, 0.09, -0.18])
# A 90% band allows for so much error in a score, beside the error of the curve itself.
_SCORE_ERROR = 0.2 / ndtri(0.95)
# The yearly low flow's pull on a season's falls by e for each such step of score by which that is wetter.
_PULL_RANGE = 0.15

_USUAL_YEARS = FlowRecord.of(np.zeros(1461), np.datetime64("2001-01-01") + np.arange(1461))
_MONTH_ANGLES = 2 * np.pi * (np.arange(12) - 0.5) / 12


class CurveRegime:
    """``curves`` are tabulated. Results are (estimate, lower, upper) x sites x ...."""

    def __init__(
        self,
        curves: FlowPrediction,
        level: float,
        prior: NationalPrior | None = None,
        national: NationalEstimate | None = None,
    ) -> None:
        """The months are the ``national`` ones, in proportion to the mean flow of ``curves``."""
        self._curves, self._prior = curves, prior
        self._score_error = _SCORE_ERROR * ndtri((1 + level) / 2)
        self._logs = [to_logs(each, curves.mean) for each in (curves.discharge, curves.lower, curves.upper)]
        self._monthly_logs = np.full((3, len(curves.mean), 12), np.nan)
        if prior and national:
            self._monthly_logs[:] = [
                national.months + side for side in (0, *prior.limits(national, "months", level))
            ]
        self.knows_months = np.isfinite(self._monthly_logs[0, :, 0])
        """At which sites."""

    def monthly(self) -> Floats:
        """By month, and by mean, median and Q90."""
        means = [from_logs(logs, self._curves.mean) for logs in self._monthly_logs]
        middle, low = self._month_scores
        # A tenth of all days lie under the year's Q90, so a tenth of some month's days must.
        low = low - np.maximum(low.min(axis=1, keepdims=True) - ndtri(0.1), 0)
        flows = np.stack([means, self._read_at(middle), self._read_at(low)], axis=-1)
        return np.where(self.knows_months[:, None, None], flows, np.nan)

    def low_flows(self, season: Season, design_flows: list[tuple[int, float]]) -> Floats:
        """By design flow."""
        if self._prior is None:
            return np.full((3, len(self.knows_months), len(design_flows)), np.nan)
        own, yearly = (
            self.season_terms(each, design_flows) @ SEASON_WEIGHTS for each in (season, WHOLE_YEAR)
        )
        pull = self._yearly_gaps(yearly, design_flows) * np.exp(-np.maximum(own - yearly, 0) / _PULL_RANGE)
        mean = self._curves.mean
        flows = [from_logs(to_logs(side, mean) + pull, mean) for side in self._read_at(own)]
        return np.where(self.knows_months[:, None], flows, np.nan)

    def _yearly_gaps(self, scores: Floats, design_flows: list[tuple[int, float]]) -> Floats:
        """How far the yearly low flows, which have a model of their own, lie from the curve's at ``scores``.

        The dry season holds the year's lows, so its figures must come to theirs.
        """
        names = [name_of(*pair) for pair in design_flows]
        given = self._curves.low_flows.reindex(columns=names).to_numpy(float)
        gaps = to_logs(given, self._curves.mean) - each_at_scores(self._logs[0], np.nan_to_num(scores))
        return np.nan_to_num(np.where(np.isnan(gaps), gaps[:, [names.index(ANCHOR)]], gaps))

    def analogues(self, site: int) -> list[FlowRecord]:
        """Four usual years on the predicted curve, and on its lower and its upper limit."""
        scores = np.empty(len(_USUAL_YEARS.flows))
        middle, low = self._month_scores[:, site] if self.knows_months[site] else (np.zeros(12), -np.ones(12))
        for month in range(12):
            days = _USUAL_YEARS.months == month
            scores[days] = middle[month] + (low[month] - middle[month]) * _even_scores(days.sum()) / ndtri(
                0.1
            )
        # Together the months must make the curve itself.
        scores[np.argsort(scores, kind="stable")] = _even_scores(len(scores))
        curves = (self._curves.discharge, self._curves.lower, self._curves.upper)
        return [
            _USUAL_YEARS.with_flows(flows_at_scores(each[site], self._curves.mean[site], scores))
            for each in curves
        ]

    def summarise(self, figures: Floats) -> Floats:
        """The estimate and its limits, from analogues x figures."""
        return np.array([figures[0], figures.min(axis=0), figures.max(axis=0)])

    def _read_at(self, scores: Floats) -> Floats:
        """The curve's band and the score's error are taken as independent."""
        scores = np.nan_to_num(scores)
        middle, lower, upper = (each_at_scores(logs, scores) for logs in self._logs)
        below, above = (each_at_scores(self._logs[0], scores + sign * self._score_error) for sign in (-1, 1))
        sides = (0, -np.hypot(middle - lower, middle - below), np.hypot(upper - middle, above - middle))
        return np.array([from_logs(middle + side, self._curves.mean) for side in sides])

    @cached_property
    def month_terms(self) -> Floats:
        """Sites x months x: 1, the month's place, the last month's, their spread, and the time of year."""
        places = np.array(
            [score_of(*pair) for pair in zip(self._logs[0], self._monthly_logs[0], strict=True)]
        )
        places -= places.mean(axis=1, keepdims=True)
        spread, time_of_year = (
            places.std(axis=1, keepdims=True),
            (np.cos(_MONTH_ANGLES), np.sin(_MONTH_ANGLES)),
        )
        return np.stack(
            np.broadcast_arrays(1.0, places, np.roll(places, 1, axis=1), spread, *time_of_year), -1
        )

    def season_terms(self, season: Season, design_flows: list[tuple[int, float]]) -> Floats:
        """Sites x design flows x: 1, the yearly flow's place, three of the months' Q90, and ln(months)."""
        assert self._prior is not None
        yearly, lows = (
            np.array([self._prior.design_score(*pair) for pair in design_flows]),
            self._month_scores[1],
        )
        within = lows[:, np.array(season.months) - 1]
        places = (each[:, None] for each in (within.min(axis=1), within.mean(axis=1), lows.min(axis=1)))
        return np.stack(np.broadcast_arrays(1.0, yearly, *places, np.log(len(season.months))), axis=-1)

    @cached_property
    def _month_scores(self) -> Floats:
        """(The median, Q90) x sites x months."""
        middle, low = np.moveaxis(self.month_terms @ MONTH_WEIGHTS, -1, 0)
        return np.array([middle, np.minimum(low, middle)])


def _even_scores(count: int) -> Floats:
    return ndtri((np.arange(count) + 0.5) / count)
