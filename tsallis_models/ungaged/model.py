"""A region's model for ungaged sites, which fits, validates and stores itself."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, open_fractions, positive, probabilities
from tsallis_models.atlas.basins import basin_table
from tsallis_models.atlas.network import EDITION
from tsallis_models.duration.low_flows import whole_days, yearly_chance
from tsallis_models.duration.record import FlowRecord
from tsallis_models.errors import InputError
from tsallis_models.findings import Finding
from tsallis_models.national import NationalPrior, shipped_prior
from tsallis_models.spatial.sphere import nearest
from tsallis_models.ungaged.curves import TABULATED_AT, flows_at_scores, interpolate
from tsallis_models.ungaged.daily import DailyKriging, Places, Scores
from tsallis_models.ungaged.estimators import METHODS, Estimators, Method
from tsallis_models.ungaged.findings import flags_of, model_findings, site_findings
from tsallis_models.ungaged.gauges import further_attributes, period_shifts, usable_gauges
from tsallis_models.ungaged.gaussian_process import DONORS
from tsallis_models.ungaged.intervals import LEVEL, Bands
from tsallis_models.ungaged.low_flows import USUAL_DESIGN_FLOWS, USUAL_NAMES, LowFlows, low_flows_of, name_of
from tsallis_models.ungaged.measurements import Updater, after_measurements, sort_to_sites
from tsallis_models.ungaged.prediction import FlowPrediction, Prediction
from tsallis_models.ungaged.records import DailyRecords, DailySeries
from tsallis_models.ungaged.sites import AREA, PRECIP, Predictors, Sites, gauges_on_river, known_stations
from tsallis_models.ungaged.statistics import FirstGuess, Statistics, mean_flow
from tsallis_models.ungaged.validation import Validation, score_daily, score_gauges, summarise_scores

RecordOf = Callable[[str], FlowRecord | None]
"""Reads a gauge's daily flows, given its station id."""

_MIN_GAUGES = 3


@dataclass(frozen=True, eq=False, repr=False)
class RegionalModel:
    """Its parts are fitted when first used, and then kept. The first fields are RegionalDuration's."""

    gauges: pd.DataFrame
    method: Method = "default"
    attributes: tuple[str, ...] = ()
    left_out: Mapping[str, str] = field(default_factory=dict)
    parameters: dict[str, Floats] = field(default_factory=dict)
    """Covariances that were fitted before, by their predictors."""
    atlas: bool = False
    stations: pd.DataFrame | None = None
    period_shifts: pd.DataFrame | None = None
    national: NationalPrior | None = None
    low_flows: pd.DataFrame | None = None
    """The gauges' own, in m3/s. None in a model of curves alone."""
    records: DailyRecords | None = None
    """Needed only for daily series, measurements and further low flows."""
    stored_seasons: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        if self.method == "kriging":
            object.__setattr__(self, "method", "default")
        if self.method not in METHODS:
            raise InputError(f"method must be one of {', '.join(METHODS)}; got {self.method!r}")
        if (count := len(self.gauges)) < _MIN_GAUGES:
            reasons = [f"{station} was left out: {why}" for station, why in self.left_out.items()]
            need = f"a regional model needs at least {_MIN_GAUGES} gauges; got {count}"
            raise InputError("; ".join([need, *reasons[:3]]))

    # Fitting

    usable_gauges = staticmethod(usable_gauges)

    @classmethod
    def fit(
        cls,
        sites: pd.DataFrame,
        summaries: pd.DataFrame,
        record_of: RecordOf,
        *,
        method: Method = "default",
        attributes: Sequence[str] = (),
        atlas: bool = True,
        adjust_periods: bool | None = None,
        national: bool | NationalPrior = True,
        unreadable: Mapping[str, str] | None = None,
        estimate_precip: Callable[[pd.DataFrame], ArrayLike] | None = None,
    ) -> Self:
        """A model of curves, from the ``sites`` that have ``summaries``. Only short ones need records.

        ``estimate_precip`` completes the gauges' precipitation, unless the atlas's basin means serve.
        """
        further = further_attributes(attributes)
        gauges, unusable = usable_gauges(sites, summaries, further, atlas)
        stations = known_stations(sites) if atlas else None
        model = cls(gauges, method, further, {**unusable, **(unreadable or {})}, {}, atlas, stations)
        if estimate_precip and not model.takes_atlas_precip:
            model = replace(model, gauges=gauges.assign(**{PRECIP: estimate_precip(gauges)}))
        if national and model.uses_atlas:
            model = replace(
                model, national=national if isinstance(national, NationalPrior) else shipped_prior()
            )
        return model.on_common_period(record_of, adjust_periods)

    def on_common_period(self, record_of: RecordOf, adjust: bool | None = None) -> Self:
        """With short records adjusted: unless told otherwise, wherever the atlas is used."""
        if not (self.uses_atlas if adjust is None else adjust):
            return self
        shifts = period_shifts(self.gauges, record_of)
        return replace(self, period_shifts=shifts) if len(shifts) else self

    def with_records(self, record_of: RecordOf, design_flows: Sequence[tuple[int, float]] = ()) -> Self:
        """With low flows and daily series, if every gauge has a record."""
        series = [DailySeries.of(record) for record in map(record_of, self.gauges.index) if record]
        if len(series) < len(self.gauges):
            return self
        records, pairs = DailyRecords(series), list(dict.fromkeys([*USUAL_DESIGN_FLOWS, *design_flows]))
        lows = [low_flows_of(records.record(gauge), pairs) for gauge in range(len(records))]
        return self.changed(low_flows=pd.DataFrame(lows, self.gauges.index), records=records)

    def with_stored_flows(self, first_day: np.datetime64, flows: Iterable[np.ndarray]) -> Self:
        """With each gauge's daily flows from ``first_day`` on, which a stored model leaves to its keeper."""
        return self.changed(records=DailyRecords([DailySeries.trimmed(first_day, each) for each in flows]))

    def with_low_flow(self, days: int, years: float) -> Self:
        if yearly_chance(years).ndim:
            raise InputError("years must be one number")
        pair = whole_days(days), float(years)
        if (name := name_of(*pair)) in self.gauge_low_flows:
            return self
        rows = range(len(self.gauges))
        flows = [low_flows_of(self.daily_records.record(gauge), [pair])[name] for gauge in rows]
        return self.changed(low_flows=self.gauge_low_flows.assign(**{name: flows}))

    def without(self, station_ids: Sequence[str]) -> Self:
        """As if these gauges had never run. With records, short ones are adjusted anew."""
        kept = ~self.gauges.index.isin(station_ids)
        ids, records = self.gauges.index[kept], None if self.records is None else self.records[kept]
        stations, low_flows, shifts, seasons = (
            None if table is None else table.drop(list(station_ids), errors="ignore")
            for table in (self.stations, self.low_flows, self.period_shifts, self.stored_seasons)
        )
        model = replace(
            self,
            gauges=self.gauges[kept],
            stations=stations,
            period_shifts=shifts if records is None else None,
            low_flows=low_flows,
            records=records,
            stored_seasons=seasons,
        )
        if records is None or shifts is None:
            return model
        return model.on_common_period(lambda station: records.record(ids.get_loc(station)), adjust=True)

    def with_method(self, method: Method) -> Self:
        return self.changed(method=method)

    def changed(self, **changes: Any) -> Self:
        """With another method, other low flows or other records. The fitted curves are shared."""
        model = replace(self, **changes)
        vars(model)["estimators"] = self.estimators
        if "daily_kriging" in vars(self) and model.records is self.records:
            vars(model)["daily_kriging"] = self.daily_kriging
        return model

    # What the model knows

    @cached_property
    def estimators(self) -> Estimators:
        return Estimators(
            self.gauges, self.attributes, self.parameters, self.atlas, self.period_shifts, self.national
        )

    @cached_property
    def low_flow_model(self) -> LowFlows:
        return LowFlows(self.estimators, self.method, self.gauge_low_flows)

    @cached_property
    def daily_kriging(self) -> DailyKriging:
        return DailyKriging(Places.of(self.estimators.gauges.sites, self.uses_atlas), self.daily_records)

    @property
    def uses_atlas(self) -> bool:
        return self.estimators.predictors.atlas

    @property
    def takes_atlas_precip(self) -> bool:
        return self.uses_atlas and self.method == "default"

    @property
    def adjusted(self) -> tuple[str, ...]:
        shifts = self.period_shifts
        return () if shifts is None or self.method != "default" else tuple(shifts.index)

    @property
    def gauge_low_flows(self) -> pd.DataFrame:
        """NaN where they are unknown."""
        if self.low_flows is None:
            return pd.DataFrame(np.nan, self.gauges.index, USUAL_NAMES)
        return self.low_flows

    @property
    def daily_records(self) -> DailyRecords:
        if self.records is None:
            raise InputError("this needs the gauges' daily flows, which the model was stored without")
        return self.records

    @cached_property
    def seasons(self) -> pd.DataFrame:
        """``low_month`` and ``high_month``: the middle of each gauge's three driest and wettest, 1 to 12."""
        if self.stored_seasons is not None:
            return self.stored_seasons
        months = self.daily_records.monthly_scores()
        sums = months + np.roll(months, 1, axis=1) + np.roll(months, -1, axis=1)
        middles = {"low_month": sums.argmin(axis=1) + 1, "high_month": sums.argmax(axis=1) + 1}
        return pd.DataFrame(middles, self.gauges.index)

    @cached_property
    def described_gauges(self) -> pd.DataFrame:
        """``gauges`` and, with the atlas, each one's basin and the precipitation taken for it."""
        if not self.uses_atlas:
            return self.gauges
        basins = self._basins(self.estimators.describe(self.gauges), self.gauges.index)
        own = self.gauges.drop(columns=basins.columns, errors="ignore")
        return own.join(basins).assign(**self.gauges[list(self.attributes)])

    @property
    def findings(self) -> tuple[Finding, ...]:
        long_records = None if self.low_flows is None else len(self.low_flow_model.known)
        asked = Predictors(self.gauges[PRECIP].notna().any(), bool(self.attributes), self.atlas)
        days = self.gauges["n_days"]
        return tuple(model_findings(days, self.adjusted, asked, self.estimators.predictors, long_records))

    # Predicting

    def discharge(self, new_sites: pd.DataFrame, exceedance: ArrayLike) -> Floats:
        """The curves alone, which is quicker than with their bands."""
        sites, p = (
            self.estimators.describe(new_sites, self.method),
            np.ravel(probabilities(exceedance, "exceedance")),
        )
        flows = np.empty((len(sites), len(p)))
        for rows, predictors, own in self.estimators.groups(self.method, sites):
            estimate = self.estimators.get(self.method, predictors).predict(own)
            flows[rows] = interpolate(estimate.curves, estimate.mean, p)
        return flows

    def predict_curves(
        self, new_sites: pd.DataFrame, exceedance: ArrayLike, level: float = LEVEL
    ) -> Prediction:
        return self._curves(
            self.estimators.describe(new_sites, self.method), new_sites.index, exceedance, level
        )

    def predict(
        self,
        new_sites: pd.DataFrame,
        exceedance: ArrayLike,
        measurements: pd.DataFrame | None = None,
        level: float = LEVEL,
    ) -> FlowPrediction:
        p, level = np.ravel(probabilities(exceedance, "exceedance")), float(open_fractions(level, "level"))
        sites, prior = self.tabulated(new_sites, level)
        result = self.low_flow_model.added_to(prior, sites, level)
        if measurements is not None:
            table, visits = sort_to_sites(measurements, new_sites.index, self.daily_records.first_day)
            measured = (
                (row, own, self._updater.measure(sites, prior, row, own)) for row, own in visits.items()
            )
            result = after_measurements(result, table, measured, self.low_flow_model, sites, level)
        tabulated = result.discharge, result.lower, result.upper
        discharge, lower, upper = (interpolate(each, result.mean, p) for each in tabulated)
        return replace(result, exceedance=p, discharge=discharge, lower=lower, upper=upper)

    def each_daily(
        self, new_sites: pd.DataFrame, measurements: pd.DataFrame | None = None
    ) -> Iterator[Floats]:
        (sites, prior), first_day = self.tabulated(new_sites), self.daily_records.first_day
        visits = {} if measurements is None else sort_to_sites(measurements, new_sites.index, first_day)[1]
        places = Places.of(sites, self.uses_atlas)
        for row in range(len(sites)):
            site = self._updater.measure(sites, prior, row, visits[row]) if row in visits else None
            if site and site.used.any():
                yield site.daily()
            else:
                scores = Scores.of(self.daily_kriging.krige(places[[row]]))
                yield flows_at_scores(prior.discharge[row], prior.mean[row], scores.values)

    def tabulated(self, new_sites: pd.DataFrame, level: float = LEVEL) -> tuple[Sites, Prediction]:
        """The sites as the model sees them, and their curves at TABULATED_AT."""
        sites = self.estimators.describe(new_sites, self.method)
        return sites, self._curves(sites, new_sites.index, TABULATED_AT, level)

    def statistics(self, observed: pd.DataFrame, first_guess: FirstGuess = mean_flow) -> Statistics:
        """A model of any further flows that are known at the gauges, by station id, in m3/s."""
        return Statistics(self.estimators, self.method, observed.reindex(self.gauges.index), first_guess)

    # Validating

    def validate_curves(self) -> pd.DataFrame:
        """Scores by method and station id."""
        scores = {
            method: score_gauges(self.estimators, method).set_axis(self.gauges.index) for method in METHODS
        }
        return pd.concat(scores, names=["method", "station_id"])

    @cached_property
    def validation(self) -> Validation:
        """All that a release says of the model's skill."""
        scores = self.validate_curves()
        flows = () if self.records is None else (self.validate_daily(), self.validate_low_flows())
        return Validation(scores.loc[self.method], summarise_scores(scores), *flows)

    def validate_daily(self) -> pd.DataFrame:
        return score_daily(self.estimators, self.method, self.daily_kriging)

    def validate_low_flows(self) -> pd.DataFrame:
        return self.low_flow_model.validate()

    # Storing

    def to_dict(self) -> dict[str, dict[str, Any]]:
        """In JSON's types: the curves under "region", and any low flows under "donors". No daily flows."""
        region: dict[str, Any] = {"atlas": EDITION, "stations": _stored(self._stations)} if self.atlas else {}
        if self.period_shifts is not None:
            region["period_shifts"] = _stored(self.period_shifts)
        if self.national is not None:
            if self.national.edition is None:
                raise InputError("a model can be stored only if it starts from an edition that ships")
            region["national"] = self.national.edition
        region |= {
            "method": self.method,
            "attributes": list(self.attributes),
            **_stored(self.gauges),
            "covariance": {name: values.tolist() for name, values in self.estimators.parameters().items()},
        }
        if self.low_flows is None:
            return {"region": region}
        donors = {"low_flows": _stored(self.low_flows)["gauges"], **self.seasons.to_dict("list")}
        return {"region": region, "donors": donors}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """What a model was stored without, such as the atlas, it goes on predicting without."""
        try:
            region = stored["region"]
            if (atlas := "atlas" in region) and region["atlas"] != EDITION:
                raise ValueError(f"it needs edition {region['atlas']} of the atlas; upgrade tsallis-water")
            model = cls(
                _restored(region),
                region["method"],
                tuple(region["attributes"]),
                parameters={name: positive(values, name) for name, values in region["covariance"].items()},
                atlas=atlas,
                stations=_restored(region["stations"]) if atlas else None,
                period_shifts=_restored(region["period_shifts"]) if "period_shifts" in region else None,
                national=shipped_prior(region["national"]) if "national" in region else None,
            )
            model.discharge(model.gauges.head(1), 0.5)
            if (donors := stored.get("donors")) is None:
                return model
            ids = model.gauges.index
            return model.changed(
                low_flows=pd.DataFrame(donors["low_flows"], ids, dtype=float),
                stored_seasons=pd.DataFrame(
                    {name: donors[name] for name in ("low_month", "high_month")}, ids
                ),
            )
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"not a stored regional model: {error!r}") from None

    @cached_property
    def _stations(self) -> pd.DataFrame:
        return known_stations(self.gauges) if self.stations is None else self.stations

    @cached_property
    def _updater(self) -> Updater:
        return Updater(self.estimators, self.method, self.daily_kriging)

    def _curves(self, sites: Sites, index: pd.Index, exceedance: ArrayLike, level: float) -> Prediction:
        p, standard_error = np.ravel(probabilities(exceedance, "exceedance")), np.empty((len(sites), 2))
        confidence, gauges, count = float(open_fractions(level, "level")), self.estimators.gauges, len(sites)
        curves, means, annual_max = np.empty((3, count, len(p))), np.empty((3, count)), np.empty(count)
        donors, weights = np.full((count, DONORS), -1), np.full((count, DONORS), np.nan)
        for rows, predictors, own in self.estimators.groups(self.method, sites):
            estimate = self.estimators.get(self.method, predictors).predict(own)
            bands = Bands(gauges, self.estimators.held_out(self.method, predictors))
            limits = bands.limits(own.position, estimate, confidence)
            for side, (tabulated, mean) in enumerate([(estimate.curves, estimate.mean), *limits]):
                curves[side, rows], means[side, rows] = interpolate(tabulated, estimate.mean, p), mean
            ranks = slice(estimate.donors.shape[1])
            donors[rows, ranks], weights[rows, ranks] = estimate.donors, estimate.weights
            annual_max[rows], standard_error[rows] = estimate.annual_max, estimate.standard_error
        distance, basins = nearest(gauges.sites.position, sites.position, 1)[0][:, 0], None
        if self.uses_atlas:
            basins = self._basins(sites, index).assign(**gauges_on_river(sites, self._stations))
        given = self.gauges[[AREA, PRECIP, *self.attributes]]
        found = tuple(
            site_findings(self.estimators, self.method, given, self.described_gauges, sites, distance, basins)
        )
        return Prediction(
            discharge=curves[0],
            lower=curves[1],
            upper=curves[2],
            mean=means[0],
            mean_lower=means[1],
            mean_upper=means[2],
            annual_max=annual_max,
            donors=donors,
            donor_weights=weights,
            nearest_gauge_km=distance,
            flags=flags_of(found),
            basins=basins,
            exceedance=p,
            index=index,
            _standard_error=standard_error,
            site_findings=found,
        )

    def _basins(self, sites: Sites, index: pd.Index) -> pd.DataFrame:
        assert sites.basins is not None
        return basin_table(sites.basins, index).assign(**{PRECIP: self.estimators.precip(sites)})


def _stored(table: pd.DataFrame) -> dict[str, Any]:
    columns = {name: [None if np.isnan(value) else value for value in table[name].tolist()] for name in table}
    return {"station_ids": list(table.index), "gauges": columns}


def _restored(stored: Mapping[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(stored["gauges"], index=stored["station_ids"], dtype=float)
