"""tsallis velocity"""

from pathlib import Path
from typing import Literal

from flows.cli._flags import ChannelIndex, Maximum, Numbers, Where
from flows.cli.output import Output, show
from flows.cli.reading import TableReading, read_options


def velocity(
    file: Path | None = None,
    /,
    *,
    mean: float | None = None,
    maximum: Maximum = None,
    depth: float | None = None,
    method: Literal["tsallis", "chiu", "chow", "constrained", "cui", "published", "log", "power"] = "tsallis",
    entropy_index: ChannelIndex = None,
    momentum_coefficient: float | None = None,
    energy_coefficient: float | None = None,
    peak_height: float | None = None,
    coordinates: Literal["cui", "chiu", "marini"] | None = None,
    shape: float | None = None,
    exponent: float | None = None,
    at: Numbers = (),
    width: float | None = None,
    banks: tuple[float, float] | None = None,
    peak_station: float | None = None,
    lateral_exponent: float | None = None,
    isovel: Numbers = (),
    where: Where = (),
    reading: TableReading | None = None,
    output: Output | None = None,
) -> None:
    """Velocity in a vertical or a cross-section. Options are in metres and seconds.

    Parameters
    ----------
    file
        Readings of height and velocity; with station and depth, a gauging of a section. Or soundings of
        station and depth alone, with --mean and --max.
    mean
        Mean velocity, m/s.
    maximum
        Maximum velocity, m/s.
    depth
        Depth of the water, m.
    method
        Cross-sections take tsallis or published.
    entropy_index
        The index m. By default it follows from the momentum coefficient where that is known, else it is 1.
    momentum_coefficient
        Mean of the squared velocity over the square of the mean.
    energy_coefficient
        The same for the cube; for the constrained method.
    peak_height
        Height of the maximum above the bed, m, if it lies below the surface.
    coordinates
        The map from position to probability. By default cui, or marini for a maximum below the surface.
    shape
        G, for the cui method.
    exponent
        The power of height over depth, for the cui and published methods.
    at
        A height at which to give the velocity, m. May be repeated.
    width
        Width of a rectangular section, m.
    banks
        Stations of the two banks, m, for a gauging that does not give them.
    peak_station
        Station of the maximum in a section, m.
    lateral_exponent
        How fast velocity falls towards the banks.
    isovel
        A velocity whose line to trace in a section, m/s. May be repeated.
    where
        Take only the rows with COLUMN=VALUE, such as run=20. May be repeated.
    """
    from tasks.subjects.channels.answer import answer_request
    from tasks.subjects.channels.velocity import VelocityRequest, analyse_velocity

    options = {
        "method": method,
        "m": entropy_index,
        "momentum_coefficient": momentum_coefficient,
        "energy_coefficient": energy_coefficient,
        "peak_height": peak_height,
        "coordinates": coordinates,
        "shape": shape,
        "exponent": exponent,
        "peak_station": peak_station,
        "lateral_exponent": lateral_exponent,
    }
    request = VelocityRequest(mean, maximum, depth, width, banks, at, isovel, options)
    show(answer_request(analyse_velocity, request, file, where, read_options(reading)), output)
