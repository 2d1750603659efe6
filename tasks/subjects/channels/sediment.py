"""Suspended sediment in one vertical: its profile, and with velocity its discharge."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from tasks.core.answer import Answer
from tasks.core.chart import Axis
from tasks.readers.table import SourceTable
from tasks.subjects.channels import columns
from tasks.subjects.channels.answer import labelled, profile_chart, profile_values
from tasks.subjects.channels.columns import naming_file, refuse_unused
from tasks.subjects.channels.comparison import compare, rivals
from tasks.subjects.channels.suspension import Suspension
from tasks.subjects.channels.vertical import flow_depth, velocity_readings, vertical_readings
from tsallis_models import sediment, velocity
from tsallis_models._arrays import Floats, positive
from tsallis_models.errors import InputError
from tsallis_models.sediment.debris import WATER_DENSITY
from tsallis_models.velocity import Profile

_CONCENTRATION = Axis("Concentration", "kg/m³")
_RIVALS: dict[str, dict[str, Any]] = {
    **{
        name: {"method": name} for name in ("tsallis", "choo", "cui", "random_walk", "rouse", "lane_kalinske")
    },
    "tsallis, m = 3": {"method": "tsallis", "m": 3},
}


@dataclass(frozen=True)
class Transport:
    """What the sediment discharge needs beside the concentration."""

    mean_velocity: float | None
    max_velocity: float | None
    velocity_method: Any
    width: float | None
    shortcut: bool
    correction: float

    def stated_profile(self, depth: float) -> Profile | None:
        if self.mean_velocity is None and self.max_velocity is None:
            return None
        if self.mean_velocity is None or self.max_velocity is None:
            raise InputError("give both --mean-velocity and --max-velocity")
        return velocity.fit_velocity_profile(
            self.mean_velocity, self.max_velocity, depth, method=self.velocity_method
        )

    def discharge(self, flow: Profile | None, concentration: Profile) -> dict[str, Any]:
        if flow is None:
            correction = None if self.correction == 1 else self.correction
            refuse_unused(
                "without velocities", width=self.width, shortcut=self.shortcut or None, correction=correction
            )
            return {}
        method: Any = "product_of_means" if self.shortcut else "integral"
        load = sediment.suspended_discharge(flow, concentration, method=method, correction=self.correction)
        data = {
            "velocity_method": flow.method,
            "discharge_method": method,
            "unit_sediment_discharge_kgsm": load,
        }
        if self.width is not None:
            data["sediment_discharge_kgs"] = load * float(positive(self.width, "the width"))
        return data


@dataclass(frozen=True)
class SedimentRequest:
    mean: float | None
    maximum: float | None
    depth: float | None
    base_height: float | None
    top_height: float | None
    at: Sequence[float]
    options: Mapping[str, Any]
    """Keyword arguments of the fit; None where not given."""
    suspension: Suspension
    transport: Transport


def analyse_sediment(request: SedimentRequest, table: SourceTable | None) -> Answer:
    if table is None:
        return _from_options(request)
    refuse_unused(
        "with readings, which give it",
        mean=request.mean,
        max=request.maximum,
        base_height=request.base_height,
    )
    request.suspension.refuse("with readings, which the profile is fitted to")
    with naming_file(table):
        return _from_readings(request, table)


def _from_options(request: SedimentRequest) -> Answer:
    if request.maximum is None or request.depth is None:
        raise InputError(
            "give --max and --depth, with --mean or what sets the Rouse number; or a file of readings"
        )
    options, base = dict(request.options), request.base_height or 0.0
    refuse_unused("without a file of readings", least_squares=options.pop("by_least_squares"))
    flow, method = request.transport.stated_profile(request.depth), options.pop("method")
    if request.mean is None:
        refuse_unused(
            "without --mean", top_height=request.top_height, entropy_index=options.pop("m"), **options
        )
        profile = request.suspension.profile(method or "rouse", request.maximum, base, request.depth, flow)
    else:
        request.suspension.refuse("with --mean, which sets the profile's steepness")
        layer: dict[str, Any] = {"base_height": base, "top_height": request.top_height}
        profile = sediment.fit_concentration_profile(
            request.mean, request.maximum, request.depth, method=method or "tsallis", **layer, **options
        )
    return _describe(request, profile, flow)


def _from_readings(request: SedimentRequest, table: SourceTable) -> Answer:
    depth = flow_depth(table, request.depth)
    values = _concentrations(table, request.suspension.relative_density)
    height, concentration = vertical_readings(table, depth, "concentration", values)
    depth, top = depth or height.max(), request.top_height
    if top is None and height.max() >= depth / 2:
        top = depth
    elif top is None:
        table.source.warn(
            "has readings in the lower half only, so results stop at the highest. See --top-height."
        )
    measured = sediment.measured_concentration(height, concentration, top_height=top)
    options = {**request.options, "method": request.options["method"] or "tsallis"}
    fits = rivals(partial(sediment.fit_measured_concentration, measured, depth=depth), options, _RIVALS)
    # Every profile passes through the lowest reading, and the entropy profiles through one at the top.
    inner = (height > measured.edges[0]) & (height < measured.edges[-1])
    comparison = compare(fits, concentration[inner], height[inner])
    flow = request.transport.stated_profile(depth)
    if flow is None and not np.isnan(columns.optional(table, "velocity")).all():
        *_, readings = velocity_readings(table, depth)
        flow = velocity.fit_measured_velocity(readings, method=request.transport.velocity_method)
    chart = profile_chart(_CONCENTRATION, comparison.models, (height, concentration))
    return comparison.reported(replace(_describe(request, comparison.chosen, flow), charts=[chart]))


def _concentrations(table: SourceTable, relative_density: float) -> Floats:
    """In kg/m3. Percent and ppm are refused, as they may be by mass or by volume."""
    column = columns.find(table, "volume_concentration")
    if column and "m3" in (table.stated_unit(column, "fraction") or ""):
        grain_density = WATER_DENSITY * float(positive(relative_density, "the relative density"))
        table.source.warn(
            f"gives volume fractions, converted with a grain density of {grain_density:g} kg/m3."
        )
        values = columns.numbers(table, "volume_concentration") * grain_density
    else:
        values = columns.numbers(table, "concentration")
    table.report(values < 0, "the concentration is negative")
    return values


def _describe(request: SedimentRequest, profile: Profile, flow: Profile | None) -> Answer:
    values, listing = profile_values(profile, "concentration_kgm3", request.at)
    data = {
        "method": profile.method,
        "base_height_m": profile.edges[0],
        "top_height_m": profile.edges[-1],
        "mean_concentration_kgm3": profile.mean,
        "max_concentration_kgm3": profile.maximum,
        "height_of_mean_m": profile.height_of_mean,
        **request.transport.discharge(flow, profile),
        **values,
    }
    chart = profile_chart(_CONCENTRATION, {profile.method: profile})
    return labelled("Suspended sediment", data, [listing], profile.findings, [chart])
