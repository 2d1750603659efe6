"""Debris flow (Singh 2016, chapter 7). Concentrations are volume fractions and a slope is tan(theta)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import g

from tsallis_models._arrays import Floats, non_negative, open_fractions, positive, probabilities
from tsallis_models.sediment.concentration import fit_concentration_profile
from tsallis_models.sediment.settling import submerged_density
from tsallis_models.velocity.profile import Profile

_RELATIVE_DENSITY = 2.6
_DYNAMIC_FRICTION = 0.63
WATER_DENSITY = 1000.0


def fit_debris_profile(mean: float, maximum: float, depth: float, *, m: float = 1.0) -> Profile:
    """The profile that falls from ``maximum`` at the bed and has the equilibrium ``mean``.

    c = cm z(1 - y/D), where z is the bounded density's quantile function (Singh 2016, Eq. 7.23).

    Parameters
    ----------
    mean : float
        Mean concentration, as a volume fraction.
    maximum : float
        Concentration at the bed, cm, as a volume fraction.
    depth : float
        Depth of the flow, in m.
    m : float
        The entropy index.

    Returns
    -------
    Profile
        Concentration as a function of height in m.

    Examples
    --------
    >>> profile = fit_debris_profile(mean=0.3, maximum=0.6, depth=2.0)
    >>> profile([0.0, 1.0]).round(3)
    array([0.6, 0.3])
    """
    return fit_concentration_profile(mean, float(_packing(maximum)), depth, m=m)


def takahashi_concentration(
    slope: ArrayLike,
    maximum: float,
    *,
    friction: float = 0.756,
    relative_density: float = _RELATIVE_DENSITY,
    cap: float | None = 0.9,
) -> Floats:
    """c = tan(theta)/((s - 1)(tan(phi) - tan(theta))) (Singh 2016, Eq. 7.25), where ``friction`` is tan(phi).

    It grows without bound towards the friction angle, so it is held to ``cap`` times ``maximum``.

    Parameters
    ----------
    slope : array_like
        Slope of the bed, tan(theta).
    maximum : float
        Concentration at the bed, cm, as a volume fraction.
    friction : float
        Tangent of the friction angle.
    relative_density : float
        Density of the grains over that of water, s.
    cap : float or None
        The largest share of ``maximum`` to return; None for no limit.

    Returns
    -------
    ndarray
        The equilibrium concentration, as a volume fraction.

    Examples
    --------
    >>> round(float(takahashi_concentration(slope=0.3, maximum=0.756)), 3)
    0.411
    """
    tan_theta = non_negative(slope, "the slope")
    margin = np.maximum(positive(friction, "the friction coefficient") - tan_theta, 0)
    with np.errstate(divide="ignore"):
        return _capped(tan_theta / (submerged_density(relative_density) * margin), maximum, cap)


def ou_mizuyama_concentration(
    slope: ArrayLike, maximum: float, *, cap: float | None = 0.9, bounded: bool = False
) -> Floats:
    """c = T/(1 + cm T) with T = 4.3 tan(theta)^1.5 (Singh 2016, Eq. 7.26), held to ``cap`` times ``maximum``.

    Uncapped, it passes cm on steep beds. ``bounded`` gives cm T/(1 + T), which cannot, but fits data worse.

    Parameters
    ----------
    slope : array_like
        Slope of the bed, tan(theta).
    maximum : float
        Concentration at the bed, cm, as a volume fraction.
    cap : float or None
        The largest share of ``maximum`` to return; None for no limit.
    bounded : bool
        Whether to use the bounded form.

    Returns
    -------
    ndarray
        The equilibrium concentration, as a volume fraction.

    Examples
    --------
    >>> round(float(ou_mizuyama_concentration(slope=0.3, maximum=0.756)), 3)
    0.461
    """
    t, packing = 4.3 * non_negative(slope, "the slope") ** 1.5, _packing(maximum)
    return _capped(packing * t / (1 + t) if bounded else t / (1 + packing * t), maximum, cap)


def lien_tsai_concentration(
    slope: ArrayLike,
    maximum: float,
    *,
    friction: float = _DYNAMIC_FRICTION,
    relative_density: float = _RELATIVE_DENSITY,
    eta: float = 0.04,
) -> Floats:
    """c = cm x, where x is the root in [0, 1] of x^2 - (1 + chi + B) x + chi = 0.

    From Singh 2016, Eqs. 7.33-7.36.

    chi = tan(theta)/(cm (s - 1) E) and B = eta/(cm E cos(theta)), with E = ``friction`` - tan(theta).

    Parameters
    ----------
    slope : array_like
        Slope of the bed, tan(theta).
    maximum : float
        Concentration at the bed, cm, as a volume fraction.
    friction : float
        Tangent of the friction angle.
    relative_density : float
        Density of the grains over that of water, s.
    eta : float
        Lien and Tsai's constant.

    Returns
    -------
    ndarray
        The equilibrium concentration, as a volume fraction.

    Examples
    --------
    >>> round(float(lien_tsai_concentration(slope=0.3, maximum=0.756)), 3)
    0.415
    """
    tan_theta, packing = non_negative(slope, "the slope"), _packing(maximum)
    # Multiplied through by E, one expression serves on both sides of the friction angle and at it.
    margin = positive(friction, "the friction coefficient") - tan_theta
    chi = tan_theta / (packing * submerged_density(relative_density))
    total = margin + chi + positive(eta, "eta") * np.hypot(1, tan_theta) / packing
    return packing * 2 * chi / (total + np.sqrt(total**2 - 4 * margin * chi))


def debris_bed_stress(
    concentration: ArrayLike,
    slope: ArrayLike,
    depth: float,
    *,
    friction: float = _DYNAMIC_FRICTION,
    relative_density: float = _RELATIVE_DENSITY,
) -> Floats:
    """Driving stress less the grains' friction, in Pa (Singh 2016, Eqs. 7.27-7.29).

    rho g D [((s - 1) c + 1) sin(theta) - tan(alpha) (s - 1) c cos(theta)]. At equilibrium it is the bed's
    Shields threshold.

    Parameters
    ----------
    concentration : array_like
        Mean concentration c, as a volume fraction.
    slope : array_like
        Slope of the bed, tan(theta).
    depth : float
        Depth D of the flow, in m.
    friction : float
        Tangent of the friction angle.
    relative_density : float
        Density of the grains over that of water, s.

    Returns
    -------
    ndarray
        In Pa.

    Examples
    --------
    >>> round(float(debris_bed_stress(0.4, slope=0.3, depth=1.5)), 1)
    1251.2
    """
    load = submerged_density(relative_density) * probabilities(concentration, "the concentration")
    theta = np.arctan(non_negative(slope, "the slope"))
    net = (load + 1) * np.sin(theta) - positive(friction, "the friction coefficient") * load * np.cos(theta)
    return WATER_DENSITY * g * positive(depth, "the depth") * net


def _capped(concentration: Floats, maximum: float, cap: float | None) -> Floats:
    return np.minimum(
        concentration, np.inf if cap is None else probabilities(cap, "the cap") * _packing(maximum)
    )


def _packing(maximum: float) -> Floats:
    return open_fractions(maximum, "the concentration at the bed, a volume fraction,")
