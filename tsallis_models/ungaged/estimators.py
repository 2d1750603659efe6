"""The default method, and the choice of a method and its predictors for each site."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.atlas.matching import NO_FIT
from tsallis_models.atlas.network import Rows, network
from tsallis_models.national import NationalEstimate, NationalPrior
from tsallis_models.national.traits import AREA_SPREAD, TRAITS
from tsallis_models.spatial.sphere import nearest, nearest_others
from tsallis_models.ungaged.baselines import NearestGauge, PowerLaws, QuantileRegression
from tsallis_models.ungaged.curves import SCORED, CurveEstimate, Estimator, falling, from_logs, to_logs
from tsallis_models.ungaged.gauges import Gauges, long_record
from tsallis_models.ungaged.gaussian_process import Kriging, Points, Prior
from tsallis_models.ungaged.national_start import NationalStart, trust
from tsallis_models.ungaged.sites import PRECIP, Predictors, Sites, basin_ends

# Runoff grows faster than precipitation. A few gauges cannot show that, so kriging starts from this power.
_ELASTICITY = 1.5
# Local ground matters more to a small basin: its weight goes with this power of the area.
_LOCAL_POWER = -0.2

# The shape's columns begin with the scored quantiles, which choose its covariance.
_ORDER = np.argsort(~SCORED, kind="stable")
_LEADING = slice(int(SCORED.sum()))

Method = Literal["default", "nearest", "regression", "published", "kriging"]
# "kriging" names the default for what it is.
METHODS: tuple[Method, ...] = get_args(Method)[:-1]

_LEAST_KNOWN_SHARE = 0.5
_FILLED_FROM = 3
# Two real gauges in a thousand fit no stream. Where many do not, the atlas does not describe these places.
_MAX_UNFIT_SHARE, _UNFIT_ALLOWED = 0.1, 2


class SimilarBasins:
    """The default method: mean runoff and the curve's shape are kriged apart, over place and kind of basin.

    ``parameters`` are those of an earlier fit: a row each for runoff and shape.
    """

    def __init__(self, gauges: Gauges, predictors: Predictors, parameters: Floats | None = None) -> None:
        self._gauges, self._predictors = gauges, predictors
        known = predictors.of(gauges.sites)
        self._centre, self._scale = known.mean(axis=0), predictors.spreads(known)
        # A trend is followed one spread beyond the gauges and no further.
        standard = (known - self._centre) / self._scale
        self._limits = standard.min(axis=0) - 1, standard.max(axis=0) + 1
        self._usual_years = long_record(gauges.years) if predictors.atlas else np.median(gauges.years)
        self._gauge_points = self._points(gauges.sites, gauges.years)
        self._solved: dict[bytes, Any] = {}

        runoff = np.log(gauges.mean / self._first_guess(gauges.sites))
        shape = to_logs(np.column_stack([gauges.curves[:, _ORDER], gauges.annual_max]), gauges.mean)
        self._shift = np.zeros((len(gauges), 1 + shape.shape[1]))
        if gauges.period_shift is not None:
            self._shift[:, :-1] = gauges.period_shift[:, [0, *(_ORDER + 1)]]
        self._values = np.column_stack([runoff, shape]) + self._shift
        self._given = parameters

    @property
    def parameters(self) -> Floats:
        return np.array([kriging.parameters for kriging in self._krigings])

    def predict(self, sites: Sites) -> CurveEstimate:
        points = self._points(sites, np.full(len(sites), self._usual_years))
        runoff, shape = self._predicting
        if self._predictors.is_learned:
            of_runoff, kriged = runoff.predict(points), shape.predict(points)
            values, variance = np.hstack([of_runoff.values, kriged.values]), of_runoff.variance
        else:
            # One covariance serves both, so the weights are found once.
            both = replace(
                shape,
                values=np.hstack([runoff.values, shape.values]),
                centre=np.append(runoff.centre, shape.centre),
            )
            kriged = both.predict(points)
            values, variance = kriged.values, kriged.variance * (runoff.spread / shape.spread) ** 2
        estimate = self._combine(sites, self._restored(sites, values), variance, kriged.variance)
        return replace(estimate, donors=kriged.donors, weights=kriged.weights)

    def held_out(self, training: Rows | None = None) -> CurveEstimate:
        """For the period of each gauge's own record. If given, only ``training`` chooses parameters."""
        krigings = self._krigings if training is None else self._fit(training, None)
        values, variances = zip(*(kriging.held_out() for kriging in krigings), strict=True)
        sites = self._gauges.sites
        return self._combine(sites, self._restored(sites, np.hstack(values)) - self._shift, *variances)

    def error_covariance(self, sites: Sites) -> Floats:
        """Sites x sites, of the errors in their curves' logarithms."""
        points, (runoff, shape) = self._points(sites, np.full(len(sites), self._usual_years)), self._krigings
        if np.array_equal(runoff.parameters, shape.parameters):
            return shape.error_covariance(points) * (1 + (runoff.spread / shape.spread) ** 2)
        return runoff.error_covariance(points) + shape.error_covariance(points)

    def krige(self, values: Floats, sites: Sites) -> Floats:
        """Any other values of the gauges, with the shape's covariance. Rows with a NaN are left out."""
        points = self._points(sites, np.full(len(sites), self._usual_years))
        return self._kriging_of(values).predict(points).values

    def krige_held_out(self, values: Floats) -> Floats:
        """The same at each gauge whose values are known, from the others."""
        return self._kriging_of(values).held_out()[0]

    def _kriging_of(self, values: Floats) -> Kriging:
        known, shape = np.isfinite(values).all(axis=1), self._krigings[1]
        solved = self._solved if known.all() else {}
        centre = values[known].mean(axis=0)
        return Kriging(shape.points[known], values[known], centre, 1.0, shape.parameters, solved)

    @cached_property
    def _krigings(self) -> tuple[Kriging, Kriging]:
        return self._fit(np.arange(len(self._gauges)), self._given)

    @property
    def _predicting(self) -> tuple[Kriging, Kriging]:
        return self._krigings

    def _restored(self, sites: Sites, kriged: Floats) -> Floats:
        """The sites' values, from what was kriged."""
        return kriged

    def _fit(self, training: Rows, parameters: Floats | None) -> tuple[Kriging, Kriging]:
        for_runoff, for_shape = [self._prior()] * 2 if parameters is None else parameters
        runoff = Kriging.fit(self._gauge_points, self._values[:, :1], training, slice(1), for_runoff)
        shape = Kriging.fit(self._gauge_points, self._values[:, 1:], training, _LEADING, for_shape)
        if self._predictors.is_learned:
            return runoff, shape
        return replace(runoff, solved=self._solved), replace(shape, solved=self._solved)

    def _prior(self) -> Prior | Floats:
        """The parameters themselves, where the gauges are not asked to choose them."""
        count = len(self._centre)
        if not self._predictors.atlas:
            return Prior.without_atlas(count)
        prior = Prior.with_atlas([trait.is_leading for trait in TRAITS.values()], count - 2 - len(TRAITS))
        return prior if self._predictors.is_learned else prior.median

    def _points(self, sites: Sites, years: Floats) -> Points:
        standard = np.clip((self._predictors.of(sites) - self._centre) / self._scale, *self._limits)
        local_weight = np.exp(_LOCAL_POWER * AREA_SPREAD * standard[:, 0])
        if not self._predictors.atlas:
            return Points(sites.position, standard, local_weight, years)
        # The weather of the usual period is common to all gauges, so only a shorter record adds noise.
        excess = np.maximum(1 / years - 1 / self._usual_years, 1e-9)
        return Points(sites.centre, standard, local_weight, 1 / excess, _river(sites))

    def _first_guess(self, sites: Sites) -> Floats:
        return sites.area * sites.precip**_ELASTICITY if self._predictors.precip else sites.area

    def _combine(
        self, sites: Sites, values: Floats, runoff_variance: Floats, shape_variance: Floats
    ) -> CurveEstimate:
        mean = self._first_guess(sites) * np.exp(values[:, 0])
        flows = from_logs(values[:, 1:], mean)
        error = np.sqrt(np.column_stack([runoff_variance + shape_variance, runoff_variance]))
        return CurveEstimate.without_donors(
            mean, np.maximum(flows[:, -1], mean), falling(flows[:, :-1]), error
        )


class FromNational(SimilarBasins):
    """The same for the gauges' departures from the national model, as ``national_start`` describes."""

    def __init__(self, gauges: Gauges, predictors: Predictors, parameters: Floats | None = None) -> None:
        super().__init__(gauges, predictors, parameters)
        assert gauges.sites.national is not None
        self._trust, self._observed = trust(self._usual_years), self._values
        self._values = self._departures(gauges.sites.national.estimate)

    @cached_property
    def _predicting(self) -> tuple[Kriging, Kriging]:
        """With the whole national model. Standard errors keep the scale that they have at held-out gauges."""
        sites = self._gauges.sites
        assert sites.national is not None and sites.basins is not None
        values = np.hsplit(self._departures(sites.national.prior.at(sites.basins, sites.area)), [1])
        runoff, shape = (
            replace(kriging, values=each, centre=each.mean(axis=0))
            for kriging, each in zip(self._krigings, values, strict=True)
        )
        return runoff, shape

    def _departures(self, national: NationalEstimate) -> Floats:
        return self._observed - self._trust * self._at_gauges(national)

    def _at_gauges(self, national: NationalEstimate) -> Floats:
        sites = self._gauges.sites
        return np.column_stack(
            [_from_neighbours(each, sites.position) for each in self._scaled(sites, national).T]
        )

    def _restored(self, sites: Sites, kriged: Floats) -> Floats:
        assert sites.national is not None
        national = self._scaled(sites, sites.national.estimate)
        start = self._at_gauges(sites.national.estimate) if sites is self._gauges.sites else national
        return sites.national.mixed(kriged + self._trust * start, national)

    def _scaled(self, sites: Sites, national: NationalEstimate) -> Floats:
        """The national figures as the values that are kriged."""
        runoff = np.log(national.mean / self._first_guess(sites))
        return np.column_stack([runoff, national.shape[:, _ORDER], national.annual_max])

    def _combine(
        self, sites: Sites, values: Floats, runoff_variance: Floats, shape_variance: Floats
    ) -> CurveEstimate:
        return replace(
            super()._combine(sites, values, runoff_variance, shape_variance), national=sites.national
        )


def _river(sites: Sites) -> Floats:
    assert sites.basins is not None
    row = sites.basins.row
    area = np.where(row >= 0, network().basin_area[row], sites.area)
    return np.column_stack([row, basin_ends(sites.basins), np.log(area), np.log(sites.area / area)])


class Estimators:
    """Fits each method when it is first asked for. ``parameters`` are those of krigings fitted before."""

    def __init__(
        self,
        table: pd.DataFrame,
        attributes: Sequence[str],
        parameters: dict[str, Floats],
        atlas: bool,
        period_shifts: pd.DataFrame | None,
        national: NationalPrior | None = None,
    ) -> None:
        precip, *others = table[[PRECIP, *attributes]].notna().mean() >= _LEAST_KNOWN_SHARE
        self.plain = self.predictors = Predictors(precip, bool(others) and all(others))
        self._plain_gauges = self.gauges = Gauges.of(_filled(table, attributes), attributes, atlas)
        self._attributes, self._stored = attributes, parameters
        self._krigings: dict[Predictors, SimilarBasins] = {}
        self._held_out: dict[tuple[Method, Predictors], CurveEstimate] = {}
        self._period_shift = (
            None
            if period_shifts is None
            else period_shifts.reindex(table.index, fill_value=0.0).to_numpy(float)
        )
        self.precip_factor = 1.0
        """Of the gauges' precipitation over the atlas's, so that the two kinds can be mixed."""
        if _atlas_describes(self.gauges.sites):
            self.predictors = replace(self.plain, precip=True, atlas=True)
            self.gauges = replace(self.gauges, sites=self._completed(table[PRECIP].to_numpy(float)))
        self._national = national if self.predictors.atlas else None

    @cached_property
    def started_gauges(self) -> Gauges:
        """With the national trend at each, as for a site whose nearest gauge is the nearest other one."""
        sites = self.gauges.sites
        if self._national is None or sites.basins is None:
            return self.gauges
        trend = self._national.at(sites.basins, sites.area, corrected=False)
        start = NationalStart.of(self._national, trend, nearest_others(sites.centre, 1)[0][:, 0])
        return replace(self.gauges, sites=replace(sites, national=start))

    @cached_property
    def trust(self) -> float:
        """The share of the national figures that the region starts from."""
        return trust(long_record(self.gauges.years))

    def describe(self, frame: pd.DataFrame, method: Method | None = None) -> Sites:
        """To be predicted, sites are described for a ``method``."""
        sites = Sites.of(frame, self._attributes, self.gauges.sites.basins is not None)
        if method != "default" or self._national is None or sites.basins is None:
            return sites
        distance = nearest(self.gauges.sites.centre, sites.centre, 1)[0][:, 0]
        start = NationalStart.of(self._national, self._national.at(sites.basins, sites.area), distance)
        return replace(sites, national=start)

    def precip(self, sites: Sites) -> Floats:
        """As given, or else from the atlas if the model uses that."""
        if sites.basins is None or not self.predictors.atlas:
            return sites.precip
        return np.where(
            np.isnan(sites.precip), self.precip_factor * sites.basins.attribute(PRECIP), sites.precip
        )

    def groups(self, method: Method, sites: Sites) -> Iterator[tuple[Rows, Predictors, Sites]]:
        """Each site goes to the model that was fitted to just what is known of it."""
        in_atlas = sites.in_atlas & (self.predictors.atlas and method == "default")
        has_precip = in_atlas | (np.isfinite(sites.precip) & self.plain.precip)
        has_attributes = np.isfinite(sites.attributes).all(axis=1) & self.plain.attributes
        for precip, attributes, atlas in product((False, True), repeat=3):
            rows = np.flatnonzero(
                (has_precip == precip) & (has_attributes == attributes) & (in_atlas == atlas)
            )
            if len(rows):
                own = replace(sites, precip=self.precip(sites))[rows] if atlas else sites[rows]
                yield rows, Predictors(precip, attributes, atlas), own

    def get(self, method: Method, predictors: Predictors) -> Estimator:
        if method == "default":
            return self.kriging(predictors)
        if method == "regression":
            return QuantileRegression(self._plain_gauges, self.plain if predictors.atlas else predictors)
        return NearestGauge(self._plain_gauges) if method == "nearest" else PowerLaws(self._plain_gauges)

    def held_out(self, method: Method, predictors: Predictors | None = None) -> CurveEstimate:
        """Each gauge predicted from the others, by default with all the predictors that the gauges have."""
        key = method, predictors or self.predictors
        if key not in self._held_out:
            self._held_out[key] = self.get(*key).held_out()
        return self._held_out[key]

    def krige(self, values: Floats, sites: Sites) -> Floats:
        """Any values of the gauges at the sites, with the covariance of the curve's shape."""
        kriged = np.empty((len(sites), values.shape[1]))
        for rows, predictors, own in self.groups("default", sites):
            kriged[rows] = self.kriging(predictors).krige(values, own)
        return kriged

    def krige_held_out(self, values: Floats) -> Floats:
        """The same at each gauge whose values are known, from the others."""
        return self.kriging(self.predictors).krige_held_out(values)

    def parameters(self) -> dict[str, Floats]:
        """For every set of predictors that a site among the gauges can call for."""
        either = [sorted({False, usable}) for usable in (self.plain.precip, self.plain.attributes)]
        choices = [Predictors(True, attributes, True) for attributes in either[1] if self.predictors.atlas]
        if not (self.predictors.atlas and self.gauges.sites.in_atlas.all()):
            choices += [Predictors(precip, attributes) for precip, attributes in product(*either)]
        return {predictors.name: self.kriging(predictors).parameters for predictors in choices}

    def kriging(self, predictors: Predictors) -> SimilarBasins:
        if predictors not in self._krigings:
            gauges = self.started_gauges if predictors.atlas else self._plain_gauges
            gauges = replace(gauges, period_shift=self._period_shift)
            kind = FromNational if gauges.sites.national else SimilarBasins
            self._krigings[predictors] = kind(gauges, predictors, self._stored.get(predictors.name))
        return self._krigings[predictors]

    def _completed(self, given_precip: Floats) -> Sites:
        """The gauges, each with precipitation and attributes, even if it is outside the atlas."""
        sites = replace(self.gauges.sites, precip=given_precip)
        assert sites.basins is not None
        ratios = given_precip / sites.basins.attribute(PRECIP)
        if np.isfinite(ratios).mean() >= _LEAST_KNOWN_SHARE:
            self.precip_factor = float(np.nanmedian(ratios))
        means = [_from_neighbours(values, sites.position) for values in sites.basins.values[:, 3:].T]
        basins = replace(sites.basins, values=np.column_stack([sites.centre, *means]))
        return replace(sites, precip=_from_neighbours(self.precip(sites), sites.position), basins=basins)


def _atlas_describes(gauges: Sites) -> bool:
    if gauges.basins is None or gauges.in_atlas.mean() < _LEAST_KNOWN_SHARE:
        return False
    return np.sum(gauges.basins.match == NO_FIT) <= max(_UNFIT_ALLOWED, _MAX_UNFIT_SHARE * len(gauges))


def _filled(table: pd.DataFrame, attributes: Sequence[str]) -> pd.DataFrame:
    position = Sites.of(table, ()).position
    return table.assign(
        **{name: _from_neighbours(table[name].to_numpy(), position) for name in (PRECIP, *attributes)}
    )


def _from_neighbours(values: Floats, position: Floats) -> Floats:
    """A gauge that lacks a predictor takes the mean of its nearest neighbours that have it."""
    known = np.isfinite(values)
    if known.all() or not known.any():
        return values
    return np.where(
        known, values, values[known][nearest(position[known], position, _FILLED_FROM)[1]].mean(axis=1)
    )
