"""Suspended sediment in one vertical, from its mean and its concentration at the base."""

from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from tsallis_models._arrays import Floats, non_negative, positive, require
from tsallis_models.entropy import BoundedDensity
from tsallis_models.errors import InputError
from tsallis_models.sediment.classical import (
    chang_profile,
    checked_layer,
    lane_kalinske_profile,
    rouse_profile,
)
from tsallis_models.sediment.random_walk import clear_surface_profile
from tsallis_models.velocity import matching
from tsallis_models.velocity.profile import Profile, check_options, mean_flags, mean_ratio
from tsallis_models.velocity.vertical import check_momentum, matched_density

ConcentrationMethod = Literal[
    "tsallis", "choo", "cui", "published", "random_walk", "rouse", "lane_kalinske", "chang"
]

CONCENTRATION_OPTIONS = {
    "tsallis": ("m", "momentum_coefficient", "top_concentration"),
    "choo": ("top_concentration",),
    "cui": ("m", "shape", "exponent", "top_concentration"),
    "published": ("exponent", "top_concentration"),
    "random_walk": (),
    "rouse": (),
    "lane_kalinske": (),
    "chang": (),
}
CLASSICAL_LAWS = {"rouse": rouse_profile, "lane_kalinske": lane_kalinske_profile, "chang": chang_profile}

# Singh 2016, Eq. 5.42: mean/c0 against N at m = 3. It is not the mean of the density.
_QUADRATIC = np.polynomial.Polynomial([0.176, 0.5083, -0.1561])


def fit_concentration_profile(
    mean: float,
    maximum: float,
    depth: float,
    *,
    method: ConcentrationMethod = "tsallis",
    base_height: float = 0.0,
    top_height: float | None = None,
    top_concentration: float | None = None,
    m: float | None = None,
    momentum_coefficient: float | None = None,
    shape: float | None = None,
    exponent: float | None = None,
) -> Profile:
    """The profile that falls from ``maximum`` at ``base_height`` and has this mean up to ``top_height``.

    Heights are in m; the top is the surface unless given. With t the height within that layer, entropy
    profiles are c = cD + (c0 - cD) z(1 - t^eta) (Singh 2016, Eq. 5.38), cD being ``top_concentration`` or 0.

    - ``tsallis``: eta = 1. The index is ``m``, or follows from ``momentum_coefficient``, the mean square of c
      over its squared mean; with neither it is 1, which is ``choo``.
    - ``cui``: m = 3, ``shape`` N = 0.5, and the ``exponent`` eta solved from the mean unless given.
    - ``published``: the same with N from the book's quadratic.
    - ``random_walk``: its clear-surface form.
    - ``rouse``, ``lane_kalinske`` and ``chang``: with the Rouse number solved from the mean.

    Parameters
    ----------
    mean : float
        Mean concentration from the base to the top, in any unit, such as kg/m3.
    maximum : float
        Concentration c0 at the base, in the same unit.
    depth : float
        Depth of the water, in m.
    method : str
        One of the methods above.
    base_height : float
        Height of the base above the bed, in m.
    top_height : float, optional
        Height at which the profile ends, in m.
    top_concentration : float, optional
        Concentration at the top.
    m : float, optional
        The entropy index.
    momentum_coefficient : float, optional
        The mean square over the square of the mean.
    shape : float, optional
        The density's shape parameter.
    exponent : float, optional
        The power of the relative height.

    Returns
    -------
    Profile
        Concentration as a function of height in m.

    Examples
    --------
    >>> fit_concentration_profile(mean=1.2, maximum=6.0, depth=2.0)
    Profile(method='tsallis', mean=1.2, maximum=6)
    """
    check_options(
        method,
        CONCENTRATION_OPTIONS,
        m=m,
        momentum_coefficient=momentum_coefficient,
        top_concentration=top_concentration,
        shape=shape,
        exponent=exponent,
    )
    ratio = mean_ratio(mean, maximum, "concentration")
    layer = profile_layer(maximum, base_height, top_height, depth)
    if method in CLASSICAL_LAWS:
        law = partial(classical_in_layer, method, maximum, layer, depth)
        profile = law(matching.exponent_with_mean(lambda z: law(z).mean / maximum, ratio))
    elif method == "random_walk":
        profile = clear_surface_profile(ratio, maximum, layer)
    else:
        top = non_negative(top_concentration or 0.0, "the concentration at the top")
        floor = float(require(top, top < mean, "the concentration at the top", f"below the mean ({mean:g})"))
        momentum = momentum_coefficient
        if momentum is not None:
            check_momentum(momentum, ratio)
            momentum = (
                1 + (momentum - 1) * (mean / (mean - floor)) ** 2
            )  # The variance stays; the mean drops.
        ratio = mean_ratio(mean - floor, maximum - floor, "concentration")
        if method in ("cui", "published"):
            shape = published_sediment_shape(ratio) if method == "published" else shape
            density = BoundedDensity.from_shape(0.5 if shape is None else shape, 3 if m is None else m)
            exponent = _solved_exponent(density, ratio) if exponent is None else exponent
        else:
            density = matched_density(ratio, m, momentum)
        profile = _entropy_profile((maximum, floor), layer, density, exponent)
    flags = mean_flags(profile.mean, mean)
    flags += matching.momentum_flags(profile.momentum_coefficient, momentum_coefficient)
    return replace(profile, method=method, flags=profile.flags + flags)


def published_sediment_ratio(shape: float) -> float:
    """mean/c0 = 0.176 + 0.5083 N - 0.1561 N^2 (Singh 2016, Eq. 5.42)."""
    return float(_QUADRATIC(shape))


def published_sediment_shape(ratio: float) -> float:
    """The smaller N that gives this mean/c0 in ``published_sediment_ratio``."""
    roots = (_QUADRATIC - ratio).roots()
    if np.iscomplexobj(roots):
        raise InputError(f"the published recipe needs mean/max of at most 0.589; got {ratio:.3g}")
    return float(roots.min())


def profile_layer(maximum: float, base: float, top: float | None, depth: float) -> tuple[float, float]:
    positive(depth, "the depth")
    height = positive(depth if top is None else top, "the top height")
    require(height, height <= depth, "the top height", f"at most the depth ({depth:g})")
    return checked_layer(maximum, base, float(height))


def classical_in_layer(
    method: str, maximum: float, layer: tuple[float, float], depth: float, rouse_number: float
) -> Profile:
    """A classical law for the whole depth, followed only as far as the top of the layer."""
    return replace(CLASSICAL_LAWS[method](maximum, layer[0], depth, rouse_number), edges=layer)


def _solved_exponent(density: BoundedDensity, ratio: float) -> float:
    def average(eta: float) -> float:
        return float(matching.EVEN.shares @ density.ppf(1 - matching.EVEN.values**eta))

    return matching.exponent_with_mean(average, ratio)


def _entropy_profile(
    ends: tuple[float, float], layer: tuple[float, float], density: BoundedDensity, exponent: float | None
) -> Profile:
    parameters = matching.density_parameters(density)
    if exponent is not None:
        parameters["exponent"] = float(positive(exponent, "the exponent"))
    curve = partial(_concentration, ends, layer, density, exponent or 1.0)
    return Profile("tsallis", layer, curve, parameters, matching.density_flags(density))


def _concentration(
    ends: tuple[float, float], layer: tuple[float, float], density: BoundedDensity, eta: float, height: Floats
) -> Floats:
    relative = (height - layer[0]) / (layer[1] - layer[0])
    return ends[1] + (ends[0] - ends[1]) * density.ppf(1 - relative**eta)
