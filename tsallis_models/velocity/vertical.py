"""Velocity in one vertical, from its mean and maximum."""

from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from tsallis_models._arrays import Floats, finite, positive, require
from tsallis_models.entropy import BoundedDensity
from tsallis_models.errors import InputError
from tsallis_models.velocity import matching
from tsallis_models.velocity.classical import chow_momentum_coefficient, log_law_with_mean, power_law
from tsallis_models.velocity.constraints import MomentDensity, constrained_density
from tsallis_models.velocity.coordinates import ChiuMap, CuiMap, Map, MariniMap
from tsallis_models.velocity.profile import Profile, check_options, mean_flags, mean_ratio, quadrature
from tsallis_models.velocity.published import published_shape

Coordinates = Literal["cui", "chiu", "marini"]
VelocityMethod = Literal["tsallis", "chiu", "chow", "constrained", "cui", "published", "log", "power"]

_DIP = ("peak_height", "coordinates")
VELOCITY_OPTIONS = {
    "tsallis": ("m", "momentum_coefficient", *_DIP),
    "chiu": _DIP,
    "chow": _DIP,
    "constrained": ("m", "momentum_coefficient", "energy_coefficient"),
    "cui": ("m", "shape", "exponent"),
    "published": ("exponent",),
    "log": (),
    "power": (),
}


def fit_velocity_profile(
    mean: float,
    maximum: float,
    depth: float,
    *,
    method: VelocityMethod = "tsallis",
    m: float | None = None,
    momentum_coefficient: float | None = None,
    energy_coefficient: float | None = None,
    peak_height: float | None = None,
    coordinates: Coordinates | None = None,
    shape: float | None = None,
    exponent: float | None = None,
) -> Profile:
    """The profile u = u_max z(F(y)) with this depth mean (Singh 2016, Eq. 3.41), in m and m/s.

    z is the bounded density's quantile function, and F maps height to probability. The methods are:

    - ``tsallis``: the index is ``m``, or follows from ``momentum_coefficient``; with neither it is 1.
    - ``chiu``: m = 1. ``chow``: the index from Chow's estimate of the momentum coefficient.
    - ``constrained``: keeps the momentum coefficient, and the energy coefficient if given, at a fixed m.
    - ``cui``: m = 3, ``shape`` G = 0.5 and F = (y/D)^``exponent``, solved from the mean unless given.
    - ``published``: the same with G from the book's quadratic.
    - ``log`` and ``power``: the classical laws.

    A ``peak_height`` below the surface gives a dip, in Marini's ``coordinates`` unless Chiu's are named.
    In Chiu's it is D + h, and may lie above the surface.

    Parameters
    ----------
    mean : float
        Mean velocity, in m/s.
    maximum : float
        Maximum velocity, in m/s.
    depth : float
        Depth of the water, in m.
    method : str
        One of the methods above.
    m : float, optional
        The entropy index.
    momentum_coefficient : float, optional
        The mean square over the square of the mean.
    energy_coefficient : float, optional
        The mean cube over the cube of the mean.
    peak_height : float, optional
        Height of the maximum above the bed, in m.
    coordinates : str, optional
        The map from position to probability: ``cui``, ``chiu`` or ``marini``.
    shape : float, optional
        The density's shape parameter.
    exponent : float, optional
        The power of the relative height.

    Returns
    -------
    Profile
        Velocity in m/s as a function of height in m.

    Examples
    --------
    >>> profile = fit_velocity_profile(mean=0.8, maximum=1.0, depth=2.0)
    >>> profile
    Profile(method='tsallis', mean=0.8, maximum=1)
    >>> profile([0.1, 1.0]).round(3)
    array([0.406, 0.857])
    """
    check_options(
        method,
        VELOCITY_OPTIONS,
        m=m,
        momentum_coefficient=momentum_coefficient,
        energy_coefficient=energy_coefficient,
        peak_height=peak_height,
        coordinates=coordinates,
        shape=shape,
        exponent=exponent,
    )
    ratio, depth = mean_ratio(mean, maximum, "velocity"), float(positive(depth, "the depth"))
    momentum = chow_momentum_coefficient(ratio) if method == "chow" else momentum_coefficient
    if momentum_coefficient is not None:
        check_momentum(momentum_coefficient, ratio)
    if method == "log":
        profile = log_law_with_mean(ratio, maximum, depth)
    elif method == "power":
        profile = power_law(maximum, depth, ratio / (1 - ratio))
    elif method == "constrained":
        profile = _constrained(ratio, maximum, depth, 1 if m is None else m, momentum, energy_coefficient)
    elif method in ("cui", "published"):
        shape = published_shape(ratio) if method == "published" else shape
        density = BoundedDensity.from_shape(0.5 if shape is None else shape, 3 if m is None else m)
        profile = _with_power_map(ratio, maximum, depth, density, exponent)
    else:
        position = vertical_map(depth, peak_height, coordinates)
        density = matched_density(ratio, m, momentum, _levels(position))
        profile = _entropy_profile(maximum, depth, density, position)
    flags = mean_flags(profile.mean, mean) + matching.momentum_flags(profile.momentum_coefficient, momentum)
    return replace(profile, method=method, flags=profile.flags + flags)


def check_momentum(coefficient: float, ratio: float) -> None:
    """Between 0 and the maximum, the mean square cannot pass mean times maximum."""
    value = finite(coefficient, "the momentum coefficient")
    rule = f"above 1 and below maximum/mean ({1 / ratio:.4g})"
    require(value, 1 < value < 1 / ratio, "the momentum coefficient", rule)


def matched_density(
    ratio: float, m: float | None, momentum: float | None, levels: matching.Levels = matching.EVEN
) -> BoundedDensity:
    if momentum is None:
        return matching.density_with_mean(ratio, 1 if m is None else m, levels)
    if m is not None:
        raise InputError("give the index m or the momentum coefficient, not both: the one fixes the other")
    return matching.density_with_moments(ratio, momentum, levels)


def vertical_map(depth: float, peak_height: float | None, coordinates: Coordinates | None) -> Map:
    peak = 1.0 if peak_height is None else float(positive(peak_height, "the height of the maximum")) / depth
    if peak > 1 and coordinates != "chiu":
        raise InputError(f"the height of the maximum ({peak_height:g}) is above the surface ({depth:g})")
    match coordinates or ("cui" if peak == 1 else "marini"):
        case "chiu":
            return ChiuMap(peak)
        case "marini":
            return MariniMap(peak)
        case "cui" if peak == 1:
            return CuiMap()
        case "cui":
            raise InputError("Cui's coordinates put the maximum at the surface; for a dip use chiu or marini")
    raise InputError(f"unknown coordinates {coordinates!r}; choose from cui, chiu, marini")


def _levels(position: Map) -> matching.Levels:
    if position == CuiMap():
        return matching.EVEN
    heights, shares = quadrature([0, min(position.peak, 1), 1])
    return matching.Levels(position.vertical(heights), shares)


def _with_power_map(
    ratio: float, maximum: float, depth: float, density: BoundedDensity, exponent: float | None
) -> Profile:
    if exponent is None:
        exponent = matching.exponent_with_mean(lambda a: matching.EVEN.raised(a).moment(density), ratio)
    profile = _entropy_profile(maximum, depth, density, CuiMap(float(positive(exponent, "the exponent"))))
    return replace(profile, parameters={**profile.parameters, "exponent": exponent})


def _entropy_profile(maximum: float, depth: float, density: BoundedDensity, position: Map) -> Profile:
    edges = tuple(sorted({0.0, min(position.peak, 1) * depth, depth}))
    curve = partial(_velocity, maximum, depth, density, position)
    return Profile(
        "tsallis", edges, curve, matching.density_parameters(density), matching.density_flags(density)
    )


def _constrained(
    ratio: float, maximum: float, depth: float, m: float, momentum: float | None, energy: float | None
) -> Profile:
    if momentum is None:
        raise InputError("the constrained method needs the momentum coefficient")
    moments = [ratio, momentum * ratio**2]
    if energy is not None:
        moments.append(float(positive(energy, "the energy coefficient")) * ratio**3)
    density = constrained_density(moments, m)
    curve = partial(_velocity, maximum, depth, density, CuiMap())
    # Many edges, because a density with two humps makes the profile steep part way up.
    profile = Profile("constrained", tuple(depth * (step / 20) for step in range(21)), curve, {"m": m})
    ends = {"zero_not_reached": profile(0) > 0, "maximum_not_reached": profile(depth) < maximum}
    return replace(profile, flags=tuple(flag for flag, missed in ends.items() if missed))


def _velocity(
    maximum: float, depth: float, density: BoundedDensity | MomentDensity, position: Map, height: Floats
) -> Floats:
    relative = height / depth
    # A steep density magnifies the rounding in F at the peak, where F is 1 by definition.
    at_peak = abs(relative - min(position.peak, 1)) < 1e-15
    return maximum * density.ppf(np.where(at_peak, 1.0, position.vertical(relative)))
