"""What ``tsallis soil-moisture`` says."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tasks.core.answer import Answer, Listing, Shown, shown_columns
from tasks.readers.options import ReadOptions
from tasks.subjects.soil.moisture import NamedProfile, course_chart, describe, fit_file, profiles_chart
from tasks.subjects.soil.tables import COURSE, PROFILE, PROFILES
from tsallis_models._arrays import non_negative, positive
from tsallis_models.errors import InputError
from tsallis_models.soil import moisture_course, moisture_profile

_MM_PER_M = 1000


def answer_readings(
    file: Path,
    read: ReadOptions,
    porosity: float | None,
    residual: float,
    at: Sequence[float],
    **settings: Any,
) -> Answer:
    return _profiles(*fit_file(file, read, porosity, residual, **settings), at=at)


def answer_ends(
    depth: Sequence[float], saturation: Sequence[float], mean: Sequence[float], m: float, at: Sequence[float]
) -> Answer:
    return _profiles([NamedProfile("given", moisture_profile(depth, saturation, mean, m=m))], {}, [], at=at)


def _profiles(
    profiles: list[NamedProfile], left_out: Mapping[str, str], warnings: Sequence[str], at: Sequence[float]
) -> Answer:
    rows = [describe(profile, at) for profile in profiles]
    summary = pd.DataFrame(rows).dropna(axis="columns", how="all").to_dict("list")
    listings = [Listing(PROFILES.title, shown_columns(PROFILES, summary))]
    for named, row in zip(profiles, rows, strict=True):
        values = row if named.fit else row | {"observed": None}
        listings.append(Listing(f"Profile {named.name}", shown_columns(PROFILE, values)))
    warnings = [*warnings, *(f"Left out: {reason}." for reason in left_out.values())]
    for named in profiles:
        top, bottom = named.profile.depths
        if outside := ", ".join(f"{depth:g}" for depth in at if not top <= depth <= bottom):
            warnings.append(
                f"Profile {named.name} runs from {top:g} to {bottom:g} m: no value at {outside} m."
            )
    data = {"profiles": rows, "left_out": left_out}
    return Answer("Soil moisture", data, (), listings, warnings, [profiles_chart(profiles)])


def answer_course(
    porosity: float | None,
    m: float,
    at: Sequence[float],
    *,
    hours: Sequence[float],
    rain: float | None,
    water: Sequence[float],
    length: float | None,
    initial_content: float | None,
    surface: float,
    conductivity: float | None,
) -> Answer:
    if not hours or length is None or porosity is None or initial_content is None:
        raise InputError("profiles through time need --hours, --length, --porosity and --initial-content")
    if (rain is None) != bool(water):
        raise InputError("profiles through time need either --rain or --water")
    # Checked before they become metres, so that a message quotes what was typed.
    added = non_negative(water, "--water")
    if rain is not None:
        added = non_negative(rain, "--rain") * non_negative(hours, "--hours")
    if conductivity is not None:
        positive(conductivity, "--conductivity")
    course = moisture_course(
        hours,
        added / _MM_PER_M,
        length=length,
        porosity=porosity,
        initial_content=initial_content,
        surface=surface,
        conductivity=None if conductivity is None else conductivity / _MM_PER_M,
        m=m,
    )
    depths, fine = np.array(at or np.linspace(0, length, 11)), np.linspace(0, length, 200)
    profiles = course.saturation(depths)
    data = {
        "time_h": course.time,
        "water_mm": added,
        "mean_saturation": course.mean_saturation,
        "surplus_mm": course.surplus * _MM_PER_M,
        "front_depth_m": course.front_depth,
        "depth_m": depths,
        "saturation": profiles,
    }
    by_time = [Shown(f"{hour:g} h", row, digits=3) for hour, row in zip(course.time, profiles, strict=True)]
    listings = [
        Listing(COURSE.title, shown_columns(COURSE, data)),
        Listing("Saturation", [Shown("Depth", depths, "m"), *by_time]),
    ]
    warnings = ["The column fills: the surplus runs off or drains."] if course.surplus.any() else []
    chart = course_chart(course.time, fine, course.saturation(fine))
    return Answer("Soil moisture through time", data, (), listings, warnings, [chart])
