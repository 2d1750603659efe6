"""Settings for reading files. Each is needed only where a file leaves the matter open."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, ValidationInfo, field_validator

from tasks.readers.units import conversion, examples

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
DuplicateRule = Literal["refuse", "first", "last", "mean", "drop"]

_SI_UNITS = {"flow_unit": "m3/s", "stage_unit": "m", "precip_unit": "mm", "area_unit": "km2"}

_INPUTS = (
    *("flows", "gaugings", "precipitation", "stages", "stations", "sites", "measurements", "samples"),
    *("candidates", "targets", "dams"),
)
_OF_THE_MAIN_INPUT = ("delimiter", "skip_lines", "headings")
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class FileOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    station: str | None = Field(default=None, min_length=1, max_length=200)
    """The station to take from a file of several, or the id for a file that names none."""
    flow_unit: str | None = None
    """Unit of discharge where the file states none, such as cfs or m3/s."""
    stage_unit: str | None = None
    """Unit of stage where the file states none, such as ft or m."""
    precip_unit: str | None = None
    """Unit of precipitation where the file states none: mm, in or 0.1mm."""
    area_unit: str | None = None
    """Unit of drainage area where the file states none, such as mi2 or km2."""
    date_order: DateOrder | None = None
    """Order of day, month and year in dates such as 01/02/2024."""
    decimal: DecimalMark | None = None
    """The decimal mark, for numbers such as 1,234."""
    encoding: str | None = None
    """Text encoding, such as cp1250, for a file that is not Unicode or Western European."""
    sheet: str | None = None
    """The sheet of a workbook or the layer of a GIS file to read, or "all"."""
    delimiter: str | None = None
    """What sets the columns apart: one character, "tab" or "space"."""
    skip_lines: int | None = Field(default=None, ge=0)
    """Lines to pass over unread. The next is the header, or else the first row."""
    headings: tuple[str, ...] = ()
    """Headings for the columns, in order, in place of the file's own."""
    crs: str | None = None
    """The coordinate system of a GIS file that names none, or a wrong one, such as EPSG:26917."""
    show_reading: bool = False
    """Show what was understood of each file: its first rows, with each column's role and unit."""
    skip_bad_rows: bool = False
    """Leave out rows that cannot be read, with a warning. Otherwise such a row fails its station."""
    duplicates: DuplicateRule = "refuse"
    """What to do with different values for one day."""
    columns: dict[str, str] = {}
    """The column for each role, such as discharge = "Abfluss"; "none" if no column has the role."""
    missing_values: tuple[FiniteFloat | str, ...] = ()
    """Further numbers or words that mean "no value"."""

    @field_validator(*_SI_UNITS)
    @classmethod
    def _known_unit(cls, stated: str | None, field: ValidationInfo) -> str | None:
        unit = _SI_UNITS[str(field.field_name)]
        if stated is not None and conversion(stated, unit) is None:
            raise ValueError(f"{stated!r} is not a unit of this kind; use {examples(unit)}")
        return stated

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            "".encode("utf-8" if encoding is None else encoding)
        except (LookupError, ValueError):
            raise ValueError(f"{encoding!r} is not a text encoding; try utf-8 or cp1252") from None
        return encoding

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, delimiter: str | None) -> str | None:
        delimiter = delimiter and _DELIMITERS.get(delimiter.lower(), delimiter)
        if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
            raise ValueError("give one character, tab or space")
        return delimiter


class ReadOptions(FileOptions):
    inputs: dict[str, FileOptions] = {}
    """Options for one input alone, under its name, such as stations, or under a file's name or pattern."""

    @field_validator("inputs")
    @classmethod
    def _known_inputs(cls, inputs: dict[str, FileOptions]) -> dict[str, FileOptions]:
        for name in inputs:
            if name not in _INPUTS and not (set(name) & set(".*/") and PurePath(name).name):
                raise ValueError(f"{name!r} is no file's name or pattern, nor one of {', '.join(_INPUTS)}")
        return inputs

    def of(self, name: str, *, main: bool = False) -> Self:
        """Those of one input. The delimiter, lines to skip and headings pass only to a ``main`` one."""
        if name == self._input:
            return self
        unset = () if main else _OF_THE_MAIN_INPUT
        shared = self.model_copy(update={key: FileOptions.model_fields[key].default for key in unset})
        options = shared._with(self.inputs.get(name))
        options._input, options._is_main = name, main
        return options

    def of_file(self, path: str) -> Self:
        options = self
        for pattern, own in self.inputs.items():
            if pattern not in _INPUTS and PurePath(path).match(pattern):
                options = options._with(own)
        return options

    @property
    def input(self) -> str | None:
        return self._input

    @property
    def input_name(self) -> str | None:
        """The name to give in advice: None for a command's main input, which the plain flags reach."""
        return None if self._is_main else self._input

    _input: str | None = None
    _is_main: bool = True

    def _with(self, own: FileOptions | None) -> Self:
        changes = own.model_dump(exclude_defaults=True) if own else {}
        return self.model_copy(update=changes | {"columns": self.columns | changes.get("columns", {})})


Wanted = Mapping[str, Sequence[str]]
"""Option > the values to choose from. A role's column is 'columns.ROLE', and a switch has no values."""


def as_flags(wanted: Wanted, input_name: str | None = None) -> list[str]:
    """The words of a command that set these options."""
    words = []
    for key, choices in wanted.items():
        role = key.removeprefix("columns.")
        flag, value = ("column", f"{role}=") if role != key else (key.replace("_", "-"), "")
        value += "|".join(choices)
        if input_name:
            words += ["--for", input_name, f"{flag}={value or 'true'}"]
        else:
            words += [f"--{flag}", value] if value else [f"--{flag}"]
    return words


def how_to(wanted: Wanted, input_name: str | None = None) -> str:
    """The end of a message about an ambiguous file: the flags and the region-file keys that settle it."""
    prefix = f"inputs.{input_name}." if input_name else ""
    keys = [
        f'{prefix}{key} = "{values[0]}"' if values else f"{prefix}{key} = true"
        for key, values in wanted.items()
    ]
    flags = (shlex.quote(word) if " " in word else word for word in as_flags(wanted, input_name))
    return f"{' '.join(flags)} (in a region file: {', '.join(keys)})"


def how_to_set(key: str, *choices: str) -> str:
    return how_to({key: choices})


def how_to_name(role: str) -> str:
    return how_to({f"columns.{role}": ["HEADING"]})
