"""A region's model of low flows and daily series, which measurements at a site can update."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, open_fractions, probabilities
from tsallis_models._results import Result
from tsallis_models.duration.low_flows import whole_days, yearly_chance
from tsallis_models.errors import InputError
from tsallis_models.ungaged.estimate import interpolate
from tsallis_models.ungaged.estimators import Method
from tsallis_models.ungaged.flows.histories import Scores
from tsallis_models.ungaged.flows.low_flows import (
    MIN_GAUGES,
    LowFlows,
    in_order,
    low_flows_of,
    name_of,
)
from tsallis_models.ungaged.flows.measured import Updater
from tsallis_models.ungaged.flows.prediction import MEASUREMENT_FLAG_TEXT, FlowPrediction
from tsallis_models.ungaged.flows.records import DailyRecords
from tsallis_models.ungaged.flows.scale import flows_at_scores
from tsallis_models.ungaged.flows.transfer import Places, Transfer
from tsallis_models.ungaged.flows.validation import score_daily, score_low_flows
from tsallis_models.ungaged.flows.visits import COLUMNS, REASONS, Visits, id_texts, sort_to_sites
from tsallis_models.ungaged.gauges import TABULATED_AT
from tsallis_models.ungaged.prediction import Prediction
from tsallis_models.ungaged.region import RegionalDuration
from tsallis_models.ungaged.sites import Sites

_FEW_GAUGES = 10
_FLAG_TEXT = {
    "no_low_flows": (
        f"There are no low flows for ungaged sites: they need {MIN_GAUGES} gauges with ten complete "
        "climatic years (April to March)."
    ),
    "few_long_records": (
        f"Low flows at ungaged sites rest on fewer than {_FEW_GAUGES} gauges with ten complete years, "
        "so their skill is uncertain."
    ),
}


@dataclass(frozen=True, eq=False)
class RegionalFlows(Result):
    """A model from ``fit_regional_flows``, whose example shows it in use.

    Every method takes ``measurements``: a frame of ``site_id``, which is in the index of ``new_sites``,
    ``date`` and ``discharge_m3s``. ``predict`` says which of them were left out, and why; the others warn.

    Examples
    --------
    >>> from tsallis_models import fit_regional_flows
    >>> sites = pd.DataFrame({"latitude": [46, 47, 48], "longitude": 7, "drainage_area_km2": [10, 20, 40]})
    >>> year = pd.Series(np.arange(365.0), pd.date_range("2001-01-01", "2001-12-31"))
    >>> "no_low_flows" in fit_regional_flows(sites, {row: year * 2**row for row in sites.index}).flags
    True
    """

    duration: RegionalDuration
    """The model of duration curves that it builds on."""
    gauge_low_flows: pd.DataFrame = field(repr=False)
    """The gauges' own, in m3/s, by station id; NaN under ten complete years."""
    _records: DailyRecords | None = field(default=None, repr=False)

    @property
    def flags(self) -> tuple[str, ...]:
        """Those of ``duration``, no_low_flows and few_long_records."""
        return tuple(self.flag_messages)

    @property
    def flag_messages(self) -> dict[str, str]:
        """A sentence for each flag that is raised, by its code."""
        count = len(self._low_flows.known)
        raised = {"no_low_flows": count < MIN_GAUGES, "few_long_records": MIN_GAUGES <= count < _FEW_GAUGES}
        return self.duration.flag_messages | {code: _FLAG_TEXT[code] for code in raised if raised[code]}

    @property
    def left_out(self) -> Mapping[str, str]:
        """Station id > why it is not among the gauges."""
        return self.duration.left_out

    def discharge(
        self, new_sites: pd.DataFrame, exceedance: ArrayLike, measurements: pd.DataFrame | None = None
    ) -> Floats:
        """Sites x exceedances, in m3/s."""
        if measurements is None:
            return self.duration.discharge(new_sites, exceedance)
        return _warned(self.predict(new_sites, exceedance, measurements)).discharge

    def interval(
        self,
        new_sites: pd.DataFrame,
        exceedance: ArrayLike,
        level: float = 0.9,
        measurements: pd.DataFrame | None = None,
    ) -> tuple[Floats, Floats]:
        """(lower, upper) for the quantiles that a gauge at each site would show."""
        prediction = _warned(self.predict(new_sites, exceedance, measurements, level=level))
        return prediction.lower, prediction.upper

    def low_flow(
        self,
        new_sites: pd.DataFrame,
        days: int = 7,
        years: float = 10,
        measurements: pd.DataFrame | None = None,
    ) -> Floats:
        """The design low flow nQT of each site, in m3/s. NaN if the model has the flag no_low_flows."""
        model, name = self.with_low_flow(days, years), name_of(days, years)
        return _warned(model.predict(new_sites, (), measurements)).low_flows[name].to_numpy(copy=True)

    def low_flow_interval(
        self,
        new_sites: pd.DataFrame,
        days: int = 7,
        years: float = 10,
        level: float = 0.9,
        measurements: pd.DataFrame | None = None,
    ) -> tuple[Floats, Floats]:
        """(lower, upper) for the nQT that a gauge at each site would show."""
        model, name = self.with_low_flow(days, years), name_of(days, years)
        result = _warned(model.predict(new_sites, (), measurements, level=level))
        return np.array(result.low_flows_lower[name]), np.array(result.low_flows_upper[name])

    def daily(self, new_sites: pd.DataFrame, measurements: pd.DataFrame | None = None) -> pd.DataFrame:
        """Dates x site ids, in m3/s, over the gauges' period. A day on which no donor reported is NaN."""
        if measurements is not None:
            _warned(self.predict(new_sites, (), measurements))
        flows = np.empty((len(new_sites), len(self.records.dates)))
        for row, series in enumerate(self.each_daily(new_sites, measurements)):
            flows[row] = series
        return pd.DataFrame(flows.T, self.records.dates, new_sites.index, copy=False)

    def each_daily(
        self, new_sites: pd.DataFrame, measurements: pd.DataFrame | None = None
    ) -> Iterator[Floats]:
        """The columns of ``daily`` one at a time, for more sites than memory holds. It does not warn."""
        sites, prior = self._prior(new_sites, 0.9)
        _, visits = self._visits(measurements, new_sites.index)
        places = Places.of(sites, self.duration.uses_atlas)
        for row in range(len(sites)):
            site = self._updater.measure(sites, prior, row, visits[row]) if row in visits else None
            if site and site.used.any():
                yield site.daily()
            else:
                scores = Scores.of(self._transfer.krige(places[[row]]))
                yield flows_at_scores(prior.discharge[row], prior.mean[row], scores.values)

    def predict(
        self,
        new_sites: pd.DataFrame,
        exceedance: ArrayLike,
        measurements: pd.DataFrame | None = None,
        *,
        level: float = 0.9,
    ) -> FlowPrediction:
        """Curves, mean flows and low flows with their bands, flags, and what became of each measurement."""
        p, level = np.ravel(probabilities(exceedance, "exceedance")), float(open_fractions(level, "level"))
        sites, prior = self._prior(new_sites, level)
        table, visits = self._visits(measurements, new_sites.index)
        curves = [prior.discharge, prior.lower, prior.upper]
        means, low = np.array([prior.mean, prior.mean_lower, prior.mean_upper]), self._low_flows
        lows = np.full((3, len(sites), len(low.names)), np.nan)
        if self._has_low_flows:
            lows[0], scores = low.estimate(sites, prior)
            lows[1:] = low.limits(sites, lows[0], prior, level)
        days, best = np.zeros(len(sites), int), np.full(len(sites), "low", object)
        disagrees = np.zeros(len(sites), bool)
        left_out, found = table["left_out"].to_numpy(copy=True), np.full((len(table), 2), np.nan)
        for row, own in visits.items():
            site = self._updater.measure(sites, prior, row, own)
            left_out[own.rows], found[own.rows] = site.outcomes(own)
            disagrees[row] = site.disagrees
            if not site.used.any():
                continue
            days[row], best[row] = site.used.sum(), site.best_visit
            (curves[0][row], curves[1][row], curves[2][row]), means[:, row] = site.curves(level)
            prior.annual_max[row] = max(site.annual_max(prior.annual_max[row]), means[0, row])
            if self._has_low_flows:
                updated = site.low_flows(lows[0, row], scores[row], low.reading_variance, level)
                lows[:, row] = in_order(updated, low.names)
        lost = id_texts(new_sites.index).isin(id_texts(table["site_id"][pd.notna(left_out)]))
        frames = [pd.DataFrame(values, new_sites.index, low.names) for values in lows]
        discharge, lower, upper = (interpolate(tabulated, means[0], p) for tabulated in curves)
        changed = {
            **{"discharge": discharge, "lower": lower, "upper": upper, "exceedance": p},
            **dict(zip(("mean", "mean_lower", "mean_upper"), means, strict=True)),
            "flags": {**prior.flags, "measurement_left_out": lost, "measurements_disagree": disagrees},
        }
        return FlowPrediction(
            **{part.name: getattr(prior, part.name) for part in fields(prior)} | changed,
            low_flows=frames[0],
            low_flows_lower=frames[1],
            low_flows_upper=frames[2],
            measurements=table.assign(
                exceedance=found[:, 0],
                expected_m3s=found[:, 1],
                left_out=pd.Series(left_out, table.index, object),
            ),
            measured_days=days,
            best_visit=best,
        )

    def cross_validate(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The skill of daily series, by method, and of low flows, by statistic, beside the nearest gauge.

        Each gauge is predicted from the others. Scores are medians over the gauges.
        """
        low_flows = self._low_flows if self._has_low_flows else None
        return score_daily(self.duration, self.records, self._transfer), score_low_flows(low_flows)

    def to_frame(self) -> pd.DataFrame:
        """What the model knows of each gauge, with its low flows in m3/s."""
        return self.duration.to_frame().join(self.gauge_low_flows)

    def with_method(self, method: Method) -> "RegionalFlows":
        """The same gauges, with curves and low flows by another method."""
        return replace(self, duration=self.duration.with_method(method))

    def with_low_flow(self, days: int, years: float) -> "RegionalFlows":
        """The same model, whose predictions also hold this nQT."""
        if yearly_chance(years).ndim:
            raise InputError("years must be one number")
        pair = whole_days(days), float(years)
        if (name := name_of(*pair)) in self.gauge_low_flows:
            return self
        rows = range(len(self.gauge_low_flows))
        flows = [low_flows_of(self.records.record(gauge), [pair])[name] for gauge in rows]
        return replace(self, gauge_low_flows=self.gauge_low_flows.assign(**{name: flows}))

    @property
    def records(self) -> DailyRecords:
        """The gauges' daily flows."""
        if self._records is None:
            raise InputError("this needs the gauges' daily flows, which the model was stored without")
        return self._records

    def _summary(self) -> Mapping[str, Any]:
        return {"gauges": len(self.gauge_low_flows), "with_low_flows": len(self._low_flows.known)}

    @cached_property
    def _low_flows(self) -> LowFlows:
        return LowFlows(self.duration, self.gauge_low_flows)

    @property
    def _has_low_flows(self) -> bool:
        return len(self._low_flows.known) >= MIN_GAUGES

    @cached_property
    def _transfer(self) -> Transfer:
        gauges = Places.of(self.duration._estimators.gauges.sites, self.duration.uses_atlas)
        return Transfer(gauges, self.records.scores)

    @cached_property
    def _updater(self) -> Updater:
        return Updater(self.duration, self._transfer)

    def _prior(self, new_sites: pd.DataFrame, level: float) -> tuple[Sites, Prediction]:
        sites = self.duration._estimators.describe(new_sites)
        return sites, self.duration._predict(sites, new_sites.index, TABULATED_AT, level)

    def _visits(
        self, measurements: pd.DataFrame | None, ids: pd.Index
    ) -> tuple[pd.DataFrame, dict[int, Visits]]:
        if measurements is None:
            return pd.DataFrame(columns=[*COLUMNS, "left_out"]), {}
        return sort_to_sites(measurements, ids, self.records.first_day)


def _warned(prediction: FlowPrediction) -> FlowPrediction:
    """An array has no room for a flag, and a wrong id, date or unit must not pass unseen."""
    table, ids = prediction.measurements, prediction.low_flows.index
    if len(lost := table[table["left_out"].notna()]):
        site, reason = lost.iloc[0][["site_id", "left_out"]]
        count = f"{len(lost):,} of {len(table):,} measurements cannot be used"
        warnings.warn(f"{count}, the first being at site {site}. {REASONS[reason]}", stacklevel=3)
    if len(doubted := ids[prediction.flags["measurements_disagree"]]):
        where = f"At {len(doubted):,} of {len(ids):,} sites, the first being {doubted[0]}"
        warnings.warn(f"{where}: {MEASUREMENT_FLAG_TEXT['measurements_disagree']}", stacklevel=3)
    return prediction
