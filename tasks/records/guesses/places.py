"""The columns of a list of stations or sites."""

import re

from tasks.readers.headings import key, split_heading
from tasks.readers.part import Choice, quoted
from tasks.readers.table import SourceTable
from tasks.readers.units import conversion, words
from tasks.readers.vocabulary import HEADINGS, KINDS, Layout

_HEMISPHERES = {"n", "s", "e", "w", "north", "south", "east", "west"}
_PARTS_OF_DEGREES = {"min": "minutes", "minutes": "minutes", "sec": "seconds", "seconds": "seconds"}


def choose_columns(table: SourceTable, layout: Layout, columns: dict[str, Choice]) -> None:
    """Adds to ``columns``, which holds those of the layout."""
    found = {role: table.heading_of(role) for role in KINDS["stations"].further}
    found["station"] = table.find(*HEADINGS["station"], "id") or found["name"]
    columns |= {role: Choice(column) for role, column in found.items() if column}
    choose_position(table, columns)
    fixed = {key(heading): unit for heading, unit in layout.fixed_units.items()}
    if column := table.heading_of("elevation", "m"):
        given = table.texts(columns["unit"].column)[0] if "unit" in columns else fixed.get(key(column))
        # No result rests on it, so one without a unit is left out and not asked about.
        if conversion(given or "", "m") or table.stated_unit(column, "m"):
            columns["elevation"] = table.measure(Choice(column), "m", given=given)
        else:
            columns["unused"] = Choice(column, "it states no unit")
            table.source.warn(
                f"{quoted(column)} was left out: its heading states no unit, such as (m) or (ft)."
            )
    names = ("precip", *HEADINGS["annual_precip"])
    sizes = [
        ("drainage_area", _area_column(table), "km2", "area_unit"),
        ("precip", table.find(*names, unit="mm/yr") or table.find(*names, unit="mm"), "mm", "precip_unit"),
        *((role, table.heading_of(role, "m"), "m", "stage_unit") for role in ("stage_min", "stage_max")),
    ]
    columns |= {role: Choice(column) for role, column, _, _ in sizes if column}
    for role, column, unit, option in sizes:
        if column:
            unit = "mm/yr" if role == "precip" and table.stated_unit(column, "mm/yr") else unit
            columns[role] = table.measure(Choice(column), unit, option, fixed.get(key(column)))


def choose_position(table: SourceTable, columns: dict[str, Choice]) -> None:
    """Minutes, seconds and the hemisphere may each have a column after that of the degrees."""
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
