"""Discharge from one reading: Q = r u_max A, with a section's ratio r calibrated on past gaugings.

The entropy parameters G and M only relabel r (Singh 2016, Eqs. 4.31 and 4.32), so no index enters.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from tsallis_models._arrays import Floats, non_negative, open_fractions, positive, require
from tsallis_models._results import Result
from tsallis_models.errors import InputError

_FEWEST_GAUGINGS = 3


@dataclass(frozen=True, eq=False)
class VelocityRatio(Result):
    """Mean over maximum velocity at one section.

    Attributes
    ----------
    ratio : float
        The r of Q = r u_max A.
    held_out_errors : ndarray
        One for each gauging.

    Examples
    --------
    >>> fit_velocity_ratio(mean=[0.41, 0.82, 1.11, 1.53], maximum=[0.60, 1.15, 1.68, 2.30])
    VelocityRatio(ratio=0.671, median_error=0.0205)
    """

    ratio: float
    held_out_errors: Floats
    """ln(gauged mean / predicted mean) for each gauging, predicted from all the others."""
    _maxima: Floats

    _shown = ("ratio", "median_error")

    @property
    def calibrated_range(self) -> tuple[float, float]:
        """The smallest and largest maximum velocity gauged."""
        return float(self._maxima.min()), float(self._maxima.max())

    @property
    def median_error(self) -> float:
        """Median relative error of the mean velocity, on gaugings left out in turn."""
        return float(np.median(np.abs(np.expm1(-self.held_out_errors))))

    def to_frame(self) -> pd.DataFrame:
        """Each gauging's maximum velocity, and its error when it is left out."""
        return pd.DataFrame({"max_velocity_ms": self._maxima, "held_out_log_error": self.held_out_errors})

    def discharge(self, maximum: ArrayLike, area: ArrayLike) -> Floats:
        """In m3/s, for a maximum velocity in m/s and a wetted area in m2."""
        return self.ratio * non_negative(maximum, "the maximum velocity") * positive(area, "the area")

    def interval(
        self, maximum: ArrayLike, area: ArrayLike, *, level: float = 0.95, area_error: float = 0.0
    ) -> tuple[Floats, Floats]:
        """(lower, upper) for a new gauging: Student's t on the held-out errors.

        Their spread is taken to fall as the fourth root of the velocity, within the calibrated range.
        ``area_error`` is the relative standard error of the area.
        """
        centre = self.discharge(maximum, area)
        relative_speed = (
            np.clip(np.asarray(maximum, dtype=float), *self.calibrated_range)[..., None] / self._maxima
        )
        variance = np.mean(self.held_out_errors**2 / np.sqrt(relative_speed), axis=-1)
        spread = np.sqrt(variance + non_negative(area_error, "the area's error") ** 2)
        quantile = stdtrit(self.held_out_errors.size - 1, (1 + open_fractions(level, "the level")) / 2)
        return centre * np.exp(-quantile * spread), centre * np.exp(quantile * spread)


def fit_velocity_ratio(mean: ArrayLike, maximum: ArrayLike) -> VelocityRatio:
    """Least squares through the origin, on the mean and maximum velocity of three or more gaugings.

    Parameters
    ----------
    mean : array_like
        Mean velocity of each gauging, in m/s.
    maximum : array_like
        Maximum velocity of each gauging, in m/s.

    Returns
    -------
    VelocityRatio
        With r = sum(mean x maximum)/sum(maximum^2), for Q = r u_max A (Singh 2016, section 3.7).

    Examples
    --------
    >>> fit = fit_velocity_ratio([0.41, 0.82, 1.11, 1.53], [0.60, 1.15, 1.68, 2.30])
    >>> round(float(fit.discharge(maximum=2.0, area=85)), 1)
    114.1
    """
    means, maxima = positive(mean, "the mean velocity"), positive(maximum, "the maximum velocity")
    if means.ndim != 1 or means.shape != maxima.shape:
        raise InputError(f"give one mean velocity for each maximum; got {means.size} for {maxima.size}")
    if means.size < _FEWEST_GAUGINGS:
        raise InputError(f"a ratio and its band need {_FEWEST_GAUGINGS} gaugings or more; got {means.size}")
    require(means, means <= maxima, "a gauging's mean velocity", "at most its maximum")
    products, squares = means * maxima, maxima**2
    without_each = (products.sum() - products) / (squares.sum() - squares)
    return VelocityRatio(
        float(products.sum() / squares.sum()),
        np.log(means / (without_each * maxima)),
        maxima.copy(),
    )
