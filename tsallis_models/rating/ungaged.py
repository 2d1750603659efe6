"""A rating for a section that has never been gauged (Singh 2016, Sections 8.7 to 8.9)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, as_floats, finite, positive
from tsallis_models._results import Result, frame_like
from tsallis_models.errors import InputError
from tsallis_models.rating.classical import Piece, PowerCurve
from tsallis_models.rating.published import PublishedCurve

# Uniform flow in a wide channel.
_MANNING_EXPONENT = 5 / 3


@dataclass(frozen=True)
class AreaLaw(Result):
    """Discharge (m3/s) = coefficient x drainage area (km2) ^ exponent."""

    coefficient: float
    exponent: float

    _shown = ("coefficient", "exponent")

    def discharge(self, drainage_area_km2: ArrayLike) -> Floats:
        """In m3/s."""
        return self.coefficient * positive(drainage_area_km2, "drainage area") ** self.exponent


# Eqs. 8.49 and 8.48, from 13 gauges on the Brazos River, Texas.
BRAZOS_MEAN, BRAZOS_MAX = AreaLaw(9e-5, 1.234), AreaLaw(7e-4, 1.229)


def fit_area_law(drainage_area_km2: ArrayLike, discharge_m3s: ArrayLike) -> AreaLaw:
    """Fit Q = a A^b to a region's gauges, by least squares in logarithms (Singh 2016, Eqs. 8.48 and 8.49).

    Parameters
    ----------
    drainage_area_km2
        Of two or more gauges.
    discharge_m3s
        One discharge for each, such as its mean or its mean annual flood.

    Returns
    -------
    AreaLaw
        With ``coefficient``, ``exponent`` and ``discharge(drainage_area_km2)``.

    Examples
    --------
    >>> fit_area_law([100, 400, 1600], [5, 10, 20])
    AreaLaw(coefficient=0.5, exponent=0.5)
    """
    areas, flows = positive(drainage_area_km2, "drainage area"), positive(discharge_m3s, "discharge")
    if areas.ndim != 1 or areas.shape != flows.shape or len(np.unique(areas)) < 2:
        raise InputError("a law of drainage area needs one discharge for each of two or more different areas")
    exponent, intercept = np.polyfit(np.log(areas), np.log(flows), 1)
    return AreaLaw(float(np.exp(intercept)), float(exponent))


@dataclass(frozen=True)
class UngagedRating(Result):
    """A first guess at a rating, from ``ungaged_rating``, in metres and m3/s. It has no bands.

    Examples
    --------
    >>> rating = ungaged_rating(1.0, 9.0, max_m3s=320)
    >>> rating.to_frame([2, 9]).round()
       stage  discharge
    0    2.0       10.0
    1    9.0      320.0
    """

    method: str
    mean_m3s: float
    max_m3s: float
    curve: PowerCurve | PublishedCurve

    _shown = ("method", "mean_m3s", "max_m3s")

    def discharge(self, stage: ArrayLike) -> Floats:
        """In m3/s, at stages in metres."""
        return self.curve.discharge(as_floats(stage, "stage"))[()]

    def equation(self) -> list[Piece]:
        """One formula for each range of stage."""
        return self.curve.pieces()

    def to_frame(self, stage: ArrayLike | None = None) -> pd.DataFrame:
        """stage and discharge at these stages, or at 50 over the rating's range."""
        stages = np.linspace(*self._stage_range, 50) if stage is None else as_floats(stage, "stage")
        return frame_like(stage, {"stage": stages, "discharge": self.discharge(stages)})

    @property
    def _stage_range(self) -> tuple[float, float]:
        if isinstance(self.curve, PowerCurve):
            return self.curve.origin, self.curve.origin + self.curve.depth
        return self.curve.lowest_stage, self.curve.highest_stage


def ungaged_rating(
    stage_min_m: float,
    stage_max_m: float,
    *,
    drainage_area_km2: float | None = None,
    mean_m3s: float | None = None,
    max_m3s: float | None = None,
    method: str = "default",
) -> UngagedRating:
    """A rating from no flow at ``stage_min_m`` to the maximum discharge at ``stage_max_m``.

    Parameters
    ----------
    stage_min_m, stage_max_m
        The stage of zero flow, and the stage of the maximum discharge.
    drainage_area_km2
        A mean or maximum that is not given comes from it by the Brazos River's laws (Singh 2016, Eqs. 8.48
        and 8.49), which suit no wetter region.
    mean_m3s, max_m3s
        The mean and the maximum discharge.
    method
        "default" is the power hypothesis with a uniform density: Q = max F^(5/3), where F is the share of the
        range of stage. "published" is Singh 2016, Eq. 8.46, with m = 3 and the mean as its constraint, and is
        nearly always cut off far below the maximum.

    Returns
    -------
    UngagedRating

    Examples
    --------
    >>> ungaged_rating(0.0, 8.0, max_m3s=320).discharge([1, 8]).round().tolist()
    [10.0, 320.0]
    """
    low, high = (float(stage) for stage in finite([stage_min_m, stage_max_m], "the stage range"))
    if high <= low:
        raise InputError(f"the highest stage ({high:g}) must be above the lowest ({low:g})")
    if method not in ("default", "published"):
        raise InputError(f"method must be default or published; got {method!r}")
    top = _discharge(max_m3s, BRAZOS_MAX, drainage_area_km2, "max_m3s")
    if method == "default" and mean_m3s is None and drainage_area_km2 is None:
        mean = np.nan
    else:
        mean = _discharge(mean_m3s, BRAZOS_MEAN, drainage_area_km2, "mean_m3s")
    if method == "default":
        return UngagedRating(method, mean, top, PowerCurve(top, high - low, _MANNING_EXPONENT, low))
    if mean >= top:
        raise InputError(f"the mean discharge ({mean:g}) must be below the maximum ({top:g})")
    return UngagedRating(method, mean, top, PublishedCurve(low, high, 0.0, top, mean))


def _discharge(given: float | None, law: AreaLaw, area: float | None, name: str) -> float:
    if given is not None:
        return float(positive(given, name))
    if area is None:
        raise InputError(f"give {name} or drainage_area_km2")
    return float(law.discharge(area))
