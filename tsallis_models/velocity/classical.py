"""The log and power laws, and the momentum coefficients that follow from a mean and a maximum."""

from functools import partial

import numpy as np
from scipy.constants import g
from scipy.special import exprel

from tsallis_models._arrays import Floats, open_fractions, positive
from tsallis_models.entropy import BoundedDensity
from tsallis_models.velocity.matching import EVEN, exponent_with_mean
from tsallis_models.velocity.profile import Profile

VON_KARMAN = 0.4


def shear_velocity(depth: float, slope: float) -> float:
    """u* = sqrt(g D S) in m/s, for a depth or hydraulic radius in m.

    Parameters
    ----------
    depth : float
        Depth or hydraulic radius D, in m.
    slope : float
        Slope S of the energy line.

    Returns
    -------
    float
        In m/s.

    Examples
    --------
    >>> round(float(shear_velocity(depth=2.0, slope=0.0005)), 3)
    0.099
    """
    return float(np.sqrt(g * positive(depth, "the depth") * positive(slope, "the slope")))


def log_law(maximum: float, depth: float, shear_velocity: float) -> Profile:
    """u = (u*/0.4) ln(y/y0) above y0 = D exp(-0.4 u_max/u*), and 0 below (Singh 2016, Eqs. 6.3-6.5).

    Parameters
    ----------
    maximum : float
        Maximum velocity, in m/s.
    depth : float
        Depth of the water, in m.
    shear_velocity : float
        Shear velocity u*, in m/s.

    Returns
    -------
    Profile
        Velocity in m/s as a function of height in m.

    Examples
    --------
    >>> profile = log_law(maximum=1.0, depth=2.0, shear_velocity=0.05)
    >>> profile([0.2, 2.0]).round(3)
    array([0.712, 1.   ])
    """
    positive(maximum, "the maximum velocity")
    positive(depth, "the depth")
    log_range = VON_KARMAN * maximum / float(positive(shear_velocity, "the shear velocity"))
    zero_height = float(depth * np.exp(-log_range))
    edges = tuple(sorted({0.0, zero_height, depth}))
    parameters = {"shear_velocity_ms": shear_velocity, "zero_velocity_height_m": zero_height}
    return Profile("log", edges, partial(_logarithmic, maximum, depth, log_range), parameters)


def log_law_with_mean(ratio: float, maximum: float, depth: float) -> Profile:
    """With L = ln(D/y0), mean/max = 1 - (1 - e^-L)/L. The usual 1 - 1/L counts negative flow below y0."""
    log_range = exponent_with_mean(lambda trial: 1 - exprel(-trial), ratio)
    return log_law(maximum, depth, VON_KARMAN * maximum / log_range)


def power_law(maximum: float, depth: float, n: float) -> Profile:
    """u = u_max (y/D)^(1/n), whose mean is u_max n/(n + 1) (Cui 2011, Eq. 6-1).

    Parameters
    ----------
    maximum : float
        Maximum velocity, in m/s.
    depth : float
        Depth of the water, in m.
    n : float
        The reciprocal of the exponent, usually 6 or 7.

    Returns
    -------
    Profile
        Velocity in m/s as a function of height in m.

    Examples
    --------
    >>> round(float(power_law(maximum=1.4, depth=2.0, n=6).mean), 3)
    1.2
    """
    positive(maximum, "the maximum velocity")
    positive(depth, "the depth")
    return Profile("power", (0.0, depth), partial(_power, maximum, depth, positive(n, "n")), {"n": n})


def power_law_exponent(profile: Profile) -> float:
    """The n for which 1/n = ln u_max less the depth average of ln u (Cui 2011, Eq. 6-2).

    Parameters
    ----------
    profile : Profile
        A velocity profile that is above zero everywhere above the bed.

    Returns
    -------
    float
        The n of ``power_law``.

    Examples
    --------
    >>> round(float(power_law_exponent(power_law(1.0, 2.0, n=7))), 3)
    7.0
    """
    return -1 / profile.average(lambda u: np.log(positive(u, "velocity above the bed") / profile.maximum))


def chow_momentum_coefficient(ratio: float) -> float:
    """beta = 1 + (1/r - 1)^2 for r = mean/max (Kumbhakar et al., Eq. 27).

    Parameters
    ----------
    ratio : float
        Mean over maximum velocity, r.

    Returns
    -------
    float
        The momentum coefficient beta.

    Examples
    --------
    >>> round(float(chow_momentum_coefficient(0.8)), 4)
    1.0625
    """
    return float(1 + (1 / open_fractions(ratio, "mean over maximum") - 1) ** 2)


def chiu_momentum_coefficient(ratio: float) -> float:
    """The beta of Chiu's profile (Kumbhakar et al., Eq. 28), by quadrature, which is exact at M = 0 too.

    Parameters
    ----------
    ratio : float
        Mean over maximum velocity, r.

    Returns
    -------
    float
        The momentum coefficient beta.

    Examples
    --------
    >>> round(float(chiu_momentum_coefficient(0.5)), 3)
    1.333
    """
    return EVEN.moment(BoundedDensity.from_mean(ratio, 1), 2) / ratio**2


def _logarithmic(maximum: float, depth: float, log_range: float, height: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return maximum * np.maximum(1 + np.log(height / depth) / log_range, 0)


def _power(maximum: float, depth: float, n: Floats, height: Floats) -> Floats:
    return maximum * (height / depth) ** (1 / n)
