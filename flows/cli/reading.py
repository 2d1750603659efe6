"""The flags shared by every command that reads a file.

A command takes ``reading: Reading | None = None`` and calls ``read_options(reading)``. One that reads a
plain table, and no station records, takes ``TableReading`` instead.
"""

import csv
from dataclasses import asdict, dataclass
from typing import Annotated, Any

from cyclopts import Parameter

from flows.cli._flags import Switch, from_flags
from tasks.readers import account
from tasks.readers.options import DateOrder, DecimalMark, DuplicateRule, FileOptions, ReadOptions
from tsallis_models.errors import InputError


@Parameter(name="*", group="Reading files")
@dataclass(frozen=True, kw_only=True)
class TableReading:
    column: Annotated[tuple[str, ...], Parameter(negative="", show_default=False)] = ()
    """The column for a role, as WHAT=HEADING, such as discharge=Abfluss, or WHAT=none. May be repeated."""
    date_order: DateOrder | None = None
    """Order of day, month and year in dates such as 01/02/2024."""
    decimal: DecimalMark | None = None
    """The decimal mark, for numbers such as 1,234."""
    encoding: str | None = None
    """Text encoding, such as cp1250."""
    sheet: str | None = None
    """The sheet of a workbook or the layer of a GIS file to read, or "all"."""
    delimiter: str | None = None
    """What sets the columns apart: one character, "tab" or "space"."""
    skip_lines: int | None = None
    """Lines to pass over unread. The next is the header, or else the first row."""
    headings: str | None = None
    """Headings for the columns in place of the file's own, such as date,flow_cfs."""
    show_reading: Switch = False
    """Show what was understood of each file: its first rows, with each column's role and unit."""
    missing_values: Annotated[tuple[str, ...], Parameter(negative="", show_default=False)] = ()
    """A number or word that means "no value". May be repeated."""


@Parameter(name="*", group="Reading files")
@dataclass(frozen=True, kw_only=True)
class Reading(TableReading):
    station: str | None = None
    """The station to take from a file of several, or the id for a file that names none."""
    flow_unit: str | None = None
    """Unit of discharge where the file states none, such as cfs or m3/s."""
    stage_unit: str | None = None
    """Unit of stage where the file states none, such as ft or m."""
    precip_unit: str | None = None
    """Unit of precipitation where the file states none: mm, in or 0.1mm."""
    area_unit: str | None = None
    """Unit of drainage area where the file states none, such as mi2 or km2."""
    duplicates: DuplicateRule = "refuse"
    """What to do with different values for one day."""
    skip_bad_rows: Switch = False
    """Leave out rows that cannot be read, with a warning."""
    crs: str | None = None
    """The coordinate system of a GIS file that names none, or a wrong one, such as EPSG:26917."""
    inputs: Annotated[list[tuple[str, str]] | None, Parameter(name="--for", negative="")] = None
    """An option for one input alone, as INPUT OPTION=VALUE, such as: --for measurements sheet=Visits. The
    input is named as its flag is, or by its file's name. May be repeated."""


def read_options(reading: TableReading | None) -> ReadOptions:
    settings = asdict(reading or TableReading())
    own: dict[str, dict[str, Any]] = {}
    for name, option in settings.pop("inputs", None) or ():
        key, equals, value = option.removeprefix("--").partition("=")
        key = key.replace("-", "_")
        if key != "column" and (key not in FileOptions.model_fields or key == "columns"):
            raise InputError(
                f"--for {name} {option}: write one of the options for reading, as in sheet=Visits"
            )
        given = own.setdefault(name, {})
        is_repeated = key in ("column", "missing_values")
        given[key] = (*given.get(key, ()), value) if is_repeated else value if equals else True
    kept = account.current()
    kept.is_wanted, kept.inputs = True, list(own)
    inputs = {name: from_flags(FileOptions, **_as_settings(given)) for name, given in own.items()}
    try:
        from_flags(ReadOptions, inputs=inputs)
    except InputError as error:
        raise InputError(f"--for: {str(error).partition(' ')[2]}") from None
    return from_flags(ReadOptions, inputs=inputs, **_as_settings(settings))


def _as_settings(flags: dict[str, Any]) -> dict[str, Any]:
    columns = {}
    for pair in flags.pop("column", ()):
        role, _, heading = pair.partition("=")
        if not (role and heading):
            raise InputError(f"--column {pair}: write WHAT=HEADING, such as discharge=Abfluss")
        columns[role.strip()] = heading.strip()
    headings = next(csv.reader([str(flags.pop("headings", None) or "")], skipinitialspace=True))
    return {**flags, "columns": columns, "headings": tuple(headings)}
