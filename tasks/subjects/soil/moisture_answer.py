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
from tsallis_models.findings import Catalogue, phrase
from tsallis_models.soil import moisture_course, moisture_profile

_MM_PER_M = 1000

CODES = Catalogue("Soil")
_LEFT_OUT = CODES.add(
    "profile_left_out", "warning", "A profile has a bad row, or no curve fits it.", "Left out: {reason}."
)
_OUTSIDE = CODES.add(
    "depth_outside",
    "warning",
    "A depth that was asked for is outside a profile.",
    "Profile {name} runs from {span:.6 in m}: no value at {depths}.",
)
_FILLS = CODES.add(
    "column_fills",
    "warning",
    "More water enters than the column can hold.",
    "The column fills: the surplus runs off or drains.",
)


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
    findings = [_LEFT_OUT(name, reason=reason) for name, reason in left_out.items()]
    for named in profiles:
        top, bottom = named.profile.depths
        if outside := [phrase("{depth:.6 in m}", depth=depth) for depth in at if not top <= depth <= bottom]:
            findings.append(_OUTSIDE(named.name, name=named.name, span=(top, bottom), depths=outside))
    data = {"profiles": rows, "left_out": left_out}
    return Answer(
        "Soil moisture", data, (), listings, warnings, [profiles_chart(profiles)], findings=findings
    )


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
    findings = [_FILLS()] if course.surplus.any() else []
    chart = course_chart(course.time, fine, course.saturation(fine))
    return Answer("Soil moisture through time", data, (), listings, charts=[chart], findings=findings)
