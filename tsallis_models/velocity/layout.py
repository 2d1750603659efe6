"""A map from position to probability, laid over a cross-section."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import brentq

from tsallis_models._arrays import Floats
from tsallis_models.velocity import matching
from tsallis_models.velocity.coordinates import Map
from tsallis_models.velocity.geometry import Section
from tsallis_models.velocity.profile import quadrature

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)
# Shares of the way from the fastest vertical to a bank. Velocity changes quickest at both ends.
_LATERAL_EDGES = np.array([0, 0.002, 0.02, 0.1, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 0.999, 1])


@dataclass(frozen=True, eq=False)
class SectionLayout:
    """A map laid over a section, stretched to the local depth and to each bank."""

    section: Section
    axis: float
    position: Map

    def lateral(self, station: Floats) -> Floats:
        bank = np.where(station < self.axis, self.section.station[0], self.section.station[-1])
        return self.position.lateral(np.clip((station - self.axis) / (bank - self.axis), 0, 1))

    @cached_property
    def levels(self) -> matching.Levels:
        towards_banks = self.axis + np.outer(self.section.station[[0, -1]] - self.axis, _LATERAL_EDGES)
        edges = np.union1d(self.section.station, towards_banks)[:, None]
        half = np.diff(edges, axis=0) / 2
        stations = (edges[:-1] + half * (1 + _GAUSS_NODES)).ravel()
        strips = (half * _GAUSS_WEIGHTS).ravel() * self.section.depth_at(stations)
        heights, layers = (part[::2] for part in quadrature([0, min(self.position.peak, 1), 1]))
        shares = np.outer(strips, layers).ravel()
        values = np.outer(self.lateral(stations), self.position.vertical(heights)).ravel()
        return matching.Levels(values, shares / shares.sum())

    def stations_at(self, level: float) -> Floats:
        """Where the lateral factor has this level, on the left and on the right."""
        reach = brentq(lambda z: self.position.lateral(z) - level, 0, 1, xtol=1e-15)
        return self.axis + reach * (self.section.station[[0, -1]] - self.axis)

    def changed(self, **parameters: Any) -> "SectionLayout":
        return replace(self, position=replace(self.position, **parameters))
