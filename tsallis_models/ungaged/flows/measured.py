"""All that one site's measurements change: its curve, bands, low flows and daily scores."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, stdtrit

from tsallis_models._arrays import Floats
from tsallis_models.duration.scores import LOG_OFFSET
from tsallis_models.ungaged.estimate import falling, from_logs
from tsallis_models.ungaged.flows.histories import Scores
from tsallis_models.ungaged.flows.scale import at_scores, flows_at_scores, mean_weights, score_of
from tsallis_models.ungaged.flows.updating import Belief, Update, best_visit
from tsallis_models.ungaged.gauges import SCORED
from tsallis_models.ungaged.kriging import Rows

# What remains of the error has heavier tails than a normal one: Student's t, with the same variance.
_FREEDOM = 6
# Measurements disagree with the region if they move the curve by so many of its standard errors.
_DISAGREEMENT = 3.0


@dataclass(frozen=True)
class MeasuredSite:
    """Logarithms are ln(Q/unit + 0.01), where the unit is the mean flow that was predicted before."""

    unit: float
    prior: Belief
    update: Update
    scores: Scores
    days: Rows
    """Those measured on which a donor reported."""
    flows: Floats

    @property
    def used(self) -> np.ndarray:
        return ~self.update.outliers

    @property
    def exceedance(self) -> Floats:
        return ndtr(-self.scores.values[self.days])

    @property
    def expected(self) -> Floats:
        return self._flows(self.update.expected)

    @property
    def disagrees(self) -> bool:
        shift = (self.update.belief.logs - self.prior.logs) / np.sqrt(np.diag(self.prior.covariance))
        return bool(np.sqrt(np.mean(shift[:-1][SCORED] ** 2)) > _DISAGREEMENT)

    @property
    def best_visit(self) -> str:
        return best_visit(self.update.belief, 1 - np.nanmedian(self.scores.correlation) ** 2)

    def curves(self, level: float) -> tuple[Floats, Floats]:
        """Tabulated flows and the mean flow. Rows are the estimate, its lower and its upper limit."""
        logs, covariance = self.update.belief
        flows = self._banded(logs, np.diag(covariance), level)
        return falling(flows[:, :-1]), np.maximum(flows[:, -1], 1e-6 * self.unit)

    def annual_max(self, before: float) -> float:
        """It keeps its place on the curve."""
        score = score_of(self.prior.logs[:-1], self._logs(np.array([before])))
        return float(self._flows(at_scores(self.update.belief.logs[:-1], score))[0])

    def low_flows(self, before: Floats, scores: Floats, reading_variance: Floats, level: float) -> Floats:
        """Rows as for ``curves``. The better the curve is known, the more they are simply read from it."""
        weights, (logs, covariance) = np.pad(mean_weights(scores[None]), ((0, 0), (0, 1))), self.update.belief
        was, variance = (
            np.diag(weights @ matrix @ weights.T) for matrix in (self.prior.covariance, covariance)
        )
        departure = (self._logs(before) - weights @ self.prior.logs) * np.minimum(variance / was, 1)
        return self._banded(weights @ logs + departure, variance + reading_variance, level)

    def daily(self) -> Floats:
        """The measured days keep their measurements."""
        days, flows, curve = self.days[self.used], self.flows[self.used], self.update.belief.logs[:-1]
        # Where the curve is level, as on dry days, a measurement only bounds the day's score.
        least, most = (score_of(curve, self._logs(flows) + margin) for margin in (-0.02, 0.02))
        scores = self.scores.through(days, np.clip(self.scores.values[days], least, most))
        curves, means = self.curves(0.5)
        series = flows_at_scores(curves[0], means[0], scores)
        series[days] = flows
        return series

    def _banded(self, logs: Floats, variance: Floats, level: float) -> Floats:
        width = stdtrit(_FREEDOM, (1 + level) / 2) * np.sqrt(np.maximum(variance, 0) * (1 - 2 / _FREEDOM))
        return self._flows(logs + np.outer([0, -1, 1], np.minimum(width, 20)))

    def _logs(self, flows: Floats) -> Floats:
        return np.log(flows / self.unit + LOG_OFFSET)

    def _flows(self, logs: Floats) -> Floats:
        return from_logs(np.atleast_2d(logs), np.array([self.unit])).reshape(logs.shape)
