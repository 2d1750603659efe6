"""Soil moisture profiles from their end values and their mean (Singh 2016, chapter 11).

Moisture is effective saturation, 0 to 1. Between two depths it follows the quantiles of the bounded
maximum-entropy density, with the probability running evenly from the drier end to the wetter.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, finite, probabilities, require
from tsallis_models._results import Result, frame_like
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
class MoistureProfile(Result):
    """Effective saturation against depth, from ``moisture_profile``.

    Attributes
    ----------
    layers : tuple of Layer
        From the top down, each stretch in which moisture only rises or only falls.

    Examples
    --------
    >>> moisture_profile([15, 45], [0.86, 0], mean=0.543)
    MoistureProfile(phase='wetting', depths=(15, 45), mean=0.543)
    """

    layers: tuple[Layer, ...]

    _shown = ("phase", "depths", "mean")

    @property
    def phase(self) -> Literal["wetting", "drying", "mixed"]:
        """Wetting if the top is the wetter, drying if the bottom is, and mixed if the profile turns."""
        falling = {layer.ends[0] > layer.ends[1] for layer in self.layers}
        return "mixed" if len(falling) > 1 else "wetting" if falling.pop() else "drying"

    @property
    def depths(self) -> tuple[float, float]:
        """The depths of the top and the bottom."""
        return self.layers[0].depths[0], self.layers[-1].depths[1]

    @property
    def mean(self) -> float:
        """The mean saturation over depth."""
        thickness = [np.ptp(layer.depths) for layer in self.layers]
        return float(np.average([layer.mean for layer in self.layers], weights=thickness))

    def saturation(self, depth: ArrayLike) -> Floats:
        """The effective saturation, from 0 to 1, at depths within the column."""
        depths = within_column(depth, *self.depths)
        inside = [depths <= layer.depths[1] for layer in self.layers]
        return np.select(inside, [layer._saturation(depths) for layer in self.layers])[()]

    def to_frame(self, depth: ArrayLike | None = None) -> pd.DataFrame:
        """``depth`` and ``saturation``, by default at 11 even depths. A Series keeps its index."""
        depths = within_column(np.linspace(*self.depths, 11) if depth is None else depth, *self.depths)
        return frame_like(depth, {"depth": depths, "saturation": self.saturation(depths)})


def moisture_profile(
    depth: ArrayLike, saturation: ArrayLike, mean: ArrayLike, *, m: float = 0.75
) -> MoistureProfile:
    """The moisture profile through the saturations at a column's ends, with a given mean.

    Saturation is dry + (wet - dry) z(F), where z is the quantile function of ``entropy.BoundedDensity``,
    and F runs evenly with depth from the drier end to the wetter.

    Parameters
    ----------
    depth : array_like
        The top and the bottom, in any unit. A mixed profile has the depth of its peak between them.
    saturation : array_like
        The effective saturation, from 0 to 1, at each depth.
    mean : array_like
        The mean saturation between each two depths.
    m : float
        The entropy index. Above 1 it admits only means near the middle of the two ends.

    Returns
    -------
    MoistureProfile
        It takes depths in the same unit.

    References
    ----------
    Singh (2016), chapter 11.

    Examples
    --------
    >>> moisture_profile([15, 45], [0.86, 0], mean=0.543).saturation([25, 35]).round(2)
    array([0.7 , 0.46])
    """
    depths, ends = finite(depth, "depth"), probabilities(saturation, "saturation")
    means = np.atleast_1d(finite(mean, "the mean"))
    if depths.ndim != 1 or depths.size < 2 or ends.shape != depths.shape or means.shape != (depths.size - 1,):
        raise InputError("give two or more depths, a saturation at each, and a mean between each two")
    require(depths[1:], np.diff(depths) > 0, "each depth", "below the one before")
    parts = zip(pairwise(depths.tolist()), pairwise(ends.tolist()), means.tolist(), strict=True)
    return MoistureProfile(tuple(_layer(*part, m) for part in parts))


def effective_saturation(content: ArrayLike, porosity: float, residual: float = 0.0) -> Floats:
    """The effective saturation, (content - residual)/(porosity - residual).

    Parameters
    ----------
    content : array_like
        Water content, as a share of the soil's volume.
    porosity, residual : float
        The saturated and the residual water content.

    Returns
    -------
    float or ndarray
        From 0 to 1.

    References
    ----------
    Singh (2016), Eq. 11.1.

    Examples
    --------
    >>> print(effective_saturation(0.25, porosity=0.45, residual=0.05).round(4))
    0.5
    """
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
