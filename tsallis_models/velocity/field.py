"""Velocity over a whole cross-section, with its discharge and isovels."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from tsallis_models._arrays import Floats, finite, positive, require
from tsallis_models._results import Result
from tsallis_models.entropy import BoundedDensity
from tsallis_models.errors import InputError
from tsallis_models.velocity import matching
from tsallis_models.velocity.coordinates import ChiuMap, CuiMap
from tsallis_models.velocity.gauging import GaugedSection
from tsallis_models.velocity.geometry import Section
from tsallis_models.velocity.layout import SectionLayout
from tsallis_models.velocity.profile import CODES, check_options, mean_flags, mean_ratio
from tsallis_models.velocity.published import published_shape
from tsallis_models.velocity.vertical import Coordinates, vertical_map

FieldMethod = Literal["tsallis", "published"]

_OPTIONS = {"tsallis": ("m", "lateral_exponent"), "published": ("lateral_exponent",)}
_CUI_EXPONENT = 0.2


@dataclass(frozen=True, eq=False)
class VelocityField(Result):
    """u = u_max z(F(station, height)), in m and m/s. Heights are above the local bed.

    Attributes
    ----------
    method : str
        How the field was fitted.
    maximum : float
        The greatest velocity, in m/s.
    density : BoundedDensity
        The density of velocity over its maximum, whose quantile function is z.
    flags : tuple of str
        Ways in which the field misses what was asked; ``findings`` explains them.

    Examples
    --------
    >>> field = fit_velocity_field(Section.rectangle(width=5, depth=2), mean=0.7, maximum=1.0)
    >>> field
    VelocityField(method='tsallis', coordinates='cui', discharge=7, maximum=1)
    >>> round(float(field(station=2.5, height=2.0)), 3)
    1.0
    """

    method: str
    maximum: float
    density: BoundedDensity
    _layout: SectionLayout
    flags: tuple[str, ...] = ()

    _shown = ("method", "coordinates", "discharge", "maximum")
    _catalogue = CODES

    @property
    def section(self) -> Section:
        return self._layout.section

    @property
    def coordinates(self) -> str:
        return type(self._layout.position).__name__.removesuffix("Map").lower()

    @property
    def peak_station(self) -> float:
        return self._layout.axis

    @property
    def peak_height(self) -> float:
        return float(min(self._layout.position.peak, 1) * self.section.depth_at(self.peak_station))

    @property
    def parameters(self) -> dict[str, float]:
        position = self._layout.position
        vertical = {} if isinstance(position, ChiuMap) else {"exponent": position.a}
        return {**matching.density_parameters(self.density), **vertical, "lateral_exponent": position.b}

    @cached_property
    def mean(self) -> float:
        """The average velocity over the section, in m/s."""
        return self.maximum * self._layout.levels.moment(self.density)

    @property
    def discharge(self) -> float:
        """The integral of velocity over the section, in m3/s."""
        return self.mean * self.section.area

    @property
    def momentum_coefficient(self) -> float:
        return self._layout.levels.moment(self.density, 2) * (self.maximum / self.mean) ** 2

    @property
    def energy_coefficient(self) -> float:
        return self._layout.levels.moment(self.density, 3) * (self.maximum / self.mean) ** 3

    def __call__(self, station: ArrayLike, height: ArrayLike) -> Floats:
        """Velocity at points; NaN at one that is not in the water."""
        x, y = np.broadcast_arrays(finite(station, "station"), finite(height, "height"))
        depth = self.section.depth_at(x)
        relative = np.clip(y / np.where(depth > 0, depth, np.inf), 0, 1)
        level = self._layout.lateral(x) * self._layout.position.vertical(relative)
        in_water = (y >= 0) & (y <= depth * (1 + 1e-12)) & (x >= self.section.station[0])
        in_water &= x <= self.section.station[-1]
        return np.where(in_water, self.maximum * self.density.ppf(level), np.nan)[()]

    def to_frame(self) -> pd.DataFrame:
        """Station, depth, height and velocity in the middles of 20 strips by 10 layers."""
        station = np.repeat(self.section.station[0] + self.section.width * (np.arange(20) + 0.5) / 20, 10)
        depth = self.section.depth_at(station)
        height = depth * np.tile((np.arange(10) + 0.5) / 10, 20)
        return pd.DataFrame(
            {"station_m": station, "depth_m": depth, "height_m": height, "velocity_ms": self(station, height)}
        )

    def isovel(self, velocity: float) -> tuple[Floats, Floats]:
        """Stations and heights along the line of this velocity, with NaN where it leaves the water.

        Both are empty for a velocity that the section does not have.
        """
        level = float(self.density.cdf(finite(velocity, "the velocity of an isovel") / self.maximum))
        if not 0 < level < 1:
            return np.empty(0), np.empty(0)
        layout = self._layout
        left, right = layout.stations_at(level)
        surfacing = layout.stations_at(min(level / float(layout.position.vertical(np.ones(()))), 1))
        corners = self.section.station[(self.section.station > left) & (self.section.station < right)]
        spread = left + (right - left) * (1 - np.cos(np.linspace(0, np.pi, 81))) / 2
        stations = np.unique(np.r_[spread, corners, surfacing])
        below, above = layout.position.heights(level / np.maximum(layout.lateral(stations), level))
        if layout.position.peak < 1:
            stations, below = np.r_[stations, stations[::-1]], np.r_[below, above[::-1]]
        relative = np.where(below <= 1 + 1e-6, np.minimum(below, 1), np.nan)
        return stations, relative * self.section.depth_at(stations)


def fit_velocity_field(
    section: Section,
    mean: float,
    maximum: float,
    *,
    method: FieldMethod = "tsallis",
    coordinates: Coordinates | None = None,
    m: float | None = None,
    peak_station: float | None = None,
    peak_height: float | None = None,
    lateral_exponent: float | None = None,
) -> VelocityField:
    """The field whose area average is ``mean``, so that it carries the discharge mean x area.

    ``tsallis`` fixes the map and solves for the density, of index ``m`` (1 unless given). ``published`` is
    Cui's recipe: m = 3, G from the book's quadratic, and the lateral exponent solved from the mean.
    The maximum lies at the surface over the deepest point unless placed. ``coordinates`` are Cui's, with
    Marini's vertical factor in place of y/D if the maximum is below the surface. The lateral exponent is 1,
    or depth over width if Marini's coordinates are named.

    Parameters
    ----------
    section : Section
        The shape of the channel.
    mean : float
        Mean velocity, in m/s.
    maximum : float
        Maximum velocity, in m/s.
    method : str
        One of the methods above.
    coordinates : str, optional
        The map from position to probability: ``cui``, ``chiu`` or ``marini``.
    m : float, optional
        The entropy index.
    peak_station : float, optional
        Station of the maximum, in m.
    peak_height : float, optional
        Height of the maximum above the bed, in m.
    lateral_exponent : float, optional
        How fast velocity falls towards the banks.

    Returns
    -------
    VelocityField
        Velocity in m/s as a function of station and height in m.

    Examples
    --------
    >>> section = Section.from_soundings([0, 4, 14, 20], [0, 2.0, 2.5, 0])
    >>> round(float(fit_velocity_field(section, mean=1.0, maximum=1.5).discharge), 1)
    34.0
    """
    check_options(method, _OPTIONS, m=m)
    ratio = mean_ratio(mean, maximum, "velocity")
    layout = _layout(section, coordinates, peak_station, peak_height)
    if lateral_exponent is not None:
        layout = layout.changed(b=float(positive(lateral_exponent, "the lateral exponent")))
    elif method == "published":
        density, start = _density(layout, ratio, method, m), layout
        b = matching.exponent_with_mean(lambda trial: start.changed(b=trial).levels.moment(density), ratio)
        layout = layout.changed(b=b)
    return _field(layout, mean, maximum, method, m)


def fit_gauged_field(
    gauged: GaugedSection,
    *,
    method: FieldMethod = "tsallis",
    coordinates: Coordinates = "cui",
    m: float | None = None,
) -> VelocityField:
    """The field through the fastest reading's vertical, with its map's two parameters fitted to the readings.

    They are the lateral exponent and either Cui's vertical exponent or the height of the maximum. ``tsallis``
    keeps the gauged discharge at every trial; ``published`` does not, and is flagged if it ends without it.

    Parameters
    ----------
    gauged : GaugedSection
        The gauging, from ``gauge_section``.
    method : str
        As for ``fit_velocity_field``.
    coordinates : str, optional
        The map from position to probability: ``cui``, ``chiu`` or ``marini``.
    m : float, optional
        The entropy index.

    Returns
    -------
    VelocityField
        Its maximum is the gauging's ``estimated_maximum``.

    Examples
    --------
    >>> from tsallis_models.velocity import gauge_section
    >>> gauged = gauge_section([1, 2, 3], [1, 2, 1], [0.4, 0.8, 0.4], [0.5, 0.8, 0.6], banks=(0, 4))
    >>> round(float(fit_gauged_field(gauged).discharge), 2)
    2.7
    """
    check_options(method, _OPTIONS, m=m)
    maximum = gauged.estimated_maximum
    mean_ratio(gauged.mean, maximum, "velocity")
    axis = float(gauged.station[np.argmax(gauged.velocity)])
    start = _layout(gauged.section, coordinates, axis, None)
    vertical = "a" if coordinates == "cui" else "peak"

    def field(logs: Floats) -> VelocityField:
        layout = start.changed(**{vertical: float(np.exp(logs[0])), "b": float(np.exp(logs[1]))})
        return _field(layout, gauged.mean, maximum, method, m)

    def misfit(logs: Floats) -> Floats:
        return (field(logs)(gauged.station, gauged.height) - gauged.velocity)[gauged.height > 0] / maximum

    lowest, first, highest = (0.02, _CUI_EXPONENT, 2) if coordinates == "cui" else (0.3, 0.8, 1)
    bounds = np.log([lowest, 0.02]), np.log([highest, 20])
    found = least_squares(misfit, np.log([first, 0.9]), bounds=bounds, diff_step=1e-4, ftol=1e-4, max_nfev=25)
    return field(found.x)


def _layout(
    section: Section, coordinates: Coordinates | None, peak_station: float | None, peak_height: float | None
) -> SectionLayout:
    left, right = section.station[[0, -1]]
    axis = section.deepest_station if peak_station is None else peak_station
    if peak_station is None and axis in (left, right):
        axis = (left + right) / 2  # Deepest against a wall, where the water is slow.
    rule = f"in the water, between the banks at {left:g} and {right:g}"
    depth = float(section.depth_at(axis))
    require(finite(axis, "station"), left < axis < right and depth > 0, "the station of the maximum", rule)
    position = vertical_map(depth, peak_height, coordinates)
    if coordinates == "marini":
        position = replace(position, b=depth / section.width)
    elif not isinstance(position, ChiuMap):
        position = replace(position, a=_CUI_EXPONENT)
    return SectionLayout(section, float(axis), position)


def _density(layout: SectionLayout, ratio: float, method: str, m: float | None) -> BoundedDensity:
    if method == "tsallis":
        return matching.density_with_mean(ratio, 1 if m is None else m, layout.levels)
    if not isinstance(layout.position, CuiMap):
        raise InputError("the published recipe is in Cui's coordinates, with the maximum at the surface")
    return BoundedDensity.from_shape(published_shape(ratio), 3)


def _field(layout: SectionLayout, mean: float, maximum: float, method: str, m: float | None) -> VelocityField:
    density = _density(layout, mean / maximum, method, m)
    found = maximum * layout.levels.moment(density)
    return VelocityField(
        method, maximum, density, layout, matching.density_flags(density) + mean_flags(found, mean)
    )
