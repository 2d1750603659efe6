"""A surface through station values, with its standard error and its record on stations left out."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tsallis_models._arrays import Floats, as_floats, require
from tsallis_models.errors import InputError
from tsallis_models.spatial._kriging import Kriging, krige
from tsallis_models.spatial.scales import SCALES, Transform
from tsallis_models.spatial.skill import Skill, chance_r2, leave_one_out_skill
from tsallis_models.spatial.sphere import distinct_spots, nearest, nearest_others, unit_vectors
from tsallis_models.spatial.variogram import Variogram, fit_variogram

FEWEST_STATIONS = 10
_OUTLIER_SCORE = 6.0
_ERROR_NEIGHBOURS = 30
_MOST_OVERSHOOT = 0.25


@dataclass(frozen=True, eq=False)
class Surface:
    """What ``fit_surface`` returns."""

    variogram: Variogram | None
    """On the transformed scale. None for a constant field."""
    skill: Skill | None
    """None for a constant field."""
    leave_one_out: Floats
    """For each station given, the estimate from the stations at other spots; NaN if it has no value."""
    leave_one_out_error: Floats
    """The standard error that goes with each of those."""
    outliers: NDArray[np.bool_]
    """Stations so far out of line with their neighbours that they were given little weight."""
    flags: tuple[str, ...]
    """Any of: missing_values, few_stations, constant, no_skill, outliers."""
    _field: "_Field" = field(repr=False)
    _transform: Transform = field(repr=False)

    def predict(self, longitude: ArrayLike, latitude: ArrayLike) -> Floats:
        """The estimate at any points, in their shape. Far from every station it tends to the mean."""
        targets = unit_vectors(longitude, latitude)
        estimate = self._field.estimate(targets.reshape(-1, 3))
        return SCALES[self._transform].back(estimate).reshape(targets.shape[:-1])

    def standard_error(self, longitude: ArrayLike, latitude: ArrayLike) -> Floats:
        """How far a new station would typically lie from ``predict``, in the values' unit."""
        targets = unit_vectors(longitude, latitude)
        flat = targets.reshape(-1, 3)
        error = self._field.error(flat)
        if self._transform != "none":
            error = SCALES[self._transform].error_back(self._field.estimate(flat), error)
        return error.reshape(targets.shape[:-1])


def fit_surface(
    longitude: ArrayLike, latitude: ArrayLike, values: ArrayLike, *, transform: Transform = "none"
) -> Surface:
    """Ordinary kriging of station values; coordinates are in degrees.

    Stations at one spot are averaged, and those whose value is NaN are skipped. With ``transform`` "log" or
    "sqrt" the kriging is done on that scale, and estimates are medians that cannot be negative.
    """
    if transform not in SCALES:
        raise InputError(f"transform must be one of {', '.join(SCALES)}; got {transform!r}")
    scale = SCALES[transform]
    points, observed, known = _usable(longitude, latitude, values)
    spots, spot_of = distinct_spots(points)
    means = np.bincount(spot_of, scale.forward(observed)) / np.bincount(spot_of)
    constant = np.ptp(means) <= max(1e-12 * np.abs(means).max(), 1e-100)
    fitted = _ConstantField(means) if constant else _KrigedField(spots, means)

    def by_station(of_spots: np.ndarray, missing: float) -> np.ndarray:
        result = np.full(len(known), missing)
        result[known] = of_spots[spot_of]
        return result

    estimate, error = fitted.leave_one_out
    skill = None if constant else leave_one_out_skill(spots, means, estimate, error, fitted.outliers, scale)
    raised = {
        "missing_values": not known.all(),
        "few_stations": len(spots) < FEWEST_STATIONS,
        "constant": constant,
        "no_skill": skill is not None and skill.r2_without_outliers <= chance_r2(len(spots)),
        "outliers": fitted.outliers.any(),
    }
    return Surface(
        fitted.variogram,
        skill,
        by_station(scale.back(estimate), np.nan),
        by_station(scale.error_back(estimate, error), np.nan),
        by_station(fitted.outliers, False),
        tuple(flag for flag, holds in raised.items() if holds),
        fitted,
        transform,
    )


class _ConstantField:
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


class _KrigedField:
    """Kriging that distrusts gross outliers, and scales its errors to the misses seen nearby."""

    def __init__(self, points: Floats, values: Floats) -> None:
        self._points = points
        self.variogram, self._kriging, self.outliers = _robust_kriging(points, values)
        # A smooth trend, followed far past the last station, reaches values that nothing supports.
        trusted = values[~self.outliers]
        margin = _MOST_OVERSHOOT * np.ptp(trusted)
        self._limits = trusted.min() - margin, trusted.max() + margin
        estimate, variance = self._kriging.leave_one_out
        self._misses = np.where(self.outliers, 1.0, (estimate - values) ** 2 / variance)
        inflation = self._inflation(*nearest_others(points, _ERROR_NEIGHBOURS))
        self.leave_one_out = estimate, np.sqrt(variance * inflation)

    def estimate(self, targets: Floats) -> Floats:
        return np.clip(self._kriging.estimate(targets), *self._limits)

    def error(self, targets: Floats) -> Floats:
        inflation = self._inflation(*nearest(self._points, targets, _ERROR_NEIGHBOURS))
        return np.sqrt(np.maximum(self._kriging.variance(targets), 0) * inflation)

    def _inflation(self, distances: Floats, neighbours: NDArray[np.intp]) -> Floats:
        """Neighbours' squared misses over those expected, with one station's worth of trust in the model.

        One variogram serves plains and mountains alike, and would overstate errors in the first and
        understate them in the second. Weights fade to nothing at the last neighbour, so there are no steps.
        """
        weights = (1 - (distances / np.maximum(distances[:, -1:], 1e-9)) ** 2) ** 2
        return ((weights * self._misses[neighbours]).sum(axis=1) + 1) / (weights.sum(axis=1) + 1)


_Field = _ConstantField | _KrigedField


def _robust_kriging(points: Floats, values: Floats) -> tuple[Variogram, Kriging, NDArray[np.bool_]]:
    """Suspects take no part in the variogram. Those that kriging cannot explain either are outliers."""
    suspects = _suspects(points, values)
    variogram = fit_variogram(points[~suspects], values[~suspects])
    noise = np.full(len(points), variogram.nugget)
    if not suspects.any():
        return variogram, krige(points, values, noise, variogram), suspects
    trusted = krige(points[~suspects], values[~suspects], noise[~suspects], variogram)
    squared_miss = (trusted.estimate(points[suspects]) - values[suspects]) ** 2
    outliers = suspects.copy()
    outliers[suspects] = squared_miss > _OUTLIER_SCORE**2 * trusted.variance(points[suspects])
    noise[outliers] += squared_miss[outliers[suspects]]
    return variogram, krige(points, values, noise, variogram), outliers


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


def _usable(
    longitude: ArrayLike, latitude: ArrayLike, values: ArrayLike
) -> tuple[Floats, Floats, np.ndarray]:
    """Positions and values of the stations that have a value, and which those are."""
    east, north = as_floats(longitude, "longitude"), as_floats(latitude, "latitude")
    observed = as_floats(values, "values")
    if observed.ndim != 1 or not east.shape == north.shape == observed.shape:
        raise InputError(
            "longitude, latitude and values must be lists of one length; "
            f"got shapes {east.shape}, {north.shape} and {observed.shape}"
        )
    known = ~np.isnan(require(observed, ~np.isinf(observed), "values", "finite"))
    if not known.any():
        raise InputError("a surface needs at least one station with a value")
    return unit_vectors(east[known], north[known]), observed[known], known
