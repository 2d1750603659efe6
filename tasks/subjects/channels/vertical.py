"""Velocity in one vertical, from stated values or from readings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tasks.core.answer import Answer
from tasks.core.chart import Axis
from tasks.readers.part import listed
from tasks.readers.rows import refuse_mixtures
from tasks.readers.table import SourceTable
from tasks.subjects.channels import columns
from tasks.subjects.channels.answer import labelled, profile_chart, profile_values
from tasks.subjects.channels.comparison import compare, rivals
from tsallis_models._arrays import Floats, positive
from tsallis_models.errors import InputError
from tsallis_models.velocity import Profile, fit_measured_velocity, vertical_mean_velocity
from tsallis_models.velocity.point_rules import gauged_profile

FEWEST_HEIGHTS = 3

_VELOCITY = Axis("Velocity", "m/s")
_RIVALS: dict[str, dict[str, Any]] = {
    **{name: {"method": name} for name in ("tsallis", "chiu", "constrained", "cui", "log", "power")},
    "tsallis, m = 3": {"method": "tsallis", "m": 3},
}


def describe_vertical(profile: Profile, at: Sequence[float]) -> Answer:
    values, listing = profile_values(profile, "velocity_ms", at)
    data = {
        "method": profile.method,
        "depth_m": profile.edges[-1],
        "mean_velocity_ms": profile.mean,
        "max_velocity_ms": profile.maximum,
        "peak_height_m": profile.peak_height,
        "height_of_mean_m": profile.height_of_mean,
        "unit_discharge_m2s": profile.mean * profile.edges[-1],
        "momentum_coefficient": profile.momentum_coefficient,
        "energy_coefficient": profile.energy_coefficient,
        **values,
    }
    chart = profile_chart(_VELOCITY, {profile.method: profile})
    return labelled("Velocity in a vertical", data, [listing], profile.findings, [chart])


def vertical_from_readings(
    table: SourceTable, depth: float | None, options: Mapping[str, Any], at: Sequence[float]
) -> Answer:
    depth = flow_depth(table, depth)
    height, speed, measured = velocity_readings(table, depth)
    fits = rivals(partial(fit_measured_velocity, measured), options, _RIVALS)
    comparison = compare(fits, speed[height > 0], height[height > 0])
    answer = describe_vertical(comparison.chosen, at)
    chart = profile_chart(_VELOCITY, comparison.models, (height, speed))
    mean, rule = vertical_mean_velocity(height, speed, measured.edges[-1])
    gauged = {"gauged_mean_velocity_ms": mean, "velocity_rule": rule}
    return comparison.reported(replace(answer, charts=[chart]), gauged)


def velocity_readings(table: SourceTable, depth: float | None) -> tuple[Floats, Floats, Profile]:
    """Heights, velocities, and the profile that joins them."""
    height, speed = vertical_readings(table, depth, "velocity", columns.numbers(table, "velocity"))
    if depth and height.max() < 0.7 * depth:
        table.source.warn(
            f"has velocities only up to {height.max() / depth:.0%} of the depth. The highest is held up to "
            "the surface, so the mean and maximum are probably low."
        )
    return height, speed, gauged_profile(height, speed, depth)


def flow_depth(table: SourceTable, stated: float | None) -> float | None:
    """The depth of the table's one vertical, unless it is stated."""
    refuse_mixtures(table, (*columns.SECTION_NAMES, "date", *columns.VERTICAL_NAMES))
    if not (columns.find(table, "height") or columns.find(table, "depth_below_surface")):
        raise InputError(
            f"has no column for where each reading lies; its columns are {listed(table.columns)}. Head one "
            "'height (m)' or 'depth below surface (m)', or point to it with --column height=HEADING."
        )
    depth = columns.one_value(columns.optional(table, "depth"), "depth") if stated is None else stated
    if depth is None:
        table.source.warn(
            "gives no depth, so the highest reading is taken as the surface. Set it with --depth."
        )
        return None
    return float(positive(depth, "the depth"))


def vertical_readings(
    table: SourceTable, depth: float | None, name: str, values: Floats
) -> tuple[Floats, Floats]:
    """Heights and values of the rows that have both."""
    height = columns.heights(table, np.full(len(table), depth or np.nan))
    height, values = columns.complete(table, height=height, **{name: values}).to_numpy().T
    if (count := np.unique(height).size) < FEWEST_HEIGHTS:
        raise InputError(f"a profile needs its {name} at {FEWEST_HEIGHTS} heights or more; found {count}")
    return height, values
