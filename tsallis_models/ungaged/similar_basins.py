"""The default method: krige mean runoff and the curve's shape apart, over place and kind of basin."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from tsallis_models._arrays import Floats
from tsallis_models.atlas.network import network
from tsallis_models.ungaged.covariance import Points, Prior
from tsallis_models.ungaged.estimate import Estimate, falling, from_logs, to_logs
from tsallis_models.ungaged.gauges import SCORED, Gauges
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
    """``training`` are the gauges whose flows may choose parameters. All of them serve as donors."""

    def __init__(
        self,
        gauges: Gauges,
        predictors: Predictors,
        training: Rows | None = None,
        parameters: Floats | None = None,
    ) -> None:
        self._gauges, self._predictors = gauges, predictors
        known = predictors.of(gauges.sites)
        self._centre, self._scale = known.mean(axis=0), predictors.spreads(known)
        # A trend is followed one spread beyond the gauges and no further.
        standard = (known - self._centre) / self._scale
        self._limits = standard.min(axis=0) - 1, standard.max(axis=0) + 1

        points = self._points(gauges.sites, gauges.years)
        rows = np.arange(len(gauges)) if training is None else training
        runoff = np.log(gauges.mean / self._first_guess(gauges.sites))[:, None]
        shape = to_logs(np.column_stack([gauges.curves[:, _ORDER], gauges.annual_max]), gauges.mean)
        for_runoff, for_shape = [self._prior(known.shape[1])] * 2 if parameters is None else parameters
        self._runoff = Kriging.fit(points, runoff, rows, slice(1), for_runoff)
        self._shape = Kriging.fit(points, shape, rows, _LEADING, for_shape)

    @property
    def parameters(self) -> Floats:
        return np.array([self._runoff.parameters, self._shape.parameters])

    def predict(self, sites: Sites) -> Estimate:
        points = self._points(sites, np.full(len(sites), np.median(self._gauges.years)))
        runoff, shape = self._runoff.predict(points), self._shape.predict(points)
        estimate = self._combine(sites, runoff.values, runoff.variance, shape.values, shape.variance)
        return replace(estimate, donors=shape.donors, weights=shape.weights)

    def held_out(self) -> Estimate:
        return self._held_out

    def krige(self, values: Floats, sites: Sites) -> Floats:
        """Any other values of the gauges, with the shape's covariance. Rows with a NaN are left out."""
        known, shape = np.isfinite(values).all(axis=1), self._shape
        kriging = Kriging(
            shape.points[known], values[known], values[known].mean(axis=0), 1.0, shape.parameters
        )
        return kriging.predict(self._points(sites, np.full(len(sites), np.median(self._gauges.years)))).values

    @cached_property
    def _held_out(self) -> Estimate:
        return self._combine(self._gauges.sites, *self._runoff.held_out(), *self._shape.held_out())

    def _prior(self, count: int) -> Prior | Floats:
        """The parameters themselves, where the gauges are not asked to choose them."""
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
        excess = np.maximum(1 / years - 1 / np.median(self._gauges.years), 1e-9)
        return Points(sites.centre, standard, local_weight, 1 / excess, _river(sites))

    def _first_guess(self, sites: Sites) -> Floats:
        return sites.area * sites.precip**_ELASTICITY if self._predictors.precip else sites.area

    def _combine(
        self, sites: Sites, runoff: Floats, runoff_variance: Floats, shape: Floats, shape_variance: Floats
    ) -> Estimate:
        mean = self._first_guess(sites) * np.exp(runoff[:, 0])
        flows = from_logs(shape, mean)
        standard_error = np.sqrt(np.column_stack([runoff_variance + shape_variance, runoff_variance]))
        return Estimate.without_donors(
            mean, np.maximum(flows[:, -1], mean), falling(flows[:, :-1]), standard_error
        )


def _river(sites: Sites) -> Floats:
    assert sites.basins is not None
    row = sites.basins.row
    area = np.where(row >= 0, network().basin_area[row], sites.area)
    return np.column_stack([row, basin_ends(sites.basins), np.log(area), np.log(sites.area / area)])
