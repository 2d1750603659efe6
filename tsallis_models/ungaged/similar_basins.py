"""The default method: krige mean runoff and the curve's shape apart, over place and kind of basin."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from tsallis_models._arrays import Floats
from tsallis_models.atlas.network import network
from tsallis_models.ungaged.covariance import Points, Prior
from tsallis_models.ungaged.estimate import Estimate, falling, from_logs, to_logs
from tsallis_models.ungaged.gauges import SCORED, Gauges, long_record
from tsallis_models.ungaged.kriging import Kriging, Rows
from tsallis_models.ungaged.predictors import AREA_SPREAD, TRAITS, Predictors
from tsallis_models.ungaged.rivers import basin_ends
from tsallis_models.ungaged.sites import Sites

# Runoff grows faster than precipitation. A few gauges cannot show that, so kriging starts from this power.
_ELASTICITY = 1.5
_LOCAL_POWER = -0.2

# The shape's columns begin with the scored quantiles, which choose its covariance.
_ORDER = np.argsort(~SCORED, kind="stable")
_LEADING = slice(int(SCORED.sum()))


class SimilarBasins:
    """A Gaussian process. ``parameters`` are those of an earlier fit: a row each for runoff and shape."""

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

    def predict(self, sites: Sites) -> Estimate:
        points, (runoff, shape) = self._points(sites, np.full(len(sites), self._usual_years)), self._krigings
        if self._predictors.is_learned:
            of_runoff, kriged = runoff.predict(points), shape.predict(points)
            values, variance = np.hstack([of_runoff.values, kriged.values]), of_runoff.variance
        else:
            # One covariance serves both, so the weights are found once.
            both = replace(shape, values=self._values, centre=np.append(runoff.centre, shape.centre))
            kriged = both.predict(points)
            values, variance = kriged.values, kriged.variance * (runoff.spread / shape.spread) ** 2
        estimate = self._combine(sites, values, variance, kriged.variance)
        return replace(estimate, donors=kriged.donors, weights=kriged.weights)

    def held_out(self, training: Rows | None = None) -> Estimate:
        """For the period of each gauge's own record. If given, only ``training`` chooses parameters."""
        krigings = self._krigings if training is None else self._fit(training, None)
        values, variances = zip(*(kriging.held_out() for kriging in krigings), strict=True)
        return self._combine(self._gauges.sites, np.hstack(values) - self._shift, *variances)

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
    ) -> Estimate:
        mean = self._first_guess(sites) * np.exp(values[:, 0])
        flows = from_logs(values[:, 1:], mean)
        error = np.sqrt(np.column_stack([runoff_variance + shape_variance, runoff_variance]))
        return Estimate.without_donors(mean, np.maximum(flows[:, -1], mean), falling(flows[:, :-1]), error)


def _river(sites: Sites) -> Floats:
    assert sites.basins is not None
    row = sites.basins.row
    area = np.where(row >= 0, network().basin_area[row], sites.area)
    return np.column_stack([row, basin_ends(sites.basins), np.log(area), np.log(sites.area / area)])
