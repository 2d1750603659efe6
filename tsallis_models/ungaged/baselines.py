"""The methods in use today, and the published one."""

import numpy as np

from tsallis_models._arrays import Floats
from tsallis_models.atlas.network import Rows
from tsallis_models.duration.forms import PUBLISHED_INDEX, BoundedCurve
from tsallis_models.spatial.sphere import nearest, nearest_others
from tsallis_models.ungaged.curves import TABULATED_AT, CurveEstimate, falling, from_logs, to_logs
from tsallis_models.ungaged.gauges import Gauges
from tsallis_models.ungaged.sites import Predictors, Sites

# Leaves a regression as it is, but settles a slope that the gauges cannot, as when all have one area.
_RIDGE = 1e-6
# A power law cannot pass through zero, so a stream that dries counts with this share of its mean.
_LEAST_MINIMUM = 1e-3
# A regression far outside its data can give anything; this keeps it finite.
_MAX_LOG = 50.0


class NearestGauge:
    """The nearest gauge's flows, times the ratio of the drainage areas."""

    def __init__(self, gauges: Gauges) -> None:
        self._gauges = gauges

    def predict(self, sites: Sites) -> CurveEstimate:
        return self._scaled(sites, nearest(self._gauges.sites.position, sites.position, 1)[1])

    def held_out(self) -> CurveEstimate:
        return self._scaled(self._gauges.sites, nearest_others(self._gauges.sites.position, 1)[1])

    def _scaled(self, sites: Sites, donors: Rows) -> CurveEstimate:
        gauges, donor = self._gauges, donors[:, 0]
        ratio = sites.area / gauges.sites.area[donor]
        flows = (
            ratio * gauges.mean[donor],
            ratio * gauges.annual_max[donor],
            ratio[:, None] * gauges.curves[donor],
        )
        return CurveEstimate(*flows, np.ones((len(sites), 2)), donors, np.ones(donors.shape))


class _LogRegression:
    """Least squares on the logarithms of area and precipitation. A subclass turns its values into flows."""

    def __init__(self, gauges: Gauges, predictors: Predictors, logs: Floats) -> None:
        self._sites, self._predictors, self._logs = gauges.sites, predictors, logs
        self._centre = predictors.of(gauges.sites).mean(axis=0)
        design = self._design(gauges.sites)
        ridge = _RIDGE * np.diag(np.arange(design.shape[1]) > 0)
        solver = np.linalg.solve(design.T @ design + ridge, design.T)
        self._coefficients, self._leverage = solver @ logs, np.einsum("ij,ji->i", design, solver)

    def predict(self, sites: Sites) -> CurveEstimate:
        return self._estimate(sites, np.clip(self._design(sites) @ self._coefficients, -_MAX_LOG, _MAX_LOG))

    def held_out(self) -> CurveEstimate:
        residuals = self._logs - self._design(self._sites) @ self._coefficients
        logs = self._logs - residuals / (1 - self._leverage)[:, None]
        return self._estimate(self._sites, np.clip(logs, -_MAX_LOG, _MAX_LOG))

    def _design(self, sites: Sites) -> Floats:
        return np.column_stack([np.ones(len(sites)), self._predictors.of(sites) - self._centre])

    def _estimate(self, sites: Sites, logs: Floats) -> CurveEstimate:
        raise NotImplementedError


class QuantileRegression(_LogRegression):
    """A regional equation for each quantile."""

    def __init__(self, gauges: Gauges, predictors: Predictors) -> None:
        shape = to_logs(np.column_stack([gauges.annual_max, gauges.curves]), gauges.mean)
        super().__init__(
            gauges, predictors, np.column_stack([np.log(gauges.mean / gauges.sites.area), shape])
        )

    def _estimate(self, sites: Sites, logs: Floats) -> CurveEstimate:
        mean = sites.area * np.exp(logs[:, 0])
        flows = from_logs(logs[:, 1:], mean)
        return CurveEstimate.without_donors(mean, np.maximum(flows[:, 0], mean), falling(flows[:, 1:]))


class PowerLaws(_LogRegression):
    """Q = a A^b for the means of annual minimum, mean and maximum (Singh 2016, section 12.7)."""

    def __init__(self, gauges: Gauges) -> None:
        minimum = np.maximum(gauges.annual_min, _LEAST_MINIMUM * gauges.mean)
        flows = np.column_stack([minimum, gauges.mean, np.maximum(gauges.annual_max, gauges.mean)])
        super().__init__(gauges, Predictors(), np.log(flows / gauges.sites.area[:, None]))

    def _estimate(self, sites: Sites, logs: Floats) -> CurveEstimate:
        minimum, mean, maximum = (sites.area * np.exp(logs.T))[:, :, None]
        minimum, maximum = np.minimum(minimum, mean), np.maximum(maximum, mean)
        curves = BoundedCurve.through(minimum, mean, maximum, PUBLISHED_INDEX).discharge(TABULATED_AT)
        return CurveEstimate.without_donors(mean[:, 0], maximum[:, 0], falling(curves))
