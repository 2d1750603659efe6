"""Design low flows at ungaged sites, from those of the gauges that have ten complete years."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.atlas.network import Rows
from tsallis_models.duration.log_pearson import log_pearson_quantile
from tsallis_models.duration.low_flows import MIN_YEARS, harmonic_mean_flow, yearly_lows
from tsallis_models.duration.record import FlowRecord
from tsallis_models.national.prior import DESIGN_DAYS, DESIGN_YEARS
from tsallis_models.national.trend import DRY
from tsallis_models.ungaged.curves import each_at_scores, from_logs, harmonic_means, score_of, to_logs
from tsallis_models.ungaged.estimators import Estimators, Method
from tsallis_models.ungaged.intervals import LEVEL, HeldOutErrors
from tsallis_models.ungaged.national_start import NationalStart
from tsallis_models.ungaged.prediction import FlowPrediction, Prediction
from tsallis_models.ungaged.sites import Sites
from tsallis_models.ungaged.statistics import Banded, Statistics, mean_flow

HARMONIC_MEAN, ANCHOR = "harmonic_mean", "7Q10"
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


class _Kriged(NamedTuple):
    """Gauges or sites x statistics."""

    roots: Floats
    """The square root of the flow from each km2."""
    scores: Floats
    dry: Floats
    """1 at a gauge where the statistic is zero."""
    expected_dry: Floats
    """The national trend's chance of that, which it gives for 7Q10 alone."""

    @classmethod
    def of(cls, values: Floats) -> Self:
        return cls(*np.hsplit(values, len(cls._fields)))


class LowFlows(Statistics):
    """``observed`` is gauges x statistics, in m3/s, beginning with USUAL_DESIGN_FLOWS.

    Each statistic's normal score on its gauge's curve is kriged, and so is whether it is zero: an average
    over dry and flowing streams would give every site a trickle. With the national model, a low flow is read
    from the predicted curve at that score. Without it the curve is less sure, and the square root of the flow
    from each km2 is kriged too, which suits streams that dry up better than a logarithm.
    """

    def __init__(self, estimators: Estimators, method: Method, observed: pd.DataFrame) -> None:
        super().__init__(estimators, method, observed, mean_flow)
        self._curves, self._anchor = estimators.gauges.curves[self.known], self.names.index(ANCHOR)

    def added_to(self, curves: Prediction, sites: Sites, level: float) -> FlowPrediction:
        """The tabulated ``curves`` with their low flows."""
        if not self.is_usable:
            flows, chance = self.predict(sites, curves, level), np.full(len(sites), np.nan)
        else:
            kriged = self._kriged(sites)
            flows = self._predict(kriged, sites, curves, level)
            chance = self._zero_chance(kriged, sites, flows.flows, curves)
            if sites.national:
                flows = with_zero_limit(flows, chance * sites.in_atlas, level, self.names)
        estimate, lower, upper = (pd.DataFrame(each, curves.index, self.names) for each in flows)
        return FlowPrediction._of(curves, estimate, lower, upper, zero_chance=chance)

    def held_out(self, level: float = LEVEL) -> Banded:
        flows, start = super().held_out(level), self._sites.national
        if start is None:
            return flows
        chances = self._chances(_Kriged.of(self._kriged_held_out), start, self._national_logs(start))
        return with_zero_limit(flows, chances[:, self._anchor], level, self.names)

    def scores(self, sites: Sites) -> Floats:
        """Sites x statistics: where each lies on the site's duration curve."""
        return _Kriged.of(self._kriged(sites)).scores

    @cached_property
    def reading_variance(self) -> Floats:
        """Of the logarithm of each statistic when it is read from a curve that is known exactly."""
        read = each_at_scores(to_logs(self._curves, self.mean), _Kriged.of(self._kriged_held_out).scores)
        return np.mean((read - to_logs(self.observed, self.mean)) ** 2, axis=0)

    @cached_property
    def _values(self) -> Floats:
        """The parts of _Kriged, side by side; NaN where unknown."""
        logs = zip(to_logs(self._curves, self.mean), to_logs(self.observed, self.mean), strict=True)
        scores = pd.DataFrame([score_of(*pair) for pair in logs]).where(self.observed > 0)
        values = np.full((len(self._all), len(_Kriged._fields) * len(self.names)), np.nan)
        roots = np.sqrt(self.observed / self._sites.area[:, None])
        scores, expected = scores.fillna(scores.median().fillna(_USUAL_SCORE)), np.zeros_like(roots)
        if start := self._sites.national:
            expected[:, self._anchor] = np.nan_to_num(start.estimate.zero_chance)
        values[self.known] = np.hstack([roots, scores, roots == 0, expected])
        return values

    def _errors(self, training: Rows | slice, leading: int | None = None) -> HeldOutErrors:
        """Asking for a further statistic must not change the bands of the usual ones."""
        return super()._errors(training, len(USUAL_DESIGN_FLOWS))

    def _limits(self, training: Rows | slice, sites: Sites, error: Floats, level: float) -> list[Floats]:
        limits = super()._limits(training, sites, error, level)
        if (start := sites.national) is None:
            return limits
        national = [
            start.prior.low_flow_limits(start.estimate, days, years, level)
            for days, years in self._national_pairs
        ]
        return list(map(start.mixed, limits, np.transpose(national, (1, 2, 0))))

    def _banded(
        self, training: Rows | slice, sites: Sites, flows: Floats, mean: Floats, error: Floats, level: float
    ) -> Banded:
        _, lower, upper = super()._banded(training, sites, flows, mean, error, level)
        return Banded(flows, in_order(lower, self.names), in_order(upper, self.names))

    def _combined(self, kriged: Floats, sites: Sites, curves: Floats, mean: Floats) -> Floats:
        roots, scores, dry, _ = parts = _Kriged.of(kriged)
        direct, logs = np.maximum(roots, 0) ** 2 * sites.area[:, None], to_logs(curves, mean)
        if self._method == "nearest":
            return direct
        leeway = _LEEWAY if self._method == "default" else 0.0
        least, most = (from_logs(each_at_scores(logs, scores + shift), mean) for shift in (-leeway, leeway))
        flows = np.clip(direct, least, most)
        if self._method == "default":
            flows[dry > 0.5] = 0
        if start := sites.national:
            national, read = self._national_logs(start), each_at_scores(logs, scores)
            read = from_logs(start.mixed(read, np.where(np.isnan(national), read, national)), mean)
            read[self._chances(parts, start, national) > 0.5] = 0
            # A curve settles its harmonic mean, but for how low its last trickle falls.
            bounds = harmonic_means(curves, mean), harmonic_means(curves, mean, np.inf)
            column = self.names.index(HARMONIC_MEAN)
            read[:, column] = np.clip(read[:, column], *bounds)
            flows = np.where(np.isnan(start.estimate.mean)[:, None], flows, read)
        return in_order(flows, self.names)

    @cached_property
    def _national_pairs(self) -> Floats:
        """The nearest nQT that the national model has. The harmonic mean errs much as 30Q5 does."""
        pairs = _pairs(["30Q5" if name == HARMONIC_MEAN else name for name in self.names])
        return np.clip(pairs, (DESIGN_DAYS[0], DESIGN_YEARS[0]), (DESIGN_DAYS[-1], DESIGN_YEARS[-1]))

    def _national_logs(self, start: NationalStart) -> Floats:
        """Sites x statistics; NaN for one that the national model lacks."""
        logs = np.transpose(
            [start.prior.low_flow_logs(start.estimate, *pair) for pair in self._national_pairs]
        )
        return np.where((self._national_pairs == _pairs(self.names)).all(axis=1), logs, np.nan)

    def _chances(self, kriged: _Kriged, start: NationalStart, national_logs: Floats) -> Floats:
        """Sites x statistics: that each is zero, from the gauges and the national model together."""
        regional = np.clip(kriged.dry, 0, 1)
        national = np.where(np.isnan(national_logs), regional, national_logs <= DRY)
        national[:, self._anchor] = start.estimate.zero_chance
        # Gauges that flow where they were expected to say little of a stream that is expected to dry up.
        departed = np.clip(kriged.dry + national - kriged.expected_dry, 0, 1)
        own = np.where(np.arange(len(self.names)) == self._anchor, departed, regional)
        together = own + self._estimators.trust * (national - own)
        return np.where(np.isnan(together), regional, start.mixed(together, national))

    def _zero_chance(self, kriged: Floats, sites: Sites, flows: Floats, curves: Prediction) -> Floats:
        """That 7Q10 is zero. The estimate is a median, so it is zero just where zero is the likelier."""
        assert curves._standard_error is not None
        parts, flow = _Kriged.of(kriged), flows[:, self._anchor]
        # Gauges that all flow do not rule a dry stream out, if their errors are large enough to reach zero.
        gap = DRY - to_logs(flow[:, None], curves.mean)[:, 0]
        errors = self._errors(slice(None))
        by_error = errors.chance_below(sites.position, curves._standard_error[:, :1], gap, self._anchor)
        chance = (np.clip(parts.dry[:, self._anchor], 0, 1) + np.where(flow > 0, by_error, 1)) / 2
        if start := sites.national:
            with_national = self._chances(parts, start, self._national_logs(start))[:, self._anchor]
            chance = np.where(np.isnan(start.estimate.mean), chance, with_national)
        return np.where(flow > 0, np.minimum(chance, 0.5), np.maximum(chance, 0.5))


def with_zero_limit(flows: Banded, zero_chance: Floats, level: float, names: Sequence[str]) -> Banded:
    """The band of 7Q10 starts at zero, if zero is likelier than a miss on that side may be."""
    lower = flows.lower.copy()
    lower[zero_chance > (1 - level) / 2, names.index(ANCHOR)] = 0
    return flows._replace(lower=in_order(lower, names))


def in_order(flows: Floats, names: Sequence[str]) -> Floats:
    """A shorter or rarer low is never above 7Q10, and a longer or commoner one never below it."""
    (days, years), anchor = _pairs(names).T, flows[:, [names.index(ANCHOR)]]
    flows = np.where((days <= 7) & (years >= 10), np.minimum(flows, anchor), flows)
    return np.where((days >= 7) & (years <= 10), np.maximum(flows, anchor), flows)


def _pairs(names: Sequence[str]) -> Floats:
    """Days and years. The harmonic mean counts as the longest and commonest."""
    return np.array([name.split("Q") if name != HARMONIC_MEAN else (365, 1) for name in names], float)
