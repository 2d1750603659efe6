"""A site's months, seasons and likely records, from a region's gauges.

Each month's duration curve is kriged. A figure that depends on the order of the days, such as a storage, is
worked out on *analogues*: a nearby gauge's own record, moved onto the site's predicted months and then off
them by that gauge's own error when it is hidden. So the analogues differ as the site may differ from its
prediction, and each has a real river's droughts.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri

from tsallis_models._arrays import Floats
from tsallis_models.duration.log_pearson import LogPearson
from tsallis_models.duration.low_flows import MIN_YEARS, yearly_lows
from tsallis_models.duration.record import DAYS_IN_MONTH, TABULATED_PERCENTS, FlowRecord, observed_discharge
from tsallis_models.duration.scores import LOG_OFFSET
from tsallis_models.duration.season import Season
from tsallis_models.spatial.sphere import nearest
from tsallis_models.ungaged.curves import from_logs, to_logs
from tsallis_models.ungaged.low_flows import name_of
from tsallis_models.ungaged.model import RegionalModel
from tsallis_models.ungaged.prediction import FlowPrediction
from tsallis_models.ungaged.records import normal_scores
from tsallis_models.ungaged.sites import Sites

# Fewer gauges cannot size a 90% band.
MIN_GAUGES = 10
# Farther than this from every such gauge, a site may have other seasons and droughts altogether.
REACH_KM = 150

_PERCENTS = np.array([1, 5, 10, 25, 50, 75, 90, 95, 99])
_SCORES = -ndtri(_PERCENTS / 100)
_ON_CURVE = np.searchsorted(TABULATED_PERCENTS, _PERCENTS)
# A month's columns are its quantiles and then its mean. These are the mean, the median and Q90.
_REPORTED = [len(_PERCENTS), *np.searchsorted(_PERCENTS, [50, 90])]
_LOW_FLOW_GUESS = np.searchsorted(TABULATED_PERCENTS, [90])
_ANALOGUES = 39
_COMPLETE_YEAR = 0.9
# Errors that were found on a few gauges are too small by about this over their number.
_FEW_GAUGES_WIDENING = 2.0


def _month_guess(curves: Floats, mean: Floats) -> Floats:
    return np.tile(np.column_stack([curves[:, _ON_CURVE], mean]), 12)


def _months_of(record: FlowRecord) -> Floats:
    if record.complete_years("water", _COMPLETE_YEAR).sum() < MIN_YEARS or record.thin_months():
        return np.full(12 * (len(_PERCENTS) + 1), np.nan)
    months = (np.maximum(flows, 0) for flows in record.ascending_by_month)
    return np.ravel([[*observed_discharge(flows, _PERCENTS / 100), flows.mean()] for flows in months])


@dataclass(frozen=True)
class _Donor:
    record: FlowRecord
    logs: Floats
    """ln(Q/mean + 0.01) of each day, with the mean that is predicted for the gauge."""
    place: Floats
    """Of each day among the twelve months' quantiles, one month after another."""
    months: Floats
    """Months x quantiles, in the same logarithms."""
    error: Floats
    """``months`` less their prediction, over its standard error."""


class GaugeRegime:
    """``curves`` are the tabulated ones of ``sites``, and ``unmeasured`` the same before any measurements.

    Results are (estimate, lower, upper) x sites x ....
    """

    def __init__(
        self,
        model: RegionalModel,
        sites: Sites,
        curves: FlowPrediction,
        unmeasured: FlowPrediction,
        level: float,
    ) -> None:
        self._unmeasured = unmeasured
        self._model, self._sites, self._curves, self._level = model, sites, curves, level
        months = [_months_of(self._record(gauge)) for gauge in range(len(model.gauges))]
        self._months = model.statistics(pd.DataFrame(months, model.gauges.index), _month_guess)
        self._donor = lru_cache(maxsize=8 * _ANALOGUES)(self._make_donor)

    @cached_property
    def serves(self) -> NDArray[np.bool_]:
        """At which sites: it takes enough gauges with ten complete years, and one of them within reach."""
        if len(self._months.known) < MIN_GAUGES:
            return np.zeros(len(self._sites), bool)
        return nearest(self._position, self._sites.position, 1)[0][:, 0] <= REACH_KM

    def monthly(self) -> Floats:
        """By month, and by mean, median and Q90."""
        flows = self._predicted[..., _REPORTED]
        flows[..., 2] = flows[..., 1:].min(axis=-1)
        # Kriged apart and in logarithms, the months would add up to less than the year.
        year = np.average(flows[0, ..., 0], axis=1, weights=DAYS_IN_MONTH)
        flows[..., 0] *= np.divide(self._curves.mean, year, out=np.ones(len(year)), where=year > 0)[:, None]
        return flows

    def low_flows(self, season: Season, design_flows: list[tuple[int, float]]) -> Floats:
        """By design flow. NaN if too few gauges have ten of these seasons."""
        observed = np.full((len(self._model.gauges), len(design_flows)), np.nan)
        for gauge in range(len(observed)):
            record = self._record(gauge)
            lows = {days: yearly_lows(record, days, season)[1] for days in dict(design_flows)}
            if min(map(len, lows.values())) >= MIN_YEARS:
                flows = [
                    LogPearson.of(lows[days]).quantile(np.array(1 / years)) for days, years in design_flows
                ]
                observed[gauge] = np.nan_to_num(flows)
        # One at a time, so that asking for a further design flow changes no other's band.
        fits = [
            self._model.statistics(
                pd.DataFrame(flows, self._model.gauges.index), lambda q, _: q[:, _LOW_FLOW_GUESS]
            )
            for flows in observed.T
        ]
        if len(fits[0].known) < MIN_GAUGES:
            return np.full((3, len(self._sites), len(design_flows)), np.nan)
        found = (np.array(fit.predict(self._sites, self._unmeasured, self._level))[..., 0] for fit in fits)
        return np.stack(
            [self._measured(each, name_of(*pair)) for each, pair in zip(found, design_flows, strict=True)], -1
        )

    def _measured(self, flows: Floats, name: str) -> Floats:
        """A season's low flow moves as the year's does, or as the curve does where it lies higher."""
        if not len(sites := np.flatnonzero(self._curves.measured_days)):
            return flows
        mean = self._unmeasured.mean
        yearly = (
            each.low_flows.reindex(columns=[name]).fillna(0).to_numpy()
            for each in (self._unmeasured, self._curves)
        )
        before, after = (
            to_logs(np.hstack([low, np.maximum(each.discharge[:, ::-1], low)]), mean)
            for low, each in zip(yearly, (self._unmeasured, self._curves), strict=True)
        )
        logs = to_logs(flows.T, mean)
        for site in sites:
            points, first = np.unique(before[site], return_index=True)
            logs[site] += np.interp(logs[site, 0], points, after[site, first] - points)
        return from_logs(logs, mean).T

    def analogues(self, site: int) -> list[FlowRecord]:
        """Records that the site is as likely to have had as its own."""
        assert self._curves._standard_error is not None
        mean, count = self._curves.mean[site], min(_ANALOGUES, len(self._position))
        near = nearest(self._position, self._sites.position[[site]], count)[1][0]
        predicted = np.log(self._predicted[0, site, :, :-1] / mean + LOG_OFFSET)
        spread = self._curves._standard_error[site, 0] * (1 + _FEW_GAUGES_WIDENING / len(self._position))
        records = []
        for donor in map(self._donor, near.tolist()):
            shift = (np.sort(predicted + spread * donor.error)[:, ::-1] - donor.months).ravel()
            logs = donor.logs + np.interp(donor.place, np.arange(shift.size), shift)
            records.append(donor.record.with_flows(mean * np.maximum(np.exp(logs) - LOG_OFFSET, 0)))
        return records

    def summarise(self, figures: Floats) -> Floats:
        """The estimate and its limits, from analogues x figures, which may be infinite or unknown."""
        tail, bands = (1 - self._level) / 2, np.full((3, figures.shape[1]), np.nan)
        for column, values in enumerate(figures.T):
            if len(ascending := np.sort(values[~np.isnan(values)])) >= MIN_GAUGES:
                with np.errstate(invalid="ignore"):
                    found = observed_discharge(ascending, np.array([0.5, 1 - tail, tail]))
                bands[:, column] = np.where(np.isnan(found), np.inf, found)
        return bands

    @cached_property
    def _position(self) -> Floats:
        return self._model.estimators.gauges.sites.position[self._months.known]

    @cached_property
    def _predicted(self) -> Floats:
        banded = np.array(self._months.predict(self._sites, self._curves, self._level))
        return banded.reshape(3, len(self._sites), 12, -1)

    @cached_property
    def _held_out(self) -> Floats:
        return self._months.held_out().flows

    def _record(self, gauge: int) -> FlowRecord:
        return self._model.daily_records.record(gauge)

    def _make_donor(self, row: int) -> _Donor:
        gauge, hidden = self._months.known[row], self._model.estimators.held_out(self._model.method)
        record, mean = self._record(gauge), hidden.mean[[gauge]]
        months, predicted = (
            to_logs(flows[[row]], mean).reshape(12, -1)[:, :-1]
            for flows in (self._months.observed, self._held_out)
        )
        place = np.empty(len(record.flows))
        for month in range(12):
            scores = normal_scores(record.flows[days := record.months == month])
            place[days] = month * len(_SCORES) + np.interp(-scores, -_SCORES, np.arange(len(_SCORES)))
        logs = to_logs(np.maximum(record.flows, 0)[None], mean)[0]
        return _Donor(record, logs, place, months, (months - predicted) / hidden.standard_error[gauge, 0])
