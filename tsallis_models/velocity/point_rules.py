"""The mean velocity in a vertical from a current meter's few readings."""

import numpy as np
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, positive, require
from tsallis_models.errors import InputError
from tsallis_models.velocity.measured import joined, measured_velocity, merged_readings
from tsallis_models.velocity.profile import Profile, quadrature

# Each rule's weights, by the share of the depth below the surface. A meter cannot sit in the surface or on
# the bed, so 0.05 and 0.95 stand for the top and the bottom tenth.
_POINT_RULES = {
    "one-point": {0.6: 1.0},
    "two-point": {0.8: 0.5, 0.2: 0.5},
    "three-point": {0.8: 0.25, 0.6: 0.5, 0.2: 0.25},
    "five-point": {0.95: 0.1, 0.8: 0.2, 0.6: 0.3, 0.2: 0.3, 0.05: 0.1},
    "six-point": {0.95: 0.1, 0.8: 0.2, 0.6: 0.2, 0.4: 0.2, 0.2: 0.2, 0.05: 0.1},
}
_SETTING_TOLERANCE = 0.05 + 1e-9
_POWER_LAW_EXPONENT = 1 / 6
_NEAR_BED = 1 / 8
_FEWEST_FOR_LINES = 5


def vertical_mean_velocity(height: ArrayLike, velocity: ArrayLike, depth: float) -> tuple[float, str]:
    """The mean velocity in a vertical, by the rule that the positions of its readings call for.

    With u(s) the reading at the share s of the depth below the surface, give or take 0.05:

    - ``one-point``: u(0.6). ``two-point``: (u(0.2) + u(0.8))/2.
    - ``three-point``: (u(0.2) + 2 u(0.6) + u(0.8))/4.
    - ``five-point``: (u(surface) + 3 u(0.2) + 3 u(0.6) + 2 u(0.8) + u(bed))/10.
    - ``six-point``: (u(surface) + 2 u(0.2) + 2 u(0.4) + 2 u(0.6) + 2 u(0.8) + u(bed))/10.
    - ``trapezoid``: straight lines from zero at the bed through five or more readings, the lowest of them in
      the bottom eighth of the depth.
    - ``power-law``: for any other readings, the mean of a 1/6 power law scaled to pass through each.
    - ``still``: zero, where a zero at the bed is all that was written down.

    The point rules are the usual ones of the velocity-area method (ISO 748).

    Parameters
    ----------
    height : array_like
        Height of each reading above the bed, in m. Repeats at one height are averaged.
    velocity : array_like
        The readings, in m/s; negative for reverse flow.
    depth : float
        Depth of the water, in m.

    Returns
    -------
    tuple of float and str
        The mean velocity in m/s, and the name of the rule.

    Examples
    --------
    >>> vertical_mean_velocity(height=[0.4, 1.6], velocity=[0.5, 1.0], depth=2.0)
    (0.75, 'two-point')
    """
    y, u = merged_readings(height, velocity, "velocity")
    require(y, y <= positive(depth, "the depth"), "the height of a reading", f"at most the depth ({depth:g})")
    # A zero written down for the bed is not a measurement.
    measured = (y > 0) | (u != 0)
    if not measured.any():
        return 0.0, "still"
    relative, speed = y[measured] / depth, u[measured]
    for name, weights in _POINT_RULES.items():
        if len(weights) == speed.size and np.abs(1 - relative - list(weights)).max() <= _SETTING_TOLERANCE:
            return float(speed @ list(weights.values())), name
    heights = y[y > 0] / depth
    if heights.size == 0:
        raise InputError("a vertical needs a reading above the bed")
    if heights.size >= _FEWEST_FOR_LINES and heights[0] < _NEAR_BED:
        return measured_velocity(y, u, depth=depth).mean, "trapezoid"
    return _power_law_mean(heights, u[y > 0]), "power-law"


def gauged_profile(height: Floats, velocity: Floats, depth: float | None) -> Profile:
    """``measured_velocity``, with the mean of ``vertical_mean_velocity`` if no reading is near the bed.

    A straight line from the bed to a reading at a fifth of the depth would lose some 7% of the flow, so the
    line gets a corner just above the bed.
    """
    lines = measured_velocity(height, velocity, depth=depth)
    edges = np.array(lines.edges)
    if edges[1] < _NEAR_BED * edges[-1] or lines(0) != 0:
        return lines
    missing = (vertical_mean_velocity(height, velocity, edges[-1])[0] - lines.mean) * edges[-1]
    corner = edges[1] / 20
    lowest = float(lines(edges[1]))
    speed = np.clip(lines(corner) + 2 * missing / edges[1], min(lowest, 0), max(lowest, 0))
    return joined(np.insert(edges, 1, corner), np.insert(lines(edges), 1, speed))


def _power_law_mean(relative_height: Floats, velocity: Floats) -> float:
    nodes, weights = quadrature([0, *relative_height, 1])
    scale = np.interp(nodes, relative_height, velocity / relative_height**_POWER_LAW_EXPONENT)
    return float(weights @ (scale * nodes**_POWER_LAW_EXPONENT))
