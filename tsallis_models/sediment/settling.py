"""How fast grains settle, and how that compares with the mixing that lifts them."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import g

from tsallis_models._arrays import Floats, finite, positive, require
from tsallis_models.errors import InputError
from tsallis_models.velocity.classical import VON_KARMAN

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

    Parameters
    ----------
    grain_size : array_like
        Diameter d, in m.
    method : str
        One of the methods above.
    relative_density : float
        Density of the grains over that of water, s.
    viscosity : float
        Kinematic viscosity nu, in m2/s.

    Returns
    -------
    ndarray
        In m/s.

    Examples
    --------
    >>> round(float(settling_velocity(0.0002)), 4)
    0.0257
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
    """Z = v/(0.4 b u*), where b is sediment over momentum diffusivity.

    Parameters
    ----------
    settling : float
        Settling velocity v of the grains, in m/s.
    shear_velocity : float
        Shear velocity u*, in m/s.
    diffusivity_ratio : float
        Sediment diffusivity over momentum diffusivity, b.

    Returns
    -------
    float
        The Rouse number Z.

    Examples
    --------
    >>> round(float(rouse_number(settling=0.02, shear_velocity=0.1)), 3)
    0.5
    """
    mixing = positive(diffusivity_ratio, "the diffusivity ratio") * positive(
        shear_velocity, "the shear velocity"
    )
    return float(positive(settling, "the settling velocity") / (VON_KARMAN * mixing))
