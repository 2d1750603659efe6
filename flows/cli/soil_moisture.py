"""``tsallis soil-moisture``."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from flows.cli._flags import NumberList
from flows.cli.output import Output, show
from flows.cli.reading import TableReading, read_options
from tsallis_models.errors import InputError


@Parameter(name="*", group="Through time")
@dataclass(frozen=True, kw_only=True)
class Wetting:
    hours: NumberList = ()
    """Times at which to give the profile, such as 1 2 4."""
    rain: float | None = None
    """A steady rate of rain, less evaporation and runoff, in mm/h."""
    water: NumberList = ()
    """In place of --rain: the net water added by each of those times, in mm."""
    length: float | None = None
    """Depth of the column, in m."""
    initial_content: float | None = None
    """Volumetric water content at the start."""
    surface: float = 1.0
    """Effective saturation at the surface."""
    conductivity: float | None = None
    """Hydraulic conductivity in mm/h, for the depth of the wetting front."""


def soil_moisture(
    file: Path | None = None,
    /,
    *,
    depth: NumberList = (),
    saturation: NumberList = (),
    mean: NumberList = (),
    at: NumberList = (),
    porosity: float | None = None,
    residual: float = 0.0,
    method: Literal["trapezoid", "published"] = "trapezoid",
    entropy_index: Annotated[float, Parameter(alias="-m")] = 0.75,
    wetting: Wetting | None = None,
    reading: TableReading | None = None,
    output: Output | None = None,
) -> None:
    """Soil moisture with depth: through readings, from end values and a mean, or through time under rain.

    Parameters
    ----------
    file
        Readings: depth with its unit, and saturation or water content. A profile column separates several.
    depth
        With no file: depths in m of the top and the bottom, or of the top, the peak and the bottom.
    saturation
        Effective saturation, 0 to 1, at each of those depths.
    mean
        Mean saturation over depth; for a profile with a peak, above it and below it.
    at
        Depths in m at which to give the saturation.
    porosity
        Needed for a file of water content, and through time.
    residual
        Residual water content, for a file of water content.
    method
        How readings give the mean: weighted by depth, or plainly averaged as published.
    entropy_index
        The index m.
    """
    from tasks.subjects.soil.moisture_answer import answer_course, answer_ends, answer_readings

    through_time = wetting not in (None, Wetting())
    if sum([file is not None, bool(depth or saturation), through_time]) != 1:
        raise InputError(
            "give one of: a file of readings; --depth, --saturation and --mean; "
            "or --hours with --rain, --length, --porosity and --initial-content"
        )
    if file:
        settings = {"m": entropy_index, "method": method, "mean": mean or None}
        answer = answer_readings(file, read_options(reading), porosity, residual, at, **settings)
    elif wetting and through_time:
        answer = answer_course(porosity, entropy_index, at, **asdict(wetting))
    else:
        answer = answer_ends(depth, saturation, mean, entropy_index, at)
    show(answer, output)
