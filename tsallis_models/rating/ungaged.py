"""A rating for a section that has never been gauged (Singh 2016, Sections 8.7 to 8.9)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, as_floats, finite, positive
from tsallis_models.errors import InputError
from tsallis_models.rating.classical import PowerCurve
from tsallis_models.rating.equation import Piece
from tsallis_models.rating.published import PublishedCurve

# Uniform flow in a wide channel.
_MANNING_EXPONENT = 5 / 3


@dataclass(frozen=True)
class AreaLaw:
    """Discharge (m3/s) = coefficient x drainage area (km2) ^ exponent."""

    coefficient: float
    exponent: float

    def discharge(self, drainage_area_km2: ArrayLike) -> Floats:
        return self.coefficient * positive(drainage_area_km2, "drainage area") ** self.exponent


# Eqs. 8.49 and 8.48, from 13 gauges on the Brazos River, Texas.
BRAZOS_MEAN, BRAZOS_MAX = AreaLaw(9e-5, 1.234), AreaLaw(7e-4, 1.229)


def fit_area_law(drainage_area_km2: ArrayLike, discharge_m3s: ArrayLike) -> AreaLaw:
    """Least squares in logarithms, over a region's gauges."""
    areas, flows = positive(drainage_area_km2, "drainage area"), positive(discharge_m3s, "discharge")
    if areas.ndim != 1 or areas.shape != flows.shape or len(np.unique(areas)) < 2:
        raise InputError("a law of drainage area needs one discharge for each of two or more different areas")
    exponent, intercept = np.polyfit(np.log(areas), np.log(flows), 1)
    return AreaLaw(float(np.exp(intercept)), float(exponent))


@dataclass(frozen=True)
class UngagedRating:
    """In metres and m3/s."""

    method: str
    mean_m3s: float
    max_m3s: float
    curve: PowerCurve | PublishedCurve

    def discharge(self, stage: ArrayLike) -> Floats:
        return self.curve.discharge(as_floats(stage, "stage"))[()]

    def equation(self) -> list[Piece]:
        return self.curve.pieces()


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

    A mean or maximum that is not given comes from the drainage area by the Brazos River's laws, which suit no
    wetter region. The default is the power hypothesis with a uniform density, Q = max F^(5/3). "published"
    is Eq. 8.46 with m = 3 and the mean as its constraint, and is nearly always cut off far below the maximum.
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
