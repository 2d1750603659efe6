"""A moisture profile through readings at several depths."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from tsallis_models._arrays import Floats, finite, probabilities
from tsallis_models._results import Result
from tsallis_models.errors import InputError
from tsallis_models.findings import Finding
from tsallis_models.soil._scores import POOR_FIT, held_out_rmse, poor_fit, rmse
from tsallis_models.soil.moisture import MoistureProfile, moisture_profile

Averaging = Literal["trapezoid", "published"]


@dataclass(frozen=True)
class MoistureFit(Result):
    """A moisture profile fitted to readings, from ``fit_moisture_profile``. Errors are in saturation.

    Attributes
    ----------
    profile : MoistureProfile
        The fitted profile.
    rmse : float
        The root mean square error at the readings. They gave the profile its ends and mean, so it flatters.
    held_out_rmse : float
        That of inner readings predicted from the others; NaN if there are none, or no profile follows.
    straight_line_rmse : float
        The same for straight lines between the other readings.
    flags : tuple of str
        Why the fit should not be used, in words.

    Examples
    --------
    >>> fit = fit_moisture_profile([15, 25, 35, 45], [0.86, 0.803, 0.509, 0])
    >>> round(fit.held_out_rmse, 3), round(fit.straight_line_rmse, 3)
    (0.082, 0.113)
    """

    profile: MoistureProfile
    rmse: float
    held_out_rmse: float
    straight_line_rmse: float
    flags: tuple[str, ...]

    _shown = ("rmse", "held_out_rmse", "straight_line_rmse")

    @property
    def findings(self) -> tuple[Finding, ...]:
        """``poor_fit``, if the fit should not be used."""
        return (POOR_FIT(rmse=self.rmse),) if self.flags else ()

    def to_frame(self, depth: ArrayLike | None = None) -> pd.DataFrame:
        """The fitted profile's ``depth`` and ``saturation``."""
        return self.profile.to_frame(depth)


def fit_moisture_profile(
    depth: ArrayLike,
    saturation: ArrayLike,
    *,
    m: float = 0.75,
    method: Averaging = "trapezoid",
    mean: ArrayLike | None = None,
) -> MoistureFit:
    """Fit a ``moisture_profile`` to readings, turning at an inner peak if there is one.

    Parameters
    ----------
    depth : array_like
        Two or more different depths, in any unit.
    saturation : array_like
        The effective saturation, from 0 to 1, at each depth.
    m : float
        The entropy index. Above 1 it admits only means near the middle of the two ends.
    method : {"trapezoid", "published"}
        Whether the mean is the average over depth, or the plain mean of the readings.
    mean : array_like, optional
        Each layer's mean saturation, if it is known.

    Returns
    -------
    MoistureFit
        Its profile runs from the shallowest reading to the deepest.

    References
    ----------
    Singh (2016), chapter 11.

    Examples
    --------
    >>> fit_moisture_profile([15, 25, 35, 45], [0.86, 0.803, 0.509, 0]).profile.phase
    'wetting'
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
