"""tsallis sediment"""

from pathlib import Path
from typing import Literal

from flows.cli._flags import ChannelIndex, Maximum, Numbers, Switch, Where
from flows.cli.output import Output, show
from flows.cli.reading import TableReading, read_options

Method = Literal[
    "tsallis", "choo", "cui", "published", "random_walk", "rouse", "lane_kalinske", "chang", "chiu"
]


def sediment(
    file: Path | None = None,
    /,
    *,
    mean: float | None = None,
    maximum: Maximum = None,
    depth: float | None = None,
    base_height: float | None = None,
    top_height: float | None = None,
    top_concentration: float | None = None,
    method: Method | None = None,
    entropy_index: ChannelIndex = None,
    momentum_coefficient: float | None = None,
    shape: float | None = None,
    exponent: float | None = None,
    least_squares: Switch = False,
    at: Numbers = (),
    rouse_number: float | None = None,
    settling_velocity: float | None = None,
    grain_size_mm: float | None = None,
    shear_velocity: float | None = None,
    slope: float | None = None,
    relative_density: float = 2.65,
    mean_velocity: float | None = None,
    max_velocity: float | None = None,
    velocity_method: Literal["tsallis", "chiu", "chow", "cui", "published", "log", "power"] = "tsallis",
    width: float | None = None,
    shortcut: Switch = False,
    correction: float = 1.0,
    where: Where = (),
    reading: TableReading | None = None,
    output: Output | None = None,
) -> None:
    """Suspended sediment concentration and discharge. Options are in metres, seconds and kg/m3 (g/L).

    Parameters
    ----------
    file
        Readings of height and concentration in one vertical, and of velocity if measured.
    mean
        Mean concentration from the base to the top, kg/m3.
    maximum
        Concentration at the base, kg/m3.
    depth
        Depth of the water, m.
    base_height
        Height of the base above the bed, m. The rouse and chang methods need one above zero.
    top_height
        Height at which the profile ends, m, if below the surface.
    top_concentration
        Concentration there, kg/m3, if not zero.
    method
        By default tsallis, or rouse where there is no mean.
    entropy_index
        The index m. By default it follows from the momentum coefficient where that is known, else it is 1.
    momentum_coefficient
        Mean of the squared concentration over the square of the mean.
    shape
        N, for the cui method.
    exponent
        The power of the relative height, for the cui and published methods.
    least_squares
        Fit cui or a classical law to the readings, and not to their mean.
    at
        A height at which to give the concentration, m. May be repeated.
    rouse_number
        In place of --mean.
    settling_velocity
        In place of --mean, m/s; with --shear-velocity or --slope.
    grain_size_mm
        In place of --settling-velocity.
    shear_velocity
        In m/s.
    slope
        Slope of the energy line, in place of --shear-velocity.
    relative_density
        Of the grains, for settling and for readings that are volume fractions.
    mean_velocity
        With --max-velocity, gives the sediment discharge, m/s.
    max_velocity
        In m/s.
    velocity_method
        The velocity profile for the sediment discharge.
    width
        Multiplies the discharge per metre of width, m.
    shortcut
        Take the product of the means in place of the integral, as the book does. It runs high.
    correction
        The site's multiplier for the sediment discharge.
    where
        Take only the rows with COLUMN=VALUE, such as run=20. May be repeated.
    """
    from tasks.subjects.channels.answer import answer_request
    from tasks.subjects.channels.sediment import SedimentRequest, Transport, analyse_sediment
    from tasks.subjects.channels.suspension import Suspension

    options = {
        "method": method,
        "m": entropy_index,
        "momentum_coefficient": momentum_coefficient,
        "top_concentration": top_concentration,
        "shape": shape,
        "exponent": exponent,
        "by_least_squares": least_squares or None,
    }
    suspension = Suspension(
        rouse_number, settling_velocity, grain_size_mm, shear_velocity, slope, relative_density
    )
    transport = Transport(mean_velocity, max_velocity, velocity_method, width, shortcut, correction)
    request = SedimentRequest(
        mean, maximum, depth, base_height, top_height, at, options, suspension, transport
    )
    show(answer_request(analyse_sediment, request, file, where, read_options(reading)), output)
