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
    """u* = sqrt(g D S) in m/s, for a depth or hydraulic radius in m."""
    return float(np.sqrt(g * positive(depth, "the depth") * positive(slope, "the slope")))


def log_law(maximum: float, depth: float, shear_velocity: float) -> Profile:
    """u = (u*/0.4) ln(y/y0) above y0 = D exp(-0.4 u_max/u*), and 0 below (Singh 2016, Eqs. 6.3-6.5)."""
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
    """u = u_max (y/D)^(1/n), whose mean is u_max n/(n + 1) (Cui 2011, Eq. 6-1)."""
    positive(maximum, "the maximum velocity")
    positive(depth, "the depth")
    return Profile("power", (0.0, depth), partial(_power, maximum, depth, positive(n, "n")), {"n": n})


def power_law_exponent(profile: Profile) -> float:
    """The n for which 1/n = ln u_max less the depth average of ln u (Cui 2011, Eq. 6-2)."""
    return -1 / profile.average(lambda u: np.log(positive(u, "velocity above the bed") / profile.maximum))


def chow_momentum_coefficient(ratio: float) -> float:
    """beta = 1 + (1/r - 1)^2 for r = mean/max (Kumbhakar et al., Eq. 27)."""
    return float(1 + (1 / open_fractions(ratio, "mean over maximum") - 1) ** 2)


def chiu_momentum_coefficient(ratio: float) -> float:
    """The beta of Chiu's profile (Kumbhakar et al., Eq. 28), by quadrature, which is exact at M = 0 too."""
    return EVEN.moment(BoundedDensity.from_mean(ratio, 1), 2) / ratio**2


def _logarithmic(maximum: float, depth: float, log_range: float, height: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return maximum * np.maximum(1 + np.log(height / depth) / log_range, 0)


def _power(maximum: float, depth: float, n: Floats, height: Floats) -> Floats:
    return maximum * (height / depth) ** (1 / n)
