"""Soil moisture profiles from their end values and their mean (Singh 2016, chapter 11).

Moisture is effective saturation, 0 to 1. Between two depths it follows the quantiles of the bounded
maximum-entropy density, with the probability running evenly from the drier end to the wetter.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, finite, probabilities, require
from tsallis_models.entropy.bounded import BoundedDensity
from tsallis_models.errors import InputError


@dataclass(frozen=True, eq=False)
class Layer:
    """A stretch of the column in which moisture only rises, or only falls."""

    depths: tuple[float, float]
    ends: tuple[float, float]
    mean: float
    _density: BoundedDensity

    @property
    def entropy(self) -> float:
        """Of the density of saturation (Eq. 11.11)."""
        return float(self._density.entropy(np.ptp(self.ends)))

    @property
    def multipliers(self) -> tuple[float, float]:
        """(lambda*, lambda_1) in f^(m-1) = (m - 1)/m (lambda* + lambda_1 theta) (Eq. 11.12); NaN at m = 1."""
        m, width = float(self._density.m), np.ptp(self.ends)
        if m == 1:
            return np.nan, np.nan
        at_dry, at_wet = m / (m - 1) * (self._density.pdf([0, 1]) / width) ** (m - 1)
        slope = (at_wet - at_dry) / width
        return float(at_dry - slope * min(self.ends)), float(slope)

    def _saturation(self, depth: Floats) -> Floats:
        probability = np.interp(depth, self.depths, np.argsort(self.ends))
        return min(self.ends) + np.ptp(self.ends) * self._density.ppf(probability)


@dataclass(frozen=True, eq=False)
class MoistureProfile:
    layers: tuple[Layer, ...]

    @property
    def phase(self) -> Literal["wetting", "drying", "mixed"]:
        falling = {layer.ends[0] > layer.ends[1] for layer in self.layers}
        return "mixed" if len(falling) > 1 else "wetting" if falling.pop() else "drying"

    @property
    def depths(self) -> tuple[float, float]:
        """Of the top and the bottom."""
        return self.layers[0].depths[0], self.layers[-1].depths[1]

    @property
    def mean(self) -> float:
        thickness = [np.ptp(layer.depths) for layer in self.layers]
        return float(np.average([layer.mean for layer in self.layers], weights=thickness))

    def saturation(self, depth: ArrayLike) -> Floats:
        depths = within_column(depth, *self.depths)
        inside = [depths <= layer.depths[1] for layer in self.layers]
        return np.select(inside, [layer._saturation(depths) for layer in self.layers])[()]


def moisture_profile(
    depth: ArrayLike, saturation: ArrayLike, mean: ArrayLike, *, m: float = 0.75
) -> MoistureProfile:
    """The profile through the saturations at a column's top and bottom, with this mean over depth.

    For a mixed profile give three depths (top, peak and bottom), their saturations and two means.
    """
    depths, ends = finite(depth, "depth"), probabilities(saturation, "saturation")
    means = np.atleast_1d(finite(mean, "the mean"))
    if depths.ndim != 1 or depths.size < 2 or ends.shape != depths.shape or means.shape != (depths.size - 1,):
        raise InputError("give two or more depths, a saturation at each, and a mean between each two")
    require(depths[1:], np.diff(depths) > 0, "each depth", "below the one before")
    parts = zip(pairwise(depths.tolist()), pairwise(ends.tolist()), means.tolist(), strict=True)
    return MoistureProfile(tuple(_layer(*part, m) for part in parts))


def effective_saturation(content: ArrayLike, porosity: float, residual: float = 0.0) -> Floats:
    """(content - residual)/(porosity - residual), from volumetric water content (Eq. 11.1)."""
    space, values = pore_space(porosity, residual), finite(content, "water content")
    holds = (values >= residual) & (values <= porosity)
    return (require(values, holds, "water content", f"from {residual:g} to {porosity:g}") - residual) / space


def pore_space(porosity: float, content: float) -> float:
    """The share of the soil's volume that is still open to water."""
    if not 0 <= content < porosity <= 1:
        raise InputError(
            "the porosity must be at most 1, and above a residual or initial water content of 0 or more; "
            f"got {porosity:g} and {content:g}"
        )
    return porosity - content


def within_column(depth: ArrayLike, top: float, bottom: float) -> Floats:
    depths = finite(depth, "depth")
    return require(depths, (depths >= top) & (depths <= bottom), "depth", f"from {top:g} to {bottom:g}")


def spanning_density(share: ArrayLike, m: float) -> BoundedDensity:
    """The density whose mean lies ``share`` of the way from the dry end to the wet, if it reaches both."""
    density = BoundedDensity.from_mean(share, m)
    if density.cut_off.any():
        raise InputError(
            f"at m = {m:g} the mean must lie {(m - 1) / (2 * m - 1):.0%} to {m / (2 * m - 1):.0%} of the way "
            f"from the dry end to the wet, not {np.asarray(share)[density.cut_off][0]:.0%}; "
            "m of 1 or less takes any mean"
        )
    return density


def _layer(depths: tuple[float, float], ends: tuple[float, float], mean: float, m: float) -> Layer:
    if not min(ends) < mean < max(ends):
        raise InputError(
            f"the mean from depth {depths[0]:g} to {depths[1]:g} must lie strictly between the saturations "
            f"there, {ends[0]:g} and {ends[1]:g}; got {mean:g}"
        )
    return Layer(depths, ends, mean, spanning_density((mean - min(ends)) / np.ptp(ends), m))
