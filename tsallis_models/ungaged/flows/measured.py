"""All that one site's measurements change: its curve, bands, low flows and daily scores."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, stdtrit

from tsallis_models._arrays import Floats
from tsallis_models.duration.scores import LOG_OFFSET
from tsallis_models.ungaged.bands import Bands
from tsallis_models.ungaged.estimate import falling, from_logs, to_logs
from tsallis_models.ungaged.flows.histories import Histories, Scores
from tsallis_models.ungaged.flows.scale import at_scores, flows_at_scores, mean_weights, score_of
from tsallis_models.ungaged.flows.transfer import Places, Transfer
from tsallis_models.ungaged.flows.updating import Belief, Update, best_visit, error_covariance, update
from tsallis_models.ungaged.flows.visits import Visits
from tsallis_models.ungaged.gauges import SCORED, TABULATED_AT
from tsallis_models.ungaged.kriging import Rows
from tsallis_models.ungaged.prediction import Prediction
from tsallis_models.ungaged.region import RegionalDuration
from tsallis_models.ungaged.sites import Sites

# What remains of the error has heavier tails than a normal one: Student's t, with the same variance.
_FREEDOM = 6
# Measurements disagree with the region if they move the curve by so many of its standard errors.
_DISAGREEMENT = 3.0
# A linear update only nears zero. At a site that was found dry, less than this share of the mean is none.
_TRICKLE = 0.003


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
    def disagrees(self) -> bool:
        """Outliers that are half of the measurements are more than a slip."""
        if self.update.outliers.sum() >= max(self.used.sum(), 1):
            return True
        shift = (self.update.belief.logs - self.prior.logs) / np.sqrt(np.diag(self.prior.covariance))
        return bool(np.sqrt(np.mean(shift[:-1][SCORED] ** 2)) > _DISAGREEMENT)

    @property
    def best_visit(self) -> str:
        return best_visit(self.update.belief, 1 - np.nanmedian(self.scores.correlation) ** 2)

    def outcomes(self, visits: Visits) -> tuple[np.ndarray, Floats]:
        """For each of its rows in the table: why it was left out, and its exceedance and expected flow."""
        reasons, found = np.full(len(visits.days), "no_gauge", object), np.full((len(visits.days), 2), np.nan)
        covered = np.isin(visits.days, self.days)
        reasons[covered] = np.array([None, "outlier"])[self.update.outliers.astype(int)]
        found[covered] = np.column_stack(
            [ndtr(-self.scores.values[self.days]), self._flows(self.update.expected)]
        )
        return reasons[visits.day_of_row], found[visits.day_of_row]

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
        flows = self._flows(logs + np.outer([0, -1, 1], np.minimum(width, 20)))
        if (self.flows[self.used] == 0).any():
            flows[:2][flows[:2] < _TRICKLE * self.unit] = 0
        return flows

    def _logs(self, flows: Floats) -> Floats:
        return np.log(flows / self.unit + LOG_OFFSET)

    def _flows(self, logs: Floats) -> Floats:
        return from_logs(np.atleast_2d(logs), np.array([self.unit])).reshape(logs.shape)


class Updater:
    """What a region's measured sites share: the errors of its curves and of its daily scores."""

    def __init__(self, duration: RegionalDuration, transfer: Transfer) -> None:
        estimators, self._uses_atlas = duration._estimators, duration.uses_atlas
        held_out = estimators.get(duration.method, estimators.predictors).held_out()
        self._errors = Bands(estimators.gauges, held_out).errors
        self._covariance = error_covariance(self._errors.scaled)
        self._transfer, self._histories = transfer, Histories(transfer)

    def measure(self, sites: Sites, prior: Prediction, row: int, visits: Visits) -> MeasuredSite:
        """``prior`` has the sites' tabulated curves."""
        assert prior._standard_error is not None
        place, unit = Places.of(sites[[row]], self._uses_atlas), prior.mean[[row]]
        scale = np.repeat(prior._standard_error[row], [len(TABULATED_AT), 1])
        scale *= self._errors.local_scale(sites.position[[row]])[0]
        logs = to_logs(np.append(prior.discharge[row], unit)[None], unit)[0]
        belief = Belief(logs, self._covariance * np.outer(scale, scale))
        scores = Scores.of(self._transfer.krige(place))
        covered = np.isin(visits.days, np.flatnonzero(np.isfinite(scores.values)))
        days, flows = visits.days[covered], visits.flows[covered]
        histories = self._histories.draw(place, scores, days) if len(days) else np.empty((1, 0))
        updated = update(belief, to_logs(flows[None], unit)[0], histories)
        return MeasuredSite(float(unit[0]), belief, updated, scores, days, flows)
