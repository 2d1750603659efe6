"""Concentration profiles that balance settling against diffusion, eps dc/dy = -v c (Singh 2016, Eq. 5.1).

Each passes through ``reference``, the concentration at ``base_height``, and runs up to the surface.
Heights are in m and velocities in m/s; concentrations keep the unit they are given in.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import g
from scipy.special import exprel

from tsallis_models._arrays import Floats, finite, non_negative, positive, require
from tsallis_models.errors import InputError
from tsallis_models.velocity.classical import VON_KARMAN
from tsallis_models.velocity.matching import EVEN
from tsallis_models.velocity.profile import Curve, Profile

QUARTZ_RELATIVE_DENSITY = 2.65


def settling_velocity(
    grain_size: ArrayLike,
    *,
    method: str = "by_size",
    relative_density: float = QUARTZ_RELATIVE_DENSITY,
    viscosity: float = 1e-6,
) -> Floats:
    """Fall velocity in m/s of a grain of this diameter in m; viscosity is kinematic, in m2/s.

    With R = (s - 1) g d^3/nu^2, v d/nu is R/18 (``stokes``), 10 (sqrt(1 + 0.01 R) - 1) (``zanke``),
    1.1 sqrt(R) (``van_rijn``) or (sqrt(25 + 1.2 R^(2/3)) - 5)^1.5 (``cheng``). ``by_size`` takes the first
    below 0.1 mm, the third above 1 mm and the second between (Cui 2011, Eqs. 7-14 to 7-17).
    """
    d, nu = positive(grain_size, "the grain size"), positive(viscosity, "the viscosity")
    r = submerged_density(relative_density) * g * d**3 / nu**2
    laws = {
        "stokes": r / 18,
        "zanke": 0.1 * r / (np.sqrt(1 + 0.01 * r) + 1),
        "van_rijn": 1.1 * np.sqrt(r),
        "cheng": (np.sqrt(25 + 1.2 * r ** (2 / 3)) - 5) ** 1.5,
    }
    laws["by_size"] = np.select([d < 1e-4, d <= 1e-3], [laws["stokes"], laws["zanke"]], laws["van_rijn"])
    if method not in laws:
        raise InputError(f"unknown settling law {method!r}; choose from {', '.join(laws)}")
    return laws[method] * nu / d


def submerged_density(relative_density: float) -> float:
    value = finite(relative_density, "the relative density")
    return float(require(value, value > 1, "the relative density", "above 1")) - 1


def rouse_number(settling: float, shear_velocity: float, *, diffusivity_ratio: float = 1.0) -> float:
    """Z = v/(0.4 b u*), where b is sediment over momentum diffusivity."""
    mixing = positive(diffusivity_ratio, "the diffusivity ratio") * positive(
        shear_velocity, "the shear velocity"
    )
    return float(positive(settling, "the settling velocity") / (VON_KARMAN * mixing))


def rouse_profile(reference: float, base_height: float, depth: float, rouse_number: float) -> Profile:
    """c = ca [(D - y) a/(y (D - a))]^Z (Eq. 5.6), for a parabolic diffusivity."""
    return _power_of(_rouse, "rouse", reference, base_height, depth, rouse_number)


def chang_profile(reference: float, base_height: float, depth: float, rouse_number: float) -> Profile:
    """Chang, Simons and Richardson: c = ca [g(y)/g(a)]^(2Z), g = sqrt(t)/(1 - sqrt(1 - t)) (Eq. 5.8)."""
    return _power_of(_chang, "chang", reference, base_height, depth, rouse_number)


def lane_kalinske_profile(reference: float, base_height: float, depth: float, rouse_number: float) -> Profile:
    """c = ca exp(-6 Z (y - a)/D), for a constant diffusivity; at b = 1, 6 Z = 15 v/u* (Eq. 5.13)."""
    return _power_of(_lane_kalinske, "lane_kalinske", reference, base_height, depth, rouse_number)


def chiu_sediment_profile(
    reference: float,
    depth: float,
    *,
    settling: float,
    shear_velocity: float,
    max_velocity: float,
    chiu_m: float,
    diffusivity_ratio: float = 1.0,
) -> Profile:
    """c = c0 [(1 - t)/(1 + (e^M - 1) t)]^z from the bed, z = v u_max (1 - e^-M)/(b u*^2 M) (Eq. 5.14)."""
    rouse = rouse_number(settling, shear_velocity, diffusivity_ratio=diffusivity_ratio)
    speed = positive(max_velocity, "the maximum velocity") / shear_velocity
    z = float(VON_KARMAN * rouse * speed * exprel(-finite(chiu_m, "Chiu's M")))
    curve = partial(_chiu, reference, depth, chiu_m, z)
    return Profile("chiu", checked_layer(reference, 0.0, depth), curve, {"exponent": z, "chiu_m": chiu_m})


def diffusion_profile(
    reference: float, base_height: float, depth: float, *, settling: float, diffusivity: Curve
) -> Profile:
    """O'Brien and Christiansen: c = ca exp(-v integral of dy/eps from a to y) (Eq. 5.12).

    ``diffusivity`` gives eps in m2/s for an array of heights.
    """
    positive(settling, "the settling velocity")
    curve = partial(_diffused, reference, base_height, settling, diffusivity)
    return Profile("diffusion", checked_layer(reference, base_height, depth), curve)


def checked_layer(reference: float, base_height: float, top: float) -> tuple[float, float]:
    positive(reference, "the concentration at the base")
    base, top = non_negative(base_height, "the base height"), float(positive(top, "the depth"))
    return float(require(base, base < top, "the base height", f"below the top of the profile ({top:g})")), top


def _power_of(
    law: Callable[[Floats], Floats], name: str, reference: float, base_height: float, depth: float, z: float
) -> Profile:
    edges = checked_layer(reference, base_height, depth)
    if base_height == 0 and law is not _lane_kalinske:
        raise InputError(f"the {name} profile is infinite at the bed: give a base height above zero")
    curve = partial(_scaled, law, reference, base_height, depth, float(positive(z, "the Rouse number")))
    return Profile(name, edges, curve, {"rouse_number": z})


def _scaled(law: Curve, reference: float, base: float, depth: float, z: float, height: Floats) -> Floats:
    return reference * np.minimum(law(height / depth) / law(np.asarray(base / depth)), 1) ** z


def _rouse(t: Floats) -> Floats:
    return (1 - t) / t


def _chang(t: Floats) -> Floats:
    return (1 + np.sqrt(1 - t)) ** 2 / t


def _lane_kalinske(t: Floats) -> Floats:
    return np.exp(-6 * t)


def _chiu(reference: float, depth: float, chiu_m: float, z: float, height: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        log_odds = np.log(height) - np.log(depth - height)
    return reference * np.exp(-z * np.logaddexp(0, chiu_m + log_odds))


def _diffused(reference: float, base: float, settling: float, diffusivity: Curve, height: Floats) -> Floats:
    rise = np.asarray(height - base)
    nodes = base + rise[..., None] * EVEN.values
    mixing = np.broadcast_to(non_negative(diffusivity(nodes), "the diffusivity"), nodes.shape)
    # A diffusivity of zero, as at the surface, lets no sediment through.
    return reference * np.exp(-settling * rise * ((1 / np.maximum(mixing, 1e-200)) @ EVEN.shares))
