"""The literature's parameters and shortcuts, for comparing with printed results."""

import numpy as np

from tsallis_models._arrays import positive
from tsallis_models.entropy import BoundedDensity
from tsallis_models.errors import InputError

# Singh 2016, Eq. 3.49: mean/max against G at m = 3. It is not the mean of the density.
_QUADRATIC = np.polynomial.Polynomial([0.568, -0.077, 0.554])


def published_ratio(shape: float) -> float:
    """mean/max = 0.554 G^2 - 0.077 G + 0.568 (Singh 2016, Eq. 3.49)."""
    return float(_QUADRATIC(shape))


def published_shape(ratio: float) -> float:
    """The larger G that gives this mean/max in ``published_ratio``."""
    roots = (_QUADRATIC - ratio).roots()
    if np.iscomplexobj(roots):
        raise InputError(f"the published recipe needs mean/max of at least 0.566; got {ratio:.3g}")
    return float(roots.max())


def lagrange_multipliers(density: BoundedDensity, maximum: float = 1.0) -> tuple[float, float]:
    """(lambda_*, lambda_1), where m/(m - 1) f(u)^(m-1) = lambda_* + lambda_1 u (Singh 2016, Eq. 3.22).

    Parameters
    ----------
    density : BoundedDensity
        The density of velocity over its maximum, with m other than 1.
    maximum : float
        Maximum velocity, in m/s.

    Returns
    -------
    tuple of float
        lambda_* and lambda_1.

    Examples
    --------
    >>> np.round(lagrange_multipliers(BoundedDensity.from_mean(0.6, m=2)), 3)
    array([0.8, 2.4])
    """
    m = float(density.m)
    if m == 1:
        raise InputError("the multipliers are infinite at m = 1; use Chiu's M, the log density ratio")
    # The bracket is a straight line wherever the density is not zero, so two points fix it.
    low, high = density.support
    inside = low + (high - low) * np.array([0.25, 0.75])
    bracket = m / (m - 1) * (density.pdf(inside) / positive(maximum, "the maximum")) ** (m - 1)
    slope, intercept = np.polyfit(inside * maximum, bracket, 1)
    return float(intercept), float(slope)


def linear_density_parameter(ratio: float) -> float:
    """M = 24 r - 12, the parameter of the m = 2 density 1 - M/4 + M w/2 (Singh 2016, Eqs. 4.22-4.32).

    Parameters
    ----------
    ratio : float
        Mean over maximum velocity, r.

    Returns
    -------
    float
        M, from -4 to 4.

    Examples
    --------
    >>> round(float(linear_density_parameter(0.6)), 3)
    2.4
    """
    if not 1 / 3 <= ratio <= 2 / 3:
        raise InputError(f"at m = 2, M exists only for mean/max from 1/3 to 2/3; got {ratio:.3g}")
    return 24 * ratio - 12
