"""The flags shared by every command that reads a file.

A command takes ``reading: Reading | None = None`` and calls ``read_options(reading)``. One that reads a
plain table, and no station records, takes ``TableReading`` instead.
"""

from dataclasses import asdict, dataclass
from typing import Annotated

from cyclopts import Parameter

from flows.cli._flags import from_flags
from tasks.readers.options import DateOrder, DecimalMark, DuplicateRule, ReadOptions
from tsallis_models.errors import InputError


@Parameter(name="*", group="Reading files")
@dataclass(frozen=True, kw_only=True)
class TableReading:
    column: Annotated[tuple[str, ...], Parameter(negative="", show_default=False)] = ()
    """A heading that is not recognised, as WHAT=HEADING, such as discharge=Abfluss. May be repeated."""
    date_order: DateOrder | None = None
    """Order of day, month and year in dates such as 01/02/2024."""
    decimal: DecimalMark | None = None
    """The decimal mark, for numbers such as 1,234."""
    encoding: str | None = None
    """Text encoding, such as cp1250."""
    sheet: str | None = None
    """The sheet of a workbook to read."""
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


def read_options(reading: TableReading | None) -> ReadOptions:
    settings = asdict(reading or TableReading())
    columns = {}
    for pair in settings.pop("column"):
        role, _, heading = pair.partition("=")
        if not (role and heading):
            raise InputError(f"--column {pair}: write WHAT=HEADING, such as discharge=Abfluss")
        columns[role.strip()] = heading.strip()
    return from_flags(ReadOptions, columns=columns, **settings)
