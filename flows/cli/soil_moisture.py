"""``tsallis soil-moisture``."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from flows.cli.output import Output, show
from flows.cli.reading import TableReading, read_options
from tasks.core.answer import Answer, Listing, Shown
from tsallis_models.errors import InputError

if TYPE_CHECKING:
    from tasks.subjects.soil.moisture import NamedProfile

Numbers = Annotated[tuple[float, ...], Parameter(negative="", consume_multiple=True, show_default=False)]

_MM_PER_M = 1000


@Parameter(name="*", group="Through time")
@dataclass(frozen=True, kw_only=True)
class Wetting:
    hours: Numbers = ()
    """Times at which to give the profile, such as 1 2 4."""
    rain: float | None = None
    """A steady rate of rain, less evaporation and runoff, in mm/h."""
    water: Numbers = ()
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
    depth: Numbers = (),
    saturation: Numbers = (),
    mean: Numbers = (),
    at: Numbers = (),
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
    from tasks.subjects.soil.moisture import NamedProfile, fit_file
    from tsallis_models.soil import moisture_profile

    through_time = wetting not in (None, Wetting())
    if sum([file is not None, bool(depth or saturation), through_time]) != 1:
        raise InputError(
            "give one of: a file of readings; --depth, --saturation and --mean; "
            "or --hours with --rain, --length, --porosity and --initial-content"
        )
    if file:
        settings = {"m": entropy_index, "method": method, "mean": mean or None}
        answer = _profiles(*fit_file(file, read_options(reading), porosity, residual, **settings), at=at)
    elif wetting and through_time:
        answer = _course(wetting, porosity, entropy_index, at)
    else:
        profile = moisture_profile(depth, saturation, mean, m=entropy_index)
        answer = _profiles([NamedProfile("given", profile)], {}, [], at=at)
    show(answer, output)


def _profiles(
    profiles: list["NamedProfile"], left_out: Mapping[str, str], warnings: Sequence[str], at: Sequence[float]
) -> Answer:
    from tasks.subjects.soil.moisture import describe, profiles_chart

    rows = [describe(profile, at) for profile in profiles]
    labels = {"name": "Profile", "phase": "Phase", "mean_saturation": "Mean"}
    columns = {"saturation": "Saturation"}
    if profiles[0].fit:
        labels |= {
            "rmse": "RMSE",
            "held_out_rmse": "Held out",
            "straight_line_rmse": "Straight lines, held out",
        }
        columns["observed"] = "Read"
    listings = [
        Listing("Profiles", [Shown(label, [row[key] for row in rows]) for key, label in labels.items()])
    ]
    for row in rows:
        values = [Shown(label, row[key]) for key, label in columns.items()]
        listings.append(Listing(f"Profile {row['name']}", [Shown("Depth", row["depth_m"], "m"), *values]))
    warnings = [*warnings, *(f"Left out: {reason}." for reason in left_out.values())]
    for named in profiles:
        top, bottom = named.profile.depths
        if outside := ", ".join(f"{depth:g}" for depth in at if not top <= depth <= bottom):
            warnings.append(
                f"Profile {named.name} runs from {top:g} to {bottom:g} m: no value at {outside} m."
            )
    data = {"profiles": rows, "left_out": left_out}
    return Answer("Soil moisture", data, (), listings, warnings, [profiles_chart(profiles)])


def _course(given: Wetting, porosity: float | None, m: float, at: Sequence[float]) -> Answer:
    import numpy as np

    from tasks.subjects.soil.moisture import course_chart
    from tsallis_models._arrays import non_negative, positive
    from tsallis_models.soil import moisture_course

    if not given.hours or given.length is None or porosity is None or given.initial_content is None:
        raise InputError("profiles through time need --hours, --length, --porosity and --initial-content")
    if (given.rain is None) != bool(given.water):
        raise InputError("profiles through time need either --rain or --water")
    # Checked before they become metres, so that a message quotes what was typed.
    water = non_negative(given.water, "--water")
    if given.rain is not None:
        water = non_negative(given.rain, "--rain") * non_negative(given.hours, "--hours")
    if given.conductivity is not None:
        positive(given.conductivity, "--conductivity")
    course = moisture_course(
        given.hours,
        water / _MM_PER_M,
        length=given.length,
        porosity=porosity,
        initial_content=given.initial_content,
        surface=given.surface,
        conductivity=None if given.conductivity is None else given.conductivity / _MM_PER_M,
        m=m,
    )
    depths, fine = np.array(at or np.linspace(0, given.length, 11)), np.linspace(0, given.length, 200)
    table: dict[str, Any] = {
        "time_h": Shown("Time", course.time, "h"),
        "water_mm": Shown("Water added", water, "mm"),
        "mean_saturation": Shown("Mean saturation", course.mean_saturation),
        "surplus_mm": Shown("Surplus", course.surplus * _MM_PER_M, "mm"),
        "front_depth_m": Shown("Wetting front", course.front_depth, "m"),
    }
    profiles = course.saturation(depths)
    data = {**{key: column.value for key, column in table.items()}, "depth_m": depths, "saturation": profiles}
    by_time = [Shown(f"{hour:g} h", row, digits=3) for hour, row in zip(course.time, profiles, strict=True)]
    listings = [
        Listing("Column", list(table.values())),
        Listing("Saturation", [Shown("Depth", depths, "m"), *by_time]),
    ]
    warnings = ["The column fills: the surplus runs off or drains."] if course.surplus.any() else []
    chart = course_chart(course.time, fine, course.saturation(fine))
    return Answer("Soil moisture through time", data, (), listings, warnings, [chart])
