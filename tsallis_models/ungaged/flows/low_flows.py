"""Design low flows at ungaged sites, from those of the gauges that have ten complete years."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.duration.log_pearson import log_pearson_quantile
from tsallis_models.duration.low_flows import MIN_YEARS, harmonic_mean_flow, yearly_lows
from tsallis_models.duration.record import FlowRecord
from tsallis_models.spatial.sphere import nearest, nearest_others
from tsallis_models.ungaged.bands import HeldOutErrors
from tsallis_models.ungaged.estimate import Estimate, from_logs, to_logs
from tsallis_models.ungaged.flows.scale import each_at_scores, score_of
from tsallis_models.ungaged.kriging import Rows
from tsallis_models.ungaged.prediction import Prediction
from tsallis_models.ungaged.region import RegionalDuration
from tsallis_models.ungaged.sites import Sites

HARMONIC_MEAN = "harmonic_mean"
USUAL_DESIGN_FLOWS = ((1, 10), (7, 10), (7, 2), (30, 5))
MIN_GAUGES = 3

# Where 7Q10 lies on a curve: about Q99.4. It serves where no gauge can say, as when all of them dry up.
_USUAL_SCORE = -2.5
# A low flow stays within so much of its usual score on the predicted curve: for 7Q10, below about Q96.
_LEEWAY = 0.75


def name_of(days: int, years: float) -> str:
    return f"{days:g}Q{years:g}"


def low_flows_of(record: FlowRecord, design_flows: Sequence[tuple[int, float]]) -> dict[str, float]:
    """Each nQT and the harmonic mean, by name; NaN under ten complete years."""
    lows = {days: yearly_lows(record, days)[1] for days in {days for days, _ in design_flows}}
    names = [*(name_of(*pair) for pair in design_flows), HARMONIC_MEAN]
    if min(map(len, lows.values())) < MIN_YEARS:
        return dict.fromkeys(names, np.nan)
    flows = [float(log_pearson_quantile(lows[days], np.array(1 / years))) for days, years in design_flows]
    return dict(zip(names, [*np.nan_to_num(flows), harmonic_mean_flow(record.flows)], strict=True))


class LowFlowEstimate(NamedTuple):
    """Sites x statistics."""

    flows: Floats
    scores: Floats
    """Where each lies on the site's duration curve."""


class LowFlows:
    """``observed`` is gauges x statistics, in m3/s, beginning with USUAL_DESIGN_FLOWS.

    The square root of the flow from each km2 is kriged, which suits streams that dry up better than a
    logarithm. So is each statistic's normal score on its gauge's curve, which ties the result to the curve.
    So is whether it is zero: an average over dry and flowing streams would give every site a trickle.
    """

    def __init__(self, duration: RegionalDuration, observed: pd.DataFrame) -> None:
        self._estimators, self._method = duration._estimators, duration.method
        self.names, self._all = list(observed.columns), observed.to_numpy(float)
        self.known = np.flatnonzero(np.isfinite(self._all).all(axis=1))
        self.observed, gauges = self._all[self.known], self._estimators.gauges
        self._sites, self._curves = gauges.sites[self.known], gauges.curves[self.known]
        self.mean = gauges.mean[self.known]

    def estimate(self, sites: Sites, curves: Prediction) -> LowFlowEstimate:
        kriged = np.empty((len(sites), self._values.shape[1]))
        if self._method == "default":
            for rows, estimator, own in self._estimators.groups("default", sites):
                kriged[rows] = estimator.krige(self._values, own)  # type: ignore[attr-defined]
        else:
            kriged[:] = self._values[self.known[nearest(self._sites.position, sites.position, 1)[1][:, 0]]]
        return self._combined(kriged, sites.area, curves.discharge, curves.mean)

    def limits(self, sites: Sites, flows: Floats, curves: Prediction, level: float) -> list[Floats]:
        assert curves._standard_error is not None
        errors = self._errors_at(slice(None))
        return self._band(errors, sites.position, flows, curves.mean, curves._standard_error[:, :1], level)

    @cached_property
    def held_out(self) -> LowFlowEstimate:
        """At each gauge of ``known``, from the others."""
        if self._method == "default":
            kriged = self._estimators.kriging(self._estimators.predictors).krige_held_out(self._values)
        else:
            kriged = self._values[self.known[self._nearest_other]]
        curves = self._held_out_curves
        return self._combined(kriged, self._sites.area, curves.curves[self.known], curves.mean[self.known])

    def held_out_limits(self, training: Rows, level: float) -> list[Floats]:
        """Bands around ``held_out``, sized by the errors at ``training`` alone."""
        curves, position = self._held_out_curves, self._sites.position
        errors = self._errors_at(training)
        mean, standard_error = curves.mean[self.known], curves.standard_error[self.known, :1]
        return self._band(errors, position, self.held_out.flows, mean, standard_error, level)

    def from_nearest_other(self) -> Floats:
        """Common practice: the nearest gauge's, times the ratio of the areas."""
        area = self._sites.area[:, None]
        return (self.observed / area)[self._nearest_other] * area

    @cached_property
    def reading_variance(self) -> Floats:
        """Of the logarithm of each statistic when it is read from a curve that is known exactly."""
        read = each_at_scores(to_logs(self._curves, self.mean), self.held_out.scores)
        return np.mean((read - to_logs(self.observed, self.mean)) ** 2, axis=0)

    @cached_property
    def _values(self) -> Floats:
        """Gauges x (the square roots for a km2, the scores, and 1 for each zero); NaN where unknown."""
        logs = zip(to_logs(self._curves, self.mean), to_logs(self.observed, self.mean), strict=True)
        scores = pd.DataFrame([score_of(*pair) for pair in logs]).where(self.observed > 0)
        values = np.full((len(self._all), 3 * len(self.names)), np.nan)
        roots = np.sqrt(self.observed / self._sites.area[:, None])
        values[self.known] = np.hstack(
            [roots, scores.fillna(scores.median().fillna(_USUAL_SCORE)), roots == 0]
        )
        return values

    @cached_property
    def _held_out_curves(self) -> Estimate:
        return self._estimators.get(self._method, self._estimators.predictors).held_out()

    @cached_property
    def _nearest_other(self) -> Rows:
        return nearest_others(self._sites.position, 1)[1][:, 0]

    @cached_property
    def _errors(self) -> Floats:
        curves = self._held_out_curves
        mean, standard_error = curves.mean[self.known], curves.standard_error[self.known, :1]
        return (to_logs(self.observed, mean) - to_logs(self.held_out.flows, mean)) / standard_error

    def _errors_at(self, gauges: Rows | slice) -> HeldOutErrors:
        """Asking for a further statistic must not change the bands of the usual ones."""
        return HeldOutErrors(self._sites.position[gauges], self._errors[gauges], len(USUAL_DESIGN_FLOWS))

    def _band(
        self,
        errors: HeldOutErrors,
        position: Floats,
        flows: Floats,
        mean: Floats,
        scale: Floats,
        level: float,
    ) -> list[Floats]:
        limits = errors.limits(position, scale, level)
        lower, upper = (from_logs(to_logs(flows, mean) + error, mean) for error in limits)
        return [in_order(limit, self.names) for limit in (np.minimum(lower, flows), np.maximum(upper, flows))]

    def _combined(self, kriged: Floats, area: Floats, curves: Floats, mean: Floats) -> LowFlowEstimate:
        roots, scores, dry = np.hsplit(kriged, 3)
        direct, logs = np.maximum(roots, 0) ** 2 * area[:, None], to_logs(curves, mean)
        if self._method == "nearest":
            return LowFlowEstimate(direct, scores)
        leeway = _LEEWAY if self._method == "default" else 0.0
        least, most = (from_logs(each_at_scores(logs, scores + shift), mean) for shift in (-leeway, leeway))
        flows = np.clip(direct, least, most)
        if self._method == "default":
            flows[dry > 0.5] = 0
        return LowFlowEstimate(in_order(flows, self.names), scores)


def in_order(flows: Floats, names: Sequence[str]) -> Floats:
    """A shorter or rarer low is never above 7Q10, and a longer or commoner one never below it."""
    pairs = np.array([name.split("Q") if name != HARMONIC_MEAN else (365, 1) for name in names], float)
    (days, years), anchor = pairs.T, flows[:, [names.index("7Q10")]]
    flows = np.where((days <= 7) & (years >= 10), np.minimum(flows, anchor), flows)
    return np.where((days >= 7) & (years <= 10), np.maximum(flows, anchor), flows)
