"""Profiles in which a particle's height is the random variable, and concentration is its density."""

from functools import partial

import numpy as np

from tsallis_models._arrays import Floats, finite, positive, require
from tsallis_models.entropy import BoundedDensity
from tsallis_models.sediment.classical import checked_layer
from tsallis_models.velocity.matching import density_parameters
from tsallis_models.velocity.profile import Profile


def particle_height_profile(mean: float, mean_height: float, depth: float, *, m: float = 1.0) -> Profile:
    """c = mean f(y/D), where f has the greatest entropy for this mean particle height (Singh 2016, Eq. 5.49).

    For m > 1 and a low mean height, the water is clear above some level.

    Parameters
    ----------
    mean : float
        Mean concentration, in any unit.
    mean_height : float
        Mean height of the particles above the bed, in m.
    depth : float
        Depth of the water, in m.
    m : float
        The entropy index.

    Returns
    -------
    Profile
        Concentration as a function of height in m.

    Examples
    --------
    >>> profile = particle_height_profile(mean=1.0, mean_height=0.5, depth=2.0)
    >>> profile([0.0, 1.0]).round(3)
    array([3.695, 0.613])
    """
    positive(mean, "the mean concentration")
    height = positive(mean_height, "the mean height")
    require(height, height < positive(depth, "the depth"), "the mean height", "below the depth")
    density = BoundedDensity.from_mean(mean_height / depth, m)
    edges = tuple(sorted({0.0, *(float(end * depth) for end in density.support), depth}))
    return Profile(
        "particle_height", edges, partial(_density, mean, depth, density), density_parameters(density)
    )


def random_walk_profile(
    reference: float, depth: float, *, drift: float, diffusivity: float, n: float
) -> Profile:
    """The solution of eps dc/dy + drift c^n = 0 from c0 at the bed (Singh 2016, Eqs. 5.55-5.57, 5.79).

    c = [c0^(1-n) - (1 - n) drift y/eps]^(1/(1-n)), an exponential at n = 1, and the particle-height profile
    of index m = 2 - n. ``drift`` is eps_0 + v; unless n = 1 its unit depends on that of c.

    Parameters
    ----------
    reference : float
        Concentration at the base, in any unit, which the profile keeps.
    depth : float
        Depth of the water, in m.
    drift : float
        Downward drift, in m/s if n = 1.
    diffusivity : float
        Sediment diffusivity eps, in m2/s.
    n : float
        The power of concentration.

    Returns
    -------
    Profile
        Concentration as a function of height in m.

    Examples
    --------
    >>> profile = random_walk_profile(1.0, 2.0, drift=0.01, diffusivity=0.01, n=1)
    >>> profile([1.0, 2.0]).round(3)
    array([0.368, 0.135])
    """
    bed, top = checked_layer(reference, 0.0, depth)
    rate = positive(drift, "the drift") / positive(diffusivity, "the diffusivity")
    decay = float(rate * reference ** (finite(n, "n") - 1))
    clear_above = min(1 / ((1 - n) * decay), top) if n < 1 else top
    curve = partial(_decayed, reference, decay, n)
    return Profile("random_walk", tuple(sorted({bed, clear_above, top})), curve, {"n": n})


def clear_surface_profile(ratio: float, reference: float, layer: tuple[float, float]) -> Profile:
    """c = c0 (1 - t)^(1/(m-1)) with m = 1/(1 - mean/c0): the walk that ends at the top (Eqs. 5.92-5.96)."""
    m = 1 / (1 - ratio)
    with np.errstate(over="ignore"):
        psi = float((m - 1) * np.float64(reference) ** (1 - m))
    curve = partial(_cleared, reference, layer, 1 / ratio - 1)
    return Profile("random_walk", layer, curve, {"m": m, "n": 2 - m, "psi": psi})


def _density(mean: float, depth: float, density: BoundedDensity, height: Floats) -> Floats:
    return mean * density.pdf(height / depth)


def _decayed(reference: float, decay: float, n: float, height: Floats) -> Floats:
    fall = decay * height
    if n == 1:
        return reference * np.exp(-fall)
    with np.errstate(divide="ignore"):
        return reference * np.exp(np.log1p(np.maximum((n - 1) * fall, -1)) / (1 - n))


def _cleared(reference: float, layer: tuple[float, float], power: float, height: Floats) -> Floats:
    return reference * ((layer[1] - height) / (layer[1] - layer[0])) ** power
