"""Decide from what is given whether the question is about a vertical or a cross-section."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tasks.core.answer import Answer
from tasks.readers.rows import refuse_mixtures
from tasks.readers.table import SourceTable
from tasks.subjects.channels import columns
from tasks.subjects.channels.columns import naming_file, refuse_unused
from tasks.subjects.channels.cross_section import describe_field, field_from_readings
from tasks.subjects.channels.vertical import describe_vertical, vertical_from_readings
from tsallis_models.errors import InputError
from tsallis_models.velocity import Section, fit_velocity_field, fit_velocity_profile

_FOR_VERTICALS = ("momentum_coefficient", "energy_coefficient", "shape", "exponent")
_FOR_SECTIONS = ("peak_station", "lateral_exponent")


@dataclass(frozen=True)
class VelocityRequest:
    mean: float | None
    maximum: float | None
    depth: float | None
    width: float | None
    banks: tuple[float, float] | None
    at: Sequence[float]
    isovels: Sequence[float]
    options: Mapping[str, Any]
    """Keyword arguments of the fit; None where not given."""

    def options_without(self, names: Sequence[str], reason: str) -> dict[str, Any]:
        refuse_unused(reason, **{name: self.options[name] for name in names})
        return {name: value for name, value in self.options.items() if name not in names}

    def stated(self) -> tuple[float, float]:
        if self.mean is None or self.maximum is None:
            raise InputError("give --mean and --max, or a file of velocity readings")
        return self.mean, self.maximum


def analyse_velocity(request: VelocityRequest, table: SourceTable | None) -> Answer:
    if table is None:
        return _from_options(request)
    refuse_unused("with a file", width=request.width)
    refuse_mixtures(table, (*columns.SECTION_NAMES, "date"))
    across = np.unique(columns.optional(table, "station")).size > 1
    if across and not columns.find(table, "velocity"):
        return _from_soundings(request, table)
    refuse_unused("with velocity readings, which give it", mean=request.mean, max=request.maximum)
    if across:
        refuse_unused("with a gauging of a section", depth=request.depth, at=request.at or None)
        options = request.options_without((*_FOR_VERTICALS, *_FOR_SECTIONS, "peak_height"), "with a gauging")
        with naming_file(table):
            return field_from_readings(table, request.banks, options, request.isovels)
    options = _vertical_options(request)
    with naming_file(table):
        return vertical_from_readings(table, request.depth, options, request.at)


def _from_options(request: VelocityRequest) -> Answer:
    mean, maximum = request.stated()
    if request.depth is None:
        raise InputError("give the depth of the water with --depth")
    if request.width is not None:
        return _field(request, Section.rectangle(request.width, request.depth))
    profile = fit_velocity_profile(mean, maximum, request.depth, **_vertical_options(request))
    return describe_vertical(profile, request.at)


def _from_soundings(request: VelocityRequest, table: SourceTable) -> Answer:
    if request.mean is None or request.maximum is None:
        raise InputError(
            f"{table.name}: has no velocity column, so it is read as soundings, which need --mean and --max. "
            "If it has readings, point to them with --column velocity=HEADING."
        )
    refuse_unused("with a file of soundings", depth=request.depth)
    station, depth = (columns.numbers(table, role, required=True) for role in ("station", "depth"))
    table.report(depth < 0, "the depth is negative")
    with naming_file(table):
        section = Section.from_soundings(station, depth)
    return _field(request, section)


def _field(request: VelocityRequest, section: Section) -> Answer:
    refuse_unused("for a section of given shape", at=request.at or None, banks=request.banks)
    options = request.options_without(_FOR_VERTICALS, "for a cross-section")
    return describe_field(fit_velocity_field(section, *request.stated(), **options), request.isovels)


def _vertical_options(request: VelocityRequest) -> dict[str, Any]:
    refuse_unused("for a single vertical", banks=request.banks, isovel=request.isovels or None)
    return request.options_without(_FOR_SECTIONS, "for a single vertical")
