"""A surface through station values, with its standard error and its record on stations left out."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tsallis_models._arrays import Floats, as_floats, require
from tsallis_models._results import Result, frame_like
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue
from tsallis_models.spatial._drift import DriftField, with_helpful_drifts
from tsallis_models.spatial._fields import FEWEST_STATIONS, ConstantField, KrigedField
from tsallis_models.spatial.scales import SCALES, Transform
from tsallis_models.spatial.skill import Skill, chance_r2, leave_one_out_skill, r_squared
from tsallis_models.spatial.sphere import distinct_spots, unit_vectors
from tsallis_models.spatial.variogram import Variogram

if TYPE_CHECKING:
    import pandas as pd

_Field = ConstantField | KrigedField | DriftField

CODES = Catalogue("Maps")
CODES.add("missing_values", "note", "A station's value is NaN.", "Stations without a value were skipped.")
CODES.add(
    "few_stations",
    "warning",
    f"There are fewer than {FEWEST_STATIONS} different places.",
    f"The stations stand at fewer than {FEWEST_STATIONS} places, so the fit is uncertain.",
)
CODES.add("constant", "warning", "The values do not vary.", "Every station has the same value.")
CODES.add(
    "no_skill",
    "warning",
    "The leave-one-out R², less any outliers, is no more than chance gives.",
    "A station's neighbours predict it little or no better than the regional mean.",
)
CODES.add(
    "outliers",
    "warning",
    "A station is over six standard errors from what the others predict.",
    "Some stations are far out of line with their neighbours, and were given little weight.",
)


@dataclass(frozen=True, eq=False)
class Surface(Result):
    """A field between stations, with its errors and its leave-one-out skill. Made by ``fit_surface``.

    Examples
    --------
    >>> east, north = np.meshgrid(np.linspace(10, 12, 5), np.linspace(45, 47, 5))
    >>> surface = fit_surface(east.ravel(), north.ravel(), 20 * north.ravel())
    >>> surface.skill.r2 > 0.99, surface.drifts, surface.to_frame().shape
    (True, (), (25, 3))
    """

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
    _field: _Field = field(repr=False)
    _transform: Transform = field(repr=False)
    drifts: tuple[str, ...] = ()
    """The atlas's grids that the surface follows between stations: elevation, precipitation, or neither."""
    r2_without_drift: float = np.nan
    """What ``skill.r2`` is with ``atlas=False``."""

    _catalogue = CODES

    def to_frame(self) -> "pd.DataFrame":
        """``leave_one_out``, its ``standard_error`` and ``outlier``, for each station in the order given."""
        columns = {"leave_one_out": self.leave_one_out, "standard_error": self.leave_one_out_error}
        return frame_like(None, {**columns, "outlier": self.outliers})

    def _summary(self) -> dict[str, Any]:
        stations = {"stations": len(self.outliers)}
        scores = {"r2": self.skill.r2, "rmse": self.skill.rmse} if self.skill else {}
        return {**stations, **scores, "drifts": self.drifts}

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
    longitude: ArrayLike,
    latitude: ArrayLike,
    values: ArrayLike,
    *,
    transform: Transform = "none",
    atlas: bool = True,
    precipitation_grid: bool = False,
) -> Surface:
    """Krige station values on the sphere, following the atlas's grids where that clearly helps.

    The model is z(s) = a + b . x(s) + e(s), where x holds the drifts, if any, and e is a random field with a
    fitted variogram. This is kriging with an external drift, or ordinary kriging if there is none. A drift is
    kept only if it lowers the leave-one-out error by more than luck would.

    Parameters
    ----------
    longitude, latitude : array_like
        The stations' positions, in degrees. Stations within 10 m of each other are averaged.
    values : array_like
        One for each station, in any unit. NaN is skipped.
    transform : {"none", "log", "sqrt"}
        The scale of the kriging. On the last two, estimates are medians and cannot be negative.
    atlas : bool
        Whether to try the elevation grid of the conterminous United States as a drift. False uses no grid.
    precipitation_grid : bool
        Whether to try the atlas's mean annual precipitation too, as suits runoff. Leave it off for rain
        stations' totals: the grid was made from them, so the skill and the errors would be far too good.

    Returns
    -------
    Surface
        It predicts at any point. Its ``drifts`` names the grids that were kept.

    Notes
    -----
    Up to 1,500 stations all take part in every estimate. Above that the nearest 32 do, and a drift's slopes
    come from 800 spread over the network. Estimates and drifts stay within the stations' range, widened by a
    quarter at each end. The variogram is a function of the chord, which keeps it valid on a sphere, and is
    fitted to what the drift leaves unexplained, on blocks of stations with their own mean and variance.

    A drift needs 20 stations, nine tenths of them on the grids, which end about 20 km past the coasts and
    borders; beyond them the estimate has no drift. Elevation and the logarithm of precipitation are each
    tried alone, and then a second term: the square of elevation, or the other grid. A term is kept if it
    lowers the mean squared leave-one-out residual by 3% and by 2.5 standard errors of that change, or by 20%
    and one standard error.

    An outlier lies six robust standard deviations from its neighbours' median and six standard errors from
    the kriged estimate, and has fewer than two neighbours like it. No skill is an R² of at most 0.05, or 3/n
    for n stations if that is larger; pure noise still passes up to about one time in twelve.

    Examples
    --------
    >>> east, north = np.meshgrid(np.linspace(10, 12, 5), np.linspace(45, 47, 5))
    >>> surface = fit_surface(east.ravel(), north.ravel(), 20 * north.ravel())
    >>> round(float(surface.predict(11.2, 46.2)))
    924
    """
    if transform not in SCALES:
        raise InputError(f"transform must be one of {', '.join(SCALES)}; got {transform!r}")
    scale = SCALES[transform]
    points, observed, known = _usable(longitude, latitude, values)
    spots, spot_of = distinct_spots(points)
    means = np.bincount(spot_of, scale.forward(observed)) / np.bincount(spot_of)
    constant = np.ptp(means) <= max(1e-12 * np.abs(means).max(), 1e-100)
    fitted: _Field = ConstantField(means) if constant else KrigedField(spots, means)
    ordinary_r2 = np.nan if constant else r_squared(means, fitted.leave_one_out[0])
    if atlas and isinstance(fitted, KrigedField):
        fitted = with_helpful_drifts(fitted, spots, means, precipitation_grid)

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
        fitted.drifts if isinstance(fitted, DriftField) else (),
        ordinary_r2,
    )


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
