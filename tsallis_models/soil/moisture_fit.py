"""A moisture profile through readings at several depths."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tsallis_models._arrays import Floats, finite, probabilities
from tsallis_models.errors import InputError
from tsallis_models.soil._scores import held_out_rmse, poor_fit, rmse
from tsallis_models.soil.moisture import MoistureProfile, moisture_profile

Averaging = Literal["trapezoid", "published"]


@dataclass(frozen=True)
class MoistureFit:
    profile: MoistureProfile
    rmse: float
    """At the readings that gave the profile its ends and its mean, so it flatters."""
    held_out_rmse: float
    """Of inner readings predicted from the others; NaN if there are none, or the others give no profile."""
    straight_line_rmse: float
    """The same for straight lines between the other readings."""
    flags: tuple[str, ...]
    """Why the fit should not be used."""


def fit_moisture_profile(
    depth: ArrayLike,
    saturation: ArrayLike,
    *,
    m: float = 0.75,
    method: Averaging = "trapezoid",
    mean: ArrayLike | None = None,
) -> MoistureFit:
    """The profile from the shallowest reading to the deepest, turning at an inner peak if there is one.

    Its ``mean``, unless given, is the readings' average over depth; ``published`` takes their plain mean.
    """
    if method not in ("trapezoid", "published"):
        raise InputError(f"method must be trapezoid or published; got {method!r}")
    depths, values = _checked(depth, saturation)
    turns = _turns(depths, values)
    inner = ~np.isin(np.arange(depths.size), turns)

    def through(kept: NDArray[np.bool_]) -> MoistureProfile:
        layers = [kept & (depths >= top) & (depths <= bottom) for top, bottom in pairwise(depths[turns])]
        means = [_average(depths[layer], values[layer], method) for layer in layers]
        return moisture_profile(depths[turns], values[turns], means if mean is None else mean, m=m)

    def by_profile(out: NDArray[np.bool_]) -> Floats:
        try:
            return through(~np.isin(depths, depths[inner][out])).saturation(depths[inner][out])
        except InputError:
            return np.full(out.sum(), np.nan)

    def by_lines(out: NDArray[np.bool_]) -> Floats:
        kept = ~np.isin(depths, depths[inner][out])
        return np.interp(depths[~kept], depths[kept], values[kept])

    profile = through(np.ones_like(inner))
    fitted = profile.saturation(depths)
    held_out, straight = (held_out_rmse(values[inner], predict) for predict in (by_profile, by_lines))
    return MoistureFit(profile, rmse(fitted, values), held_out, straight, poor_fit(fitted, values))


def _checked(depth: ArrayLike, saturation: ArrayLike) -> tuple[Floats, Floats]:
    depths, values = finite(depth, "depth"), probabilities(saturation, "saturation")
    if depths.ndim != 1 or depths.shape != values.shape or depths.size < 2:
        raise InputError("a profile needs readings at two or more depths, with one saturation for each")
    distinct, order, counts = np.unique(depths, return_index=True, return_counts=True)
    if counts.max() > 1:
        raise InputError(f"a profile has one reading at each depth; {distinct[counts > 1][0]:g} has more")
    return distinct, values[order]


def _turns(depths: Floats, values: Floats) -> list[int]:
    """The ends, and between them a peak, or else a dry middle that the ends alone could not describe."""
    last, ends = values.size - 1, values[[0, -1]]
    if values.max() > ends.max():
        return [0, int(values.argmax()), last]
    if values.min() < ends.min() and _average(depths, values, "trapezoid") <= ends.min():
        return [0, int(values.argmin()), last]
    return [0, last]


def _average(depths: Floats, values: Floats, method: Averaging) -> float:
    return float(values.mean() if method == "published" else np.trapezoid(values, depths) / np.ptp(depths))
