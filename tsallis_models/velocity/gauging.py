"""A current-meter gauging: its discharge by the mid-section method, and by entropy profiles."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from tsallis_models._arrays import Floats, finite, non_negative
from tsallis_models._results import Result
from tsallis_models.entropy import BoundedDensity
from tsallis_models.errors import InputError
from tsallis_models.velocity.geometry import Section
from tsallis_models.velocity.point_rules import vertical_mean_velocity

# Mean over surface velocity in a vertical: that of the 1/6 power law, and the range that a fit may take.
_USUAL_RATIO, _RATIO_BOUNDS = 6 / 7, (0.6, 0.97)
_NEAR_SURFACE = 0.85


@dataclass(frozen=True, eq=False)
class GaugedSection(Result):
    """A current-meter gauging, as ``gauge_section`` returns it.

    Attributes
    ----------
    section : Section
        The shape of the channel.
    station, height, velocity : ndarray
        The readings in the water, in m and m/s.
    discharge : float
        By the mid-section method, in m3/s.

    Examples
    --------
    >>> gauging = gauge_section([1, 2], [0.5, 1.0], height=[0.2, 0.4], velocity=[0.4, 0.6], banks=(0, 3))
    >>> gauging.maximum
    0.6
    """

    section: Section
    station: Floats
    height: Floats
    velocity: Floats
    discharge: float

    _shown = ("discharge", "mean")

    @property
    def mean(self) -> float:
        """Discharge over area, in m/s."""
        return self.discharge / self.section.area

    @property
    def maximum(self) -> float:
        """The largest reading, in m/s."""
        return float(self.velocity.max())

    @property
    def estimated_maximum(self) -> float:
        """The largest reading, or the entropy profile's surface velocity if none was taken near there."""
        fastest = self.station[np.argmax(self.velocity)]
        if self.height[self.station == fastest].max() >= _NEAR_SURFACE * self.section.depth_at(fastest):
            return self.maximum
        return max(self.maximum, float(self._entropy_profiles[1][self.section.station == fastest][0]))

    @property
    def entropy_discharge(self) -> float:
        """Discharge in m3/s from Chiu's entropy profile (m = 1) in each vertical, in place of the rules.

        Each vertical has its own surface velocity and all share one shape, fitted by least squares. Where
        no vertical has readings at two heights, the mean is taken as 6/7 of the surface velocity.
        """
        ratio, surface = self._entropy_profiles
        return float(np.trapezoid(ratio * surface * self.section.depth, self.section.station))

    def to_frame(self) -> pd.DataFrame:
        """The gauging sheet: a row for each vertical, with its rule, mean velocity, width and discharge."""
        x, depth = self.section.station, self.section.depth
        width = np.diff(np.r_[x[0], (x[1:] + x[:-1]) / 2, x[-1]])
        rows = [
            (at, deep, wide, *vertical_mean_velocity(self.height[here], self.velocity[here], deep))
            for at, deep, wide in zip(x, depth, width, strict=True)
            if (here := self.station == at).any()
        ]
        sheet = pd.DataFrame(rows, columns=["station_m", "depth_m", "width_m", "mean_velocity_ms", "rule"])
        return sheet.assign(discharge_m3s=sheet["mean_velocity_ms"] * sheet["depth_m"] * sheet["width_m"])

    @cached_property
    def _entropy_profiles(self) -> tuple[float, Floats]:
        """The shared ratio of mean to surface velocity, and the surface velocity at each sounding."""
        above_bed = self.height > 0
        vertical = np.searchsorted(self.section.station, self.station[above_bed])
        relative, speed = self.height[above_bed] / self.section.depth[vertical], self.velocity[above_bed]

        def fit(ratio: float) -> tuple[Floats, float]:
            shape, count = BoundedDensity.from_mean(ratio, 1).ppf(relative), self.section.station.size
            squares = np.bincount(vertical, shape**2, count)
            surface = np.bincount(vertical, shape * speed, count) / np.where(squares > 0, squares, 1)
            return surface, float(np.sum((surface[vertical] * shape - speed) ** 2))

        ratio = _USUAL_RATIO
        if len(np.unique(np.c_[vertical, relative], axis=0)) > np.unique(vertical).size:
            ratio = float(minimize_scalar(lambda trial: fit(trial)[1], bounds=_RATIO_BOUNDS).x)
        return ratio, fit(ratio)[0]


def gauge_section(
    station: ArrayLike,
    depth: ArrayLike,
    height: ArrayLike,
    velocity: ArrayLike,
    *,
    banks: tuple[float, float] | None = None,
) -> GaugedSection:
    """The discharge of a current-meter gauging, by the mid-section method (ISO 748).

    Q = sum of u_i d_i (x_(i+1) - x_(i-1))/2, where u_i is from ``vertical_mean_velocity``.

    Parameters
    ----------
    station, depth : array_like
        For each reading, the distance across the section and the depth of the water there, in m.
        A depth of 0 marks a bank or a bar.
    height, velocity : array_like
        For each reading, its height above the bed in m and its velocity in m/s.
    banks : tuple of float, optional
        Stations of the banks in m, if no rows mark them. A bank at a vertical's own station is a wall.

    Returns
    -------
    GaugedSection
        With ``discharge`` and ``entropy_discharge`` in m3/s, and the verticals in ``to_frame()``.

    Examples
    --------
    >>> gauge_section([1, 2], depth=[0.5, 1.0], height=[0.2, 0.4], velocity=[0.4, 0.6], banks=(0, 3))
    GaugedSection(discharge=0.8, mean=0.5333)
    """
    x, d = finite(station, "station"), non_negative(depth, "depth")
    y, u = non_negative(height, "height"), finite(velocity, "velocity")
    if not (x.ndim == 1 and x.shape == d.shape == y.shape == u.shape):
        raise InputError("give one station, depth, height and velocity for each reading")
    wet = d > 0
    if not wet.any():
        raise InputError("no reading has a depth above zero")
    edges = np.empty(0) if banks is None else finite(banks, "the banks")
    dry = np.setdiff1d(edges, [x.min(), x.max()])
    soundings = np.unique(np.r_[np.c_[x, d], np.c_[dry, np.zeros_like(dry)]], axis=0)
    if any(deep > 0 and at not in edges for at, deep in soundings[[0, -1]]):
        raise InputError(
            f"both banks are needed, outside the verticals at {x[wet].min():g} to {x[wet].max():g} m: "
            "give their stations, or a row with a depth of 0 for each"
        )
    repeated = soundings[1:, 0][np.diff(soundings[:, 0]) == 0]
    if repeated.size:
        raise InputError(f"the vertical at station {repeated[0]:g} m has more than one depth")
    gauged = GaugedSection(Section.from_soundings(*soundings.T), x[wet], y[wet], u[wet], np.nan)
    return replace(gauged, discharge=float(gauged.to_frame()["discharge_m3s"].sum()))
