"""Readings in a vertical: their profile, the fit of a method to them, and its score."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from tsallis_models._arrays import Floats, finite, non_negative, positive, require
from tsallis_models.errors import InputError
from tsallis_models.velocity.profile import Profile, check_options
from tsallis_models.velocity.vertical import (
    VELOCITY_OPTIONS,
    Coordinates,
    VelocityMethod,
    fit_velocity_profile,
)


@dataclass(frozen=True)
class Score:
    """Median relative error over the readings that are not zero, and Nash and Sutcliffe's efficiency."""

    median_error: float
    nse: float

    @property
    def poor(self) -> bool:
        """Worse than the readings' own average, and far from them too."""
        return self.nse < 0 and self.median_error > 0.1


def score(observed: Floats, fitted: Floats) -> Score:
    counted = observed != 0
    spread = np.var(observed)
    return Score(
        float(np.median(np.abs(fitted[counted] / observed[counted] - 1))) if counted.any() else np.nan,
        float(1 - np.mean((fitted - observed) ** 2) / spread) if spread > 0 else np.nan,
    )


def merged_readings(height: ArrayLike, values: ArrayLike, quantity: str) -> tuple[Floats, Floats]:
    """Readings in order of height, with repeats at one height averaged."""
    y, readings = non_negative(height, "height"), finite(values, quantity)
    if y.ndim != 1 or y.shape != readings.shape or y.size == 0:
        raise InputError(f"give one {quantity} for each height; got {readings.size} for {y.size}")
    heights, group = np.unique(y, return_inverse=True)
    return heights, np.bincount(group, readings) / np.bincount(group)


def joined(heights: Floats, values: Floats) -> Profile:
    lines: Any = partial(np.interp, xp=heights, fp=values)
    return Profile("measured", tuple(heights.tolist()), lines)


def measured_velocity(height: ArrayLike, velocity: ArrayLike, *, depth: float | None = None) -> Profile:
    """Straight lines through the readings, from zero at the bed.

    The highest reading holds up to ``depth``; without one, it is taken to be at the surface.

    Parameters
    ----------
    height : array_like
        Height of each reading above the bed, in m. Repeats are averaged.
    velocity : array_like
        The readings, in m/s.
    depth : float, optional
        Depth of the water, in m.

    Returns
    -------
    Profile
        Its mean runs low if no reading is near the bed; ``vertical_mean_velocity`` allows for that.

    Examples
    --------
    >>> round(float(measured_velocity([0.5, 1.0], [0.8, 1.0], depth=1.0).mean), 3)
    0.65
    """
    y, u = merged_readings(height, velocity, "velocity")
    top = float(positive(y[-1] if depth is None else depth, "the depth"))
    require(y, y <= top, "the height of a reading", f"at most the depth ({top:g})")
    if y[0] > 0:
        y, u = np.r_[0, y], np.r_[0, u]
    if y[-1] < top:
        y, u = np.r_[y, top], np.r_[u, u[-1]]
    return joined(y, u)


def fit_measured_velocity(
    measured: Profile, *, method: VelocityMethod = "tsallis", **options: Any
) -> Profile:
    """``fit_velocity_profile`` with the mean, maximum, moments and dip of a measured profile.

    Where the largest reading is not the highest, the height of the maximum is fitted. ``options`` are
    those of ``fit_velocity_profile``, and win over what the readings say.

    Parameters
    ----------
    measured : Profile
        Readings, from ``measured_velocity``.
    method : str
        As for ``fit_velocity_profile``.
    **options
        Further keyword arguments of the fit.

    Returns
    -------
    Profile
        Velocity in m/s as a function of height in m.

    Examples
    --------
    >>> readings = measured_velocity([0.1, 0.4, 1.0, 1.5, 2.0], [0.55, 0.78, 0.95, 1.0, 0.9])
    >>> fit_measured_velocity(readings)
    Profile(method='tsallis', mean=0.8543, maximum=1, flags=('momentum_not_kept',))
    """
    check_options(method, VELOCITY_OPTIONS)
    positive(measured.mean, "the mean velocity")
    given = {name: value for name, value in options.items() if value is not None}
    found = {"energy_coefficient": measured.energy_coefficient}
    if method == "constrained" or "m" not in given:
        # Reverse flow at a reading can take the coefficient past what a profile above zero allows.
        found["momentum_coefficient"] = min(
            measured.momentum_coefficient, 0.999 * measured.maximum / measured.mean
        )
    coordinates = given.get("coordinates", "marini" if measured.peak_height < measured.edges[-1] else "cui")
    if coordinates != "cui" and "peak_height" in VELOCITY_OPTIONS[method] and "peak_height" not in given:
        found["peak_height"] = fit_peak_height(measured, coordinates=coordinates)
    taken = {name: value for name, value in found.items() if name in VELOCITY_OPTIONS[method]}
    arguments: dict[str, Any] = taken | given
    return fit_velocity_profile(
        measured.mean, measured.maximum, measured.edges[-1], method=method, **arguments
    )


def fit_peak_height(measured: Profile, *, coordinates: Coordinates = "marini") -> float:
    """The height of the maximum at which Chiu's law is nearest to a measured profile, by least squares.

    Parameters
    ----------
    measured : Profile
        Readings, from ``measured_velocity``.
    coordinates : str
        ``marini`` or ``chiu``.

    Returns
    -------
    float
        Height above the bed, in m.

    Examples
    --------
    >>> readings = measured_velocity([0.1, 0.4, 1.0, 1.5, 2.0], [0.55, 0.78, 0.95, 1.0, 0.9])
    >>> round(float(fit_peak_height(readings)), 1)
    1.2
    """
    heights, depth = np.array(measured.edges), measured.edges[-1]

    def misfit(peak: float) -> float:
        profile = fit_measured_velocity(measured, method="chiu", peak_height=peak, coordinates=coordinates)
        return float(np.sum((profile(heights) - measured(heights)) ** 2))

    return float(minimize_scalar(misfit, bounds=(0.1 * depth, depth), options={"xatol": 1e-3 * depth}).x)
