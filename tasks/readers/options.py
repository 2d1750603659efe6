"""Settings for reading files. Each is needed only where a file leaves the matter open."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, ValidationInfo, field_validator

from tasks.readers.units import conversion, examples

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
DuplicateRule = Literal["refuse", "first", "last", "mean", "drop"]

_SI_UNITS = {"flow_unit": "m3/s", "stage_unit": "m", "precip_unit": "mm", "area_unit": "km2"}


class ReadOptions(BaseModel):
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
    """The sheet of a workbook to read."""
    duplicates: DuplicateRule = "refuse"
    """What to do with different values for one day."""
    columns: dict[str, str] = {}
    """Headings that are not recognised, by what they hold, such as discharge = "Abfluss"."""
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


def how_to_set(key: str, *choices: str) -> str:
    """The end of a message about an ambiguous file: the flag and the region-file key that settle it."""
    flag = f"--{key.replace('_', '-')}"
    return f'{flag} {"|".join(choices)} (in a region file: {key} = "{choices[0]}")'


def how_to_name(role: str) -> str:
    return f'--column {role}=HEADING (in a region file: columns = {{ {role} = "HEADING" }})'
