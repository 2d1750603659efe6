"""Suspended sediment discharge, for any pair of velocity and concentration profile."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from tsallis_models._arrays import non_negative, positive
from tsallis_models.errors import InputError
from tsallis_models.velocity.profile import Profile, check_options, quadrature

DischargeMethod = Literal["integral", "product_of_means"]


def suspended_discharge(
    velocity: Profile,
    concentration: Profile,
    *,
    method: DischargeMethod = "integral",
    correction: float = 1.0,
) -> float:
    """The integral of u c over the concentration profile's layer (Singh 2016, Eq. 6.1), times ``correction``.

    In kg/s per metre of width, for m, m/s and kg/m3. ``product_of_means`` is the book's shortcut, the depth
    mean of u times the integral of c (Eqs. 6.16, 6.19, 6.21). It runs high, as u rises where c falls.

    Parameters
    ----------
    velocity : Profile
        Velocity in m/s, up to the top of the concentration profile or beyond.
    concentration : Profile
        Concentration in kg/m3.
    method : str
        ``integral`` or ``product_of_means``.
    correction : float
        The site's multiplier, as from ``correction_factor``.

    Returns
    -------
    float
        In kg/s per metre of width.

    Examples
    --------
    >>> from tsallis_models import sediment, velocity
    >>> flow = velocity.fit_velocity_profile(mean=0.5, maximum=1.0, depth=1.0)
    >>> load = sediment.fit_concentration_profile(mean=3.0, maximum=6.0, depth=1.0)
    >>> round(float(suspended_discharge(flow, load)), 3)
    1.0
    """
    check_options(method, {"integral": (), "product_of_means": ()})
    base, top = concentration.edges[0], concentration.edges[-1]
    if top > velocity.edges[-1] * (1 + 1e-12):
        raise InputError(
            f"concentration is given up to {top:g} m, but velocity only to {velocity.edges[-1]:g} m"
        )
    heights, weights = quadrature(np.clip([*velocity.edges, *concentration.edges], base, top))
    speed = velocity(heights) if method == "integral" else velocity.mean
    return float(positive(correction, "the correction") * weights @ (speed * concentration(heights)))


def correction_factor(
    observed: ArrayLike,
    computed: ArrayLike,
    *,
    method: Literal["least_squares", "published"] = "least_squares",
) -> float:
    """A site's multiplier for computed discharges. ``published`` averages observed/computed.

    From Singh 2016, Table 6.2.

    Parameters
    ----------
    observed : array_like
        Measured sediment discharges, in any unit.
    computed : array_like
        The computed ones, in the same unit.
    method : str
        ``least_squares``, through the origin, or ``published``.

    Returns
    -------
    float
        The ``correction`` of ``suspended_discharge``.

    Examples
    --------
    >>> round(float(correction_factor(observed=[1.2, 2.4], computed=[1.0, 2.0])), 3)
    1.2
    """
    check_options(method, {"least_squares": (), "published": ()})
    seen, modelled = non_negative(observed, "observed discharge"), positive(computed, "computed discharge")
    if seen.shape != modelled.shape or seen.size == 0:
        raise InputError(
            f"give one observed discharge for each computed; got {seen.size} for {modelled.size}"
        )
    return float(np.average(seen / modelled, weights=modelled**2 if method == "least_squares" else None))
