"""Concentration readings in a vertical: their profile, and the fit of a method to them."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from tsallis_models._arrays import Floats, non_negative, positive, require
from tsallis_models.errors import InputError
from tsallis_models.sediment.concentration import (
    CLASSICAL_LAWS,
    CONCENTRATION_OPTIONS,
    ConcentrationMethod,
    classical_in_layer,
    fit_concentration_profile,
)
from tsallis_models.velocity.measured import joined, merged_readings
from tsallis_models.velocity.profile import Profile, check_options, mean_flags


def measured_concentration(
    height: ArrayLike, concentration: ArrayLike, *, top_height: float | None = None
) -> Profile:
    """Straight lines through the readings, and on to zero at a ``top_height`` above the highest.

    Parameters
    ----------
    height : array_like
        Height of each reading above the bed, in m. Repeats are averaged.
    concentration : array_like
        The readings, in any unit.
    top_height : float, optional
        Height at which the profile ends, in m.

    Returns
    -------
    Profile
        Concentration as a function of height in m.

    Examples
    --------
    >>> round(float(measured_concentration([0.0, 1.0], [4.0, 2.0], top_height=2.0).mean), 3)
    2.0
    """
    y, c = merged_readings(height, non_negative(concentration, "concentration"), "concentration")
    if y.size < 2:
        raise InputError("a concentration profile needs readings at two or more heights")
    top = float(positive(y[-1] if top_height is None else top_height, "the top height"))
    require(y, y <= top, "the height of a reading", f"at most the top of the profile ({top:g})")
    return joined(np.r_[y, top], np.r_[c, 0]) if top > y[-1] else joined(y, c)


def fit_measured_concentration(
    measured: Profile,
    *,
    depth: float | None = None,
    method: ConcentrationMethod = "tsallis",
    by_least_squares: bool = False,
    **options: Any,
) -> Profile:
    """``fit_concentration_profile`` through the lowest reading, with the mean and moment of the readings.

    ``depth`` is that of the flow, if it is above the measured layer. ``options`` win over what the readings
    say. ``by_least_squares`` frees the mean, and fits the Rouse number or Cui's N and eta to the readings.

    Parameters
    ----------
    measured : Profile
        Readings, from ``measured_concentration``.
    depth : float, optional
        Depth of the water, in m.
    method : str
        As for ``fit_concentration_profile``.
    by_least_squares : bool
        For ``cui`` and the classical laws only.
    **options
        Further keyword arguments of the fit.

    Returns
    -------
    Profile
        Concentration as a function of height in m.

    Examples
    --------
    >>> readings = measured_concentration([0.1, 0.5, 1.0, 2.0], [6.0, 2.5, 1.0, 0.2])
    >>> fit_measured_concentration(readings)
    Profile(method='tsallis', mean=1.671, maximum=6)
    """
    check_options(method, CONCENTRATION_OPTIONS)
    base, top = measured.edges[0], measured.edges[-1]
    depth, at_base, at_top = depth or top, float(measured(base)), float(measured(top))
    if not 0 < measured.mean < at_base:
        raise InputError(
            f"concentration must fall with height, but the lowest reading ({at_base:g}) is not above "
            f"the mean ({measured.mean:g})"
        )
    given = {name: value for name, value in options.items() if value is not None}
    found = {"top_concentration": at_top if at_top < measured.mean else 0.0}
    if "m" not in given:
        # A reading above the lowest one can take the coefficient past what a falling profile allows.
        found["momentum_coefficient"] = min(
            measured.momentum_coefficient, (1 - 1e-9) * at_base / measured.mean
        )
    taken = {name: value for name, value in found.items() if name in CONCENTRATION_OPTIONS[method]}

    def fit(**changes: float) -> Profile:
        arguments: dict[str, Any] = taken | given | changes
        return fit_concentration_profile(
            measured.mean, at_base, depth, method=method, base_height=base, top_height=top, **arguments
        )

    def trial(logs: Floats) -> Profile:
        if method == "cui":
            return fit(exponent=np.exp(logs[0]), shape=-np.expm1(logs[1]))
        return classical_in_layer(method, at_base, (base, top), depth, float(np.exp(logs[0])))

    profile = fit()
    if not by_least_squares:
        return profile
    if method not in ("cui", *CLASSICAL_LAWS):
        raise InputError(f"least squares is for cui, {', '.join(CLASSICAL_LAWS)}; not for {method}")
    start = [profile.parameters["exponent"], 0.5] if method == "cui" else [profile.parameters["rouse_number"]]
    best = least_squares(
        lambda logs: (trial(logs)(measured.edges) - measured(measured.edges)) / at_base,
        np.clip(np.log(start), -9, 9),
        bounds=(-10, 10),
    )
    return replace(profile := trial(best.x), flags=mean_flags(profile.mean, measured.mean))
