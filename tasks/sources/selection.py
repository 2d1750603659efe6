"""Which stations to ask an agency for, and over which dates."""

import re
from datetime import date, datetime
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator, model_validator

from tasks.core.states import POSTAL_CODES, postal_code

_HUC = re.compile(r"([0-9]{2}){1,6}")
_SITE = re.compile(r"[A-Za-z0-9][A-Za-z0-9:_-]{0,39}")
_BBOX_FORM = "must be [west, south, east, north] in degrees, such as [-81.7, 33.2, -78.3, 36.8]"


class Selection(BaseModel):
    """``state``, ``huc`` and ``bbox`` narrow one another; ``sites`` are taken wherever they lie."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    state: tuple[str, ...] = ()
    """A state or a list of them, by postal code or name."""
    huc: tuple[str, ...] = ()
    """A hydrologic unit code of 2 to 12 digits, or a list of them. USGS stations only."""
    bbox: tuple[float, float, float, float] | None = None
    """West, south, east and north, in degrees."""
    sites: tuple[str, ...] = ()
    """Station ids, in quotes. USGS-01030350, 01030350 and 1030350 are one station."""
    start: date | None = None
    """The first day or year wanted; by default the start of each record."""
    end: date | None = None
    """The last day or year wanted; by default the latest."""

    @property
    def has_area(self) -> bool:
        return bool(self.state or self.huc or self.bbox)

    @property
    def is_empty(self) -> bool:
        """True if it names no stations, whatever its dates."""
        return not (self.has_area or self.sites)

    @field_validator("state", mode="before")
    @classmethod
    def _postal_codes(cls, value: Any) -> tuple[str, ...]:
        codes = []
        for state in _listed(value):
            if (code := postal_code(str(state).strip())) not in POSTAL_CODES:
                raise ValueError(f'{state!r} is not a US state or territory; write "NC" or "North Carolina"')
            codes.append(code)
        return tuple(dict.fromkeys(codes))

    @field_validator("huc", mode="before")
    @classmethod
    def _unit_codes(cls, value: Any) -> tuple[str, ...]:
        return _codes(value, _HUC, 'a hydrologic unit code of 2, 4, 6, 8, 10 or 12 digits, such as "0304"')

    @field_validator("sites", mode="before")
    @classmethod
    def _site_ids(cls, value: Any) -> tuple[str, ...]:
        return _codes(value, _SITE, 'one station id, such as "01646500" or "USW00013722"')

    @field_validator("bbox", mode="before")
    @classmethod
    def _box(cls, value: Any) -> Any:
        if value is None:
            return None
        edges = _listed(value)
        if len(edges) != 4 or any(isinstance(e, bool) or not isinstance(e, int | float) for e in edges):
            raise ValueError(_BBOX_FORM)
        west, south, east, north = edges
        if not -90 <= south < north <= 90:
            raise ValueError(f"{_BBOX_FORM}; south must be below north, and both within -90 to 90")
        if not -180 <= west < east <= 180:
            raise ValueError(f"{_BBOX_FORM}; west must be below east, and both within -180 to 180")
        return edges

    @field_validator("start", "end", mode="before")
    @classmethod
    def _day(cls, value: Any, info: ValidationInfo) -> date | None:
        if isinstance(value, datetime):
            return value.date()
        if value is None or isinstance(value, date):
            return value
        try:
            if re.fullmatch(r"[0-9]{4}", str(value)):
                return date(int(value), 1, 1) if info.field_name == "start" else date(int(value), 12, 31)
            return date.fromisoformat(value)
        except (TypeError, ValueError):
            raise ValueError("must be a date such as 1990-10-01, or a year") from None

    @field_validator("start", "end")
    @classmethod
    def _plausible(cls, day: date | None) -> date | None:
        if day and day.year < 1000:
            raise ValueError("must have a year of four digits, from 1000 on")
        return day

    @model_validator(mode="after")
    def _dates_in_order(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"start ({self.start}) is after end ({self.end})")
        return self


def _listed(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple) else [value]


def _codes(value: Any, pattern: re.Pattern[str], expected: str) -> tuple[str, ...]:
    """These go into queries and addresses, so nothing but the pattern gets through."""
    codes = _listed(value)
    for code in codes:
        if isinstance(code, int | float):
            raise ValueError(f"put {code} in quotes, as a number loses its leading zeros; give {expected}")
        if not (isinstance(code, str) and pattern.fullmatch(code.strip())):
            raise ValueError(f"{code!r} is not {expected}")
    return tuple(dict.fromkeys(code.strip() for code in codes))
