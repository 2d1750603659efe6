"""Maps from a position in the flow to the probability F that the velocity is no greater.

Each is a vertical factor of t, the height over the local depth, times a lateral factor of z, the distance
from the fastest vertical over that from it to the bank. Both factors are 1 at the maximum.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import lambertw

from tsallis_models._arrays import Floats


@dataclass(frozen=True)
class CuiMap:
    """F = t^a (1 - z^2)^b (Singh 2016, Eq. 4.35). With a = 1 it is the wide channel's y/D."""

    a: float = 1.0
    b: float = 1.0

    @property
    def peak(self) -> float:
        return 1.0

    def vertical(self, t: Floats) -> Floats:
        return t**self.a

    def lateral(self, z: Floats) -> Floats:
        return (1 - z**2) ** self.b

    def heights(self, level: Floats) -> tuple[Floats, Floats]:
        """Where the vertical factor has this level, below the maximum and above it."""
        return level ** (1 / self.a), np.full_like(level, np.inf)


@dataclass(frozen=True)
class ChiuMap:
    """F = Y e^(1-Y) ((1 - z) e^z)^b with Y = t/peak (Singh 2016, Eqs. 4.2-4.9), where peak = (D + h)/D.

    A peak above 1 lies over the water, and F is then divided by its value at the surface.
    """

    peak: float = 1.0
    b: float = 1.0

    def vertical(self, t: Floats) -> Floats:
        return np.minimum(t / self.peak * np.exp(1 - t / self.peak) / self._largest, 1)

    def lateral(self, z: Floats) -> Floats:
        return np.minimum((1 - z) * np.exp(z), 1) ** self.b

    def heights(self, level: Floats) -> tuple[Floats, Floats]:
        # Lambert's W is undefined a rounding error beyond its branch point.
        argument = -np.minimum(level * self._largest, 1 - 1e-15) / np.e
        return -self.peak * lambertw(argument, 0).real, -self.peak * lambertw(argument, -1).real

    @property
    def _largest(self) -> float:
        surface = min(1 / self.peak, 1)
        return surface * np.exp(1 - surface)


@dataclass(frozen=True)
class MariniMap:
    """F = (4 s (1 - s))^a (1 - z^2)^b with s = (t/2)^p and p = ln 2/ln(2/peak).

    With a = 1 it is Eq. 18 of Marini et al. 2011. A smaller a, as in Cui's map, thins the layer at the bed.
    """

    peak: float = 1.0
    a: float = 1.0
    b: float = 1.0

    def vertical(self, t: Floats) -> Floats:
        s = (t / 2) ** self._power
        return np.minimum(4 * s * (1 - s), 1) ** self.a

    def lateral(self, z: Floats) -> Floats:
        return (1 - z**2) ** self.b

    def heights(self, level: Floats) -> tuple[Floats, Floats]:
        level = level ** (1 / self.a)
        upper = (1 + np.sqrt(1 - level)) / 2
        return 2 * (level / (4 * upper)) ** (1 / self._power), 2 * upper ** (1 / self._power)

    @property
    def _power(self) -> float:
        return np.log(2) / np.log(2 / self.peak)


Map = CuiMap | ChiuMap | MariniMap
