"""Fields fitted to values at distinct points, on the scale of the interpolation."""

import numpy as np
from numpy.typing import NDArray

from tsallis_models._arrays import Floats
from tsallis_models.spatial._kriging import krige
from tsallis_models.spatial.sphere import nearest, nearest_others
from tsallis_models.spatial.variogram import Variogram, fit_variogram

FEWEST_STATIONS = 10
_OUTLIER_SCORE = 6.0
_ERROR_NEIGHBOURS = 30
_MOST_OVERSHOOT = 0.25


class ConstantField:
    variogram = None

    def __init__(self, values: Floats) -> None:
        self._value = values[0]
        # One station alone says nothing of how the field varies.
        self._error = 0.0 if len(values) > 1 else np.nan
        self.leave_one_out = values + self._error, np.full(len(values), self._error)
        self.outliers = np.zeros(len(values), dtype=bool)

    def estimate(self, targets: Floats) -> Floats:
        return np.full(len(targets), self._value)

    def error(self, targets: Floats) -> Floats:
        return np.full(len(targets), self._error)


class KrigedField:
    """Kriging that distrusts gross outliers, and scales its errors to the residuals seen nearby.

    ``trend`` is a first estimate of what the drifts, if the points have any, add to each value.
    """

    def __init__(self, points: Floats, values: Floats, trend: Floats | float = 0.0) -> None:
        self._points = points[:, :3]
        self.variogram, self.noise, self.outliers = _robust_variogram(self._points, values - trend)
        self._kriging = krige(points, values, self.noise, self.variogram)
        # A smooth trend, followed far past the last station, reaches values that nothing supports.
        trusted = values[~self.outliers]
        margin = _MOST_OVERSHOOT * np.ptp(trusted)
        self._limits = trusted.min() - margin, trusted.max() + margin
        estimate, variance = self._kriging.leave_one_out
        self._squared_scores = np.where(self.outliers, 1.0, (estimate - values) ** 2 / variance)
        inflation = self._inflation(*nearest_others(self._points, _ERROR_NEIGHBOURS))
        self.leave_one_out = estimate, np.sqrt(variance * inflation)

    def estimate(self, targets: Floats) -> Floats:
        return np.clip(self._kriging.estimate(targets), *self._limits)

    def error(self, targets: Floats) -> Floats:
        inflation = self._inflation(*nearest(self._points, targets[:, :3], _ERROR_NEIGHBOURS))
        return np.sqrt(np.maximum(self._kriging.variance(targets), 0) * inflation)

    def _inflation(self, distances: Floats, neighbours: NDArray[np.intp]) -> Floats:
        """Neighbours' squared residuals over those expected, with one station's worth of trust in the model.

        One variogram serves plains and mountains alike, and would overstate errors in the first and
        understate them in the second. Weights fade to nothing at the last neighbour, so there are no steps.
        """
        weights = (1 - (distances / np.maximum(distances[:, -1:], 1e-9)) ** 2) ** 2
        return ((weights * self._squared_scores[neighbours]).sum(axis=1) + 1) / (weights.sum(axis=1) + 1)


def _robust_variogram(points: Floats, values: Floats) -> tuple[Variogram, Floats, NDArray[np.bool_]]:
    """The variogram, each station's noise variance, and which stations are outliers.

    Suspects take no part in the variogram. Those that kriging cannot explain either are outliers.
    """
    suspects = _suspects(points, values)
    variogram = fit_variogram(points[~suspects], values[~suspects])
    noise = np.full(len(points), variogram.nugget)
    if not suspects.any():
        return variogram, noise, suspects
    trusted = krige(points[~suspects], values[~suspects], noise[~suspects], variogram)
    squared_residual = (trusted.estimate(points[suspects]) - values[suspects]) ** 2
    outliers = suspects.copy()
    outliers[suspects] = squared_residual > _OUTLIER_SCORE**2 * trusted.variance(points[suspects])
    noise[outliers] += squared_residual[outliers[suspects]]
    return variogram, noise, outliers


def _suspects(points: Floats, values: Floats) -> NDArray[np.bool_]:
    """Stations far from the median of their nearest neighbours, by the standard of their district.

    Two neighbours with a like value vouch for a station: it stands at a sharp front, such as a rain shadow.
    """
    none = np.zeros(len(points), dtype=bool)
    if len(points) < FEWEST_STATIONS:
        return none
    neighbours = nearest_others(points, 20)[1]
    gaps = np.abs(values - np.median(values[neighbours[:, :7]], axis=1))
    spread = 1.4826 * np.maximum(np.median(gaps[neighbours], axis=1), np.median(gaps))
    second_likest = np.sort(np.abs(values[:, None] - values[neighbours]), axis=1)[:, 1]
    suspects = (
        (gaps > _OUTLIER_SCORE * spread)
        & (second_likest > gaps / 3)
        & (spread > 1e-12 * np.abs(values).max())
    )
    return suspects if np.ptp(values[~suspects]) > 0 else none
