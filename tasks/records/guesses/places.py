"""The columns of a list of stations or sites."""

import re
from dataclasses import replace
from math import nan

from tasks.readers.headings import key, split_heading
from tasks.readers.part import Choice, quoted
from tasks.readers.table import SourceTable
from tasks.readers.units import conversion, words
from tasks.readers.vocabulary import HEADINGS, KINDS
from tasks.records.plan import Plan

_HEMISPHERES = {"n", "s", "e", "w", "north", "south", "east", "west"}
_PARTS_OF_DEGREES = {"min": "minutes", "minutes": "minutes", "sec": "seconds", "seconds": "seconds"}
# Role > its SI unit, and the option that gives its unit.
_SIZES = {
    "elevation": ("m", None),
    "drainage_area": ("km2", "area_unit"),
    "precip": ("mm", "precip_unit"),
    "stage_min": ("m", "stage_unit"),
    "stage_max": ("m", "stage_unit"),
}


def columns(table: SourceTable) -> dict[str, Choice]:
    found = {role: table.heading_of(role) for role in KINDS["stations"].further}
    found |= {role: table.heading_of(role, "m") for role in ("elevation", "stage_min", "stage_max")}
    names = ("precip", *HEADINGS["annual_precip"])
    found["precip"] = table.find(*names, unit="mm/yr") or table.find(*names, unit="mm")
    found["drainage_area"] = _area_column(table)
    found["station"] = table.find(*HEADINGS["station"], "id") or found["name"]
    return {role: Choice(column) for role, column in found.items() if column} | position(table)


def with_unit(table: SourceTable, plan: Plan, role: str, choice: Choice) -> Choice:
    if role not in _SIZES:
        return choice
    column, (unit, option) = choice.column, _SIZES[role]
    given = {key(heading): fixed for heading, fixed in plan.layout.fixed_units.items()}.get(key(column))
    if role == "elevation":
        given = table.texts(units)[0] if (units := plan.column("unit")) else given
        if not (conversion(given or "", unit) or table.stated_unit(column, unit)):  # No result rests on it.
            table.source.warn(
                f"{quoted(column)} was left out: its heading states no unit, such as (m) or (ft)."
            )
            return replace(choice, factor=nan)
    is_yearly = role == "precip" and table.stated_unit(column, "mm/yr")
    return table.measure(choice, "mm/yr" if is_yearly else unit, option, given)


def position(table: SourceTable) -> dict[str, Choice]:
    """Minutes, seconds and the hemisphere may each have a column after that of the degrees."""
    columns = {}
    for axis in ("latitude", "longitude"):
        if not (column := table.heading_of(axis, "deg")):
            continue
        columns[axis] = Choice(column)
        are_whole = not any(re.search(r"[.,]\d*[1-9]|\d\D+[1-9]", text) for text in table.sample(column))
        for other in table.columns[table.columns.index(column) + 1 :]:
            texts = {text.lower() for text in table.sample(other)}
            if are_whole and (part := _PARTS_OF_DEGREES.get("".join(words(other)[-1:]))):
                columns[f"{axis}_{part}"] = Choice(other)
            elif (
                texts
                and texts <= _HEMISPHERES
                and re.match(r"ns$|[ew]{2}$|hem|dir|lat|lon|column", key(other))
            ):
                columns[f"{axis}_hemisphere"] = Choice(other)
            else:
                break
    return columns


def _area_column(table: SourceTable) -> str | None:
    """A bare 'area' may be that of a pond or a parcel, so any other column of areas is named."""
    column = table.heading_of("drainage_area", "km2")
    if (
        column
        and key(split_heading(column, "km2")[0]) == "area"
        and not table.named_for("drainage_area", "km2")
    ):
        for other in table.columns:
            if table.stated_unit(other, "km2") and key(split_heading(other, "km2")[0]) != "area":
                table.source.warn(
                    f"{quoted(column)} was taken as the drainage area, and not {quoted(other)}. "
                    f"To take another, use {table.source.how_to_name('drainage_area')}."
                )
                break
    return column
