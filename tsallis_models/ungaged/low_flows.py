"""Design low flows at ungaged sites, from those of the gauges that have ten complete years."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.atlas.network import Rows
from tsallis_models.duration.log_pearson import log_pearson_quantile
from tsallis_models.duration.low_flows import MIN_YEARS, harmonic_mean_flow, yearly_lows
from tsallis_models.duration.record import FlowRecord
from tsallis_models.ungaged.curves import each_at_scores, from_logs, score_of, to_logs
from tsallis_models.ungaged.estimators import Estimators, Method
from tsallis_models.ungaged.intervals import HeldOutErrors
from tsallis_models.ungaged.prediction import FlowPrediction, Prediction
from tsallis_models.ungaged.sites import Sites
from tsallis_models.ungaged.statistics import Banded, Statistics, mean_flow

HARMONIC_MEAN = "harmonic_mean"
USUAL_DESIGN_FLOWS = ((1, 10), (7, 10), (7, 2), (30, 5))
USUAL_NAMES = ("1Q10", "7Q10", "7Q2", "30Q5", HARMONIC_MEAN)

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


class LowFlows(Statistics):
    """``observed`` is gauges x statistics, in m3/s, beginning with USUAL_DESIGN_FLOWS.

    The square root of the flow from each km2 is kriged, which suits streams that dry up better than a
    logarithm. So is each statistic's normal score on its gauge's curve, which ties the result to the curve.
    So is whether it is zero: an average over dry and flowing streams would give every site a trickle.
    """

    def __init__(self, estimators: Estimators, method: Method, observed: pd.DataFrame) -> None:
        super().__init__(estimators, method, observed, mean_flow)
        self._curves = estimators.gauges.curves[self.known]

    def added_to(self, curves: Prediction, sites: Sites, level: float) -> FlowPrediction:
        """The tabulated ``curves`` with their low flows."""
        frames = (pd.DataFrame(each, curves.index, self.names) for each in self.predict(sites, curves, level))
        return FlowPrediction._of(curves, *frames)

    def scores(self, sites: Sites) -> Floats:
        """Sites x statistics: where each lies on the site's duration curve."""
        return np.hsplit(self._kriged(sites), 3)[1]

    @cached_property
    def reading_variance(self) -> Floats:
        """Of the logarithm of each statistic when it is read from a curve that is known exactly."""
        read = each_at_scores(to_logs(self._curves, self.mean), np.hsplit(self._kriged_held_out, 3)[1])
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

    def _errors(self, training: Rows | slice, leading: int | None = None) -> HeldOutErrors:
        """Asking for a further statistic must not change the bands of the usual ones."""
        return super()._errors(training, len(USUAL_DESIGN_FLOWS))

    def _banded(
        self, training: Rows | slice, at: Floats, flows: Floats, mean: Floats, error: Floats, level: float
    ) -> Banded:
        _, lower, upper = super()._banded(training, at, flows, mean, error, level)
        return Banded(flows, in_order(lower, self.names), in_order(upper, self.names))

    def _combined(self, kriged: Floats, area: Floats, curves: Floats, mean: Floats) -> Floats:
        roots, scores, dry = np.hsplit(kriged, 3)
        direct, logs = np.maximum(roots, 0) ** 2 * area[:, None], to_logs(curves, mean)
        if self._method == "nearest":
            return direct
        leeway = _LEEWAY if self._method == "default" else 0.0
        least, most = (from_logs(each_at_scores(logs, scores + shift), mean) for shift in (-leeway, leeway))
        flows = np.clip(direct, least, most)
        if self._method == "default":
            flows[dry > 0.5] = 0
        return in_order(flows, self.names)


def in_order(flows: Floats, names: Sequence[str]) -> Floats:
    """A shorter or rarer low is never above 7Q10, and a longer or commoner one never below it."""
    pairs = np.array([name.split("Q") if name != HARMONIC_MEAN else (365, 1) for name in names], float)
    (days, years), anchor = pairs.T, flows[:, [names.index("7Q10")]]
    flows = np.where((days <= 7) & (years >= 10), np.minimum(flows, anchor), flows)
    return np.where((days >= 7) & (years <= 10), np.maximum(flows, anchor), flows)
