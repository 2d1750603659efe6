"""Concentration profiles that balance settling against diffusion, eps dc/dy = -v c (Singh 2016, Eq. 5.1).

Each passes through ``reference``, the concentration at ``base_height``, and runs up to the surface.
Heights are in m and velocities in m/s; concentrations keep the unit they are given in.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import exprel

from tsallis_models._arrays import Floats, finite, non_negative, positive, require
from tsallis_models.errors import InputError
from tsallis_models.sediment.settling import rouse_number
from tsallis_models.velocity.classical import VON_KARMAN
from tsallis_models.velocity.matching import EVEN
from tsallis_models.velocity.profile import Profile, ProfileFunction


def rouse_profile(reference: float, base_height: float, depth: float, rouse_number: float) -> Profile:
    """c = ca [(D - y) a/(y (D - a))]^Z (Singh 2016, Eq. 5.6), for a parabolic diffusivity.

    Parameters
    ----------
    reference : float
        Concentration at the base, in any unit, which the profile keeps.
    base_height : float
        Height of the base above the bed, in m.
    depth : float
        Depth of the water, in m.
    rouse_number : float
        The Rouse number Z.

    Returns
    -------
    Profile
        Concentration as a function of height in m.

    Examples
    --------
    >>> profile = rouse_profile(5.0, base_height=0.1, depth=2.0, rouse_number=1.0)
    >>> profile([0.1, 1.0]).round(3)
    array([5.   , 0.263])
    """
    return _power_of(_rouse, "rouse", reference, base_height, depth, rouse_number)


def chang_profile(reference: float, base_height: float, depth: float, rouse_number: float) -> Profile:
    """Chang, Simons and Richardson: c = ca [g(y)/g(a)]^(2Z), g = sqrt(t)/(1 - sqrt(1 - t)).

    From Singh 2016, Eq. 5.8.

    Parameters
    ----------
    reference : float
        Concentration at the base, in any unit, which the profile keeps.
    base_height : float
        Height of the base above the bed, in m.
    depth : float
        Depth of the water, in m.
    rouse_number : float
        The Rouse number Z.

    Returns
    -------
    Profile
        Concentration as a function of height in m.

    Examples
    --------
    >>> profile = chang_profile(5.0, base_height=0.1, depth=2.0, rouse_number=1.0)
    >>> profile([0.1, 1.0]).round(3)
    array([5.   , 0.374])
    """
    return _power_of(_chang, "chang", reference, base_height, depth, rouse_number)


def lane_kalinske_profile(reference: float, base_height: float, depth: float, rouse_number: float) -> Profile:
    """c = ca exp(-6 Z (y - a)/D), for a constant diffusivity; at b = 1, 6 Z = 15 v/u* (Singh 2016, Eq. 5.13).

    Parameters
    ----------
    reference : float
        Concentration at the base, in any unit, which the profile keeps.
    base_height : float
        Height of the base above the bed, in m.
    depth : float
        Depth of the water, in m.
    rouse_number : float
        The Rouse number Z.

    Returns
    -------
    Profile
        Concentration as a function of height in m.

    Examples
    --------
    >>> profile = lane_kalinske_profile(5.0, base_height=0.1, depth=2.0, rouse_number=1.0)
    >>> profile([0.1, 1.0]).round(3)
    array([5.   , 0.336])
    """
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
    """c = c0 [(1 - t)/(1 + (e^M - 1) t)]^z from the bed, z = v u_max (1 - e^-M)/(b u*^2 M).

    From Singh 2016, Eq. 5.14.

    Parameters
    ----------
    reference : float
        Concentration at the base, in any unit, which the profile keeps.
    depth : float
        Depth of the water, in m.
    settling : float
        Settling velocity v of the grains, in m/s.
    shear_velocity : float
        Shear velocity u*, in m/s.
    max_velocity : float
        Maximum velocity, in m/s.
    chiu_m : float
        Chiu's M, the parameter of the velocity profile.
    diffusivity_ratio : float
        Sediment diffusivity over momentum diffusivity, b.

    Returns
    -------
    Profile
        Concentration as a function of height in m.

    Examples
    --------
    >>> flow = {"shear_velocity": 0.1, "max_velocity": 1.0, "chiu_m": 3.0}
    >>> profile = chiu_sediment_profile(5.0, 2.0, settling=0.02, **flow)
    >>> profile([0.0, 1.0]).round(3)
    array([5.   , 0.725])
    """
    rouse = rouse_number(settling, shear_velocity, diffusivity_ratio=diffusivity_ratio)
    speed = positive(max_velocity, "the maximum velocity") / shear_velocity
    z = float(VON_KARMAN * rouse * speed * exprel(-finite(chiu_m, "Chiu's M")))
    curve = partial(_chiu, reference, depth, chiu_m, z)
    return Profile("chiu", checked_layer(reference, 0.0, depth), curve, {"exponent": z, "chiu_m": chiu_m})


def diffusion_profile(
    reference: float, base_height: float, depth: float, *, settling: float, diffusivity: ProfileFunction
) -> Profile:
    """O'Brien and Christiansen: c = ca exp(-v integral of dy/eps from a to y) (Singh 2016, Eq. 5.12).

    ``diffusivity`` gives eps in m2/s for an array of heights.

    Parameters
    ----------
    reference : float
        Concentration at the base, in any unit, which the profile keeps.
    base_height : float
        Height of the base above the bed, in m.
    depth : float
        Depth of the water, in m.
    settling : float
        Settling velocity v of the grains, in m/s.
    diffusivity : callable
        The sediment diffusivity.

    Returns
    -------
    Profile
        Concentration as a function of height in m.

    Examples
    --------
    >>> profile = diffusion_profile(1.0, 0.0, 2.0, settling=0.01, diffusivity=lambda y: 0.01)
    >>> profile([1.0, 2.0]).round(3)
    array([0.368, 0.135])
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


def _scaled(
    law: ProfileFunction, reference: float, base: float, depth: float, z: float, height: Floats
) -> Floats:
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


def _diffused(
    reference: float, base: float, settling: float, diffusivity: ProfileFunction, height: Floats
) -> Floats:
    rise = np.asarray(height - base)
    nodes = base + rise[..., None] * EVEN.values
    mixing = np.broadcast_to(non_negative(diffusivity(nodes), "the diffusivity"), nodes.shape)
    # A diffusivity of zero, as at the surface, lets no sediment through.
    return reference * np.exp(-settling * rise * ((1 / np.maximum(mixing, 1e-200)) @ EVEN.shares))
