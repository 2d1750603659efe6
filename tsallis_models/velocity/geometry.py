"""The shape of a cross-section, and a gauging of it by the velocity-area method."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, finite, non_negative, positive, require
from tsallis_models.errors import InputError
from tsallis_models.velocity.measured import measured_velocity


@dataclass(frozen=True, eq=False)
class Section:
    """Water depths at stations across the channel, from bank to bank, joined by straight lines. In m."""

    station: Floats
    depth: Floats

    @classmethod
    def from_soundings(cls, station: ArrayLike, depth: ArrayLike) -> Self:
        """An end with a depth above zero is a vertical wall."""
        x, d = finite(station, "station"), non_negative(depth, "depth")
        if x.ndim != 1 or x.shape != d.shape or x.size < 2:
            raise InputError("a section needs one depth at each of two or more stations")
        order = np.argsort(x)
        require(x[order][1:], np.diff(x[order]) > 0, "each station", "listed once")
        positive(d.max(), "the greatest depth")
        return cls(x[order], d[order])

    @classmethod
    def rectangle(cls, width: float, depth: float) -> Self:
        """Stations run from 0 at the left wall."""
        return cls.from_soundings(
            [0, float(positive(width, "the width"))], [positive(depth, "the depth")] * 2
        )

    @property
    def width(self) -> float:
        return float(self.station[-1] - self.station[0])

    @property
    def area(self) -> float:
        return float(np.trapezoid(self.depth, self.station))

    @property
    def deepest_station(self) -> float:
        """Of equally deep places, the nearest to their middle."""
        deepest = self.station[self.depth == self.depth.max()]
        candidates = np.r_[(deepest[0] + deepest[-1]) / 2, deepest]
        return float(candidates[np.argmax(self.depth_at(candidates) >= self.depth.max() * (1 - 1e-12))])

    def depth_at(self, station: ArrayLike) -> Floats:
        return np.interp(finite(station, "station"), self.station, self.depth, left=0, right=0)


@dataclass(frozen=True, eq=False)
class GaugedSection:
    """A section, its point readings in m and m/s, and the discharge in m3/s that they sum to."""

    section: Section
    station: Floats
    height: Floats
    velocity: Floats
    discharge: float

    @property
    def mean(self) -> float:
        return self.discharge / self.section.area

    @property
    def maximum(self) -> float:
        return float(self.velocity.max())


def gauge_section(
    station: ArrayLike,
    depth: ArrayLike,
    height: ArrayLike,
    velocity: ArrayLike,
    *,
    banks: tuple[float, float] | None = None,
) -> GaugedSection:
    """Trapezoids up each vertical, then across the section, with no flow at the bed or the banks.

    The arguments hold one value a reading. The banks are ``banks``, or else readings with a depth of 0.
    """
    x, d = finite(station, "station"), non_negative(depth, "depth")
    y, u = non_negative(height, "height"), finite(velocity, "velocity")
    if not (x.ndim == 1 and x.shape == d.shape == y.shape == u.shape):
        raise InputError("give one station, depth, height and velocity for each reading")
    wet = d > 0
    if not wet.any():
        raise InputError("no reading has a depth above zero")
    soundings = np.unique(np.c_[x, d], axis=0)
    if banks is not None:
        soundings = np.unique(np.r_[soundings, np.c_[finite(banks, "the banks"), [0, 0]]], axis=0)
    if soundings[0, 1] > 0 or soundings[-1, 1] > 0:
        raise InputError(
            f"both banks are needed, outside the verticals at {x[wet].min():g} to {x[wet].max():g} m: "
            "give their stations, or a row with a depth of 0 for each"
        )
    repeated = soundings[1:, 0][np.diff(soundings[:, 0]) == 0]
    if repeated.size:
        raise InputError(f"the vertical at station {repeated[0]:g} m has more than one depth")
    section = Section.from_soundings(*soundings.T)
    unit_discharge = [
        deep * measured_velocity(y[x == at], u[x == at], depth=deep).mean if deep else 0.0
        for at, deep in soundings
    ]
    return GaugedSection(
        section, x[wet], y[wet], u[wet], float(np.trapezoid(unit_discharge, section.station))
    )
