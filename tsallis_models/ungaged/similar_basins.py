"""The default method: krige mean runoff and the curve's shape apart, over place and kind of basin."""

from dataclasses import dataclass, replace

import numpy as np

from tsallis_models._arrays import Floats
from tsallis_models.ungaged.covariance import Points
from tsallis_models.ungaged.estimate import Estimate, falling, from_logs, to_logs
from tsallis_models.ungaged.gauges import SCORED, Gauges
from tsallis_models.ungaged.kriging import Kriging, Rows
from tsallis_models.ungaged.sites import Sites

# Runoff grows faster than precipitation. A few gauges cannot show that, so kriging starts from this power.
_ELASTICITY = 1.5
# The spread of ln area and ln precipitation over a country. A region's own would inflate small differences.
_AREA_SPREAD, _PRECIP_SPREAD = 1.3, 0.35
_LOCAL_POWER = -0.2

# The shape's columns begin with the scored quantiles, which choose its covariance.
_ORDER = np.argsort(~SCORED, kind="stable")
_LEADING = slice(int(SCORED.sum()))


@dataclass(frozen=True)
class Predictors:
    """What is used besides place and area."""

    precip: bool = False
    attributes: bool = False

    @property
    def name(self) -> str:
        return "+".join(["area", *["precip"] * self.precip, *["attributes"] * self.attributes])

    def of(self, sites: Sites) -> Floats:
        columns = [np.log(sites.area), *[np.log(sites.precip)] * self.precip]
        return np.column_stack([*columns, *[sites.attributes] * self.attributes])


class SimilarBasins:
    """``taught_by`` are the gauges whose flows may choose parameters. All of them serve as donors."""

    def __init__(
        self,
        gauges: Gauges,
        predictors: Predictors,
        taught_by: Rows | None = None,
        parameters: Floats | None = None,
    ) -> None:
        self._gauges, self._predictors = gauges, predictors
        known = predictors.of(gauges.sites)
        self._centre, self._scale = (
            known.mean(axis=0),
            np.where(np.ptp(known, axis=0) > 0, known.std(axis=0), np.inf),
        )
        self._scale[: 1 + predictors.precip] = (_AREA_SPREAD, _PRECIP_SPREAD)[: 1 + predictors.precip]
        # A trend is followed one spread beyond the gauges and no further.
        standard = (known - self._centre) / self._scale
        self._limits = standard.min(axis=0) - 1, standard.max(axis=0) + 1

        points = self._points(gauges.sites, gauges.years)
        rows = np.arange(len(gauges)) if taught_by is None else taught_by
        runoff = np.log(gauges.mean / self._first_guess(gauges.sites))[:, None]
        shape = to_logs(np.column_stack([gauges.curves[:, _ORDER], gauges.annual_max]), gauges.mean)
        for_runoff, for_shape = (None, None) if parameters is None else parameters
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
        return self._combine(self._gauges.sites, *self._runoff.held_out(), *self._shape.held_out())

    def _points(self, sites: Sites, years: Floats) -> Points:
        standard = np.clip((self._predictors.of(sites) - self._centre) / self._scale, *self._limits)
        return Points(sites.position, standard, np.exp(_LOCAL_POWER * _AREA_SPREAD * standard[:, 0]), years)

    def _first_guess(self, sites: Sites) -> Floats:
        return sites.area * sites.precip**_ELASTICITY if self._predictors.precip else sites.area

    def _combine(
        self, sites: Sites, runoff: Floats, runoff_variance: Floats, shape: Floats, shape_variance: Floats
    ) -> Estimate:
        mean = self._first_guess(sites) * np.exp(runoff[:, 0])
        flows = from_logs(shape, mean)
        doubt = np.sqrt(np.column_stack([runoff_variance + shape_variance, runoff_variance]))
        return Estimate.without_donors(mean, np.maximum(flows[:, -1], mean), falling(flows[:, :-1]), doubt)
