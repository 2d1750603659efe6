"""Settings of a load limit."""

import re
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, field_validator

from tasks.readers.quantities import number_and_unit
from tasks.readers.units import words
from tasks.subjects.duration.options import MonthOptions, Stations

Unit = Literal["mg/L", "per 100 mL"]
Statistic = Literal["p90", "median", "mean", "geomean", "max"]

_MG_PER_L = {"g": 1e3, "mg": 1.0, "ug": 1e-3, "μg": 1e-3, "ng": 1e-6, "ppm": 1.0, "ppb": 1e-3}
_BY_MASS = re.compile(r"\b(?:(g|mg|ug|μg|ng) ?(?:l|liter|litre)|(ppm|ppb))\b")
_BY_COUNT = re.compile(r"(?<![0-9])100 ?ml\b")
_EXAMPLES = "mg/L, ug/L or cfu/100mL"
_STRICT = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)


class Concentration(NamedTuple):
    value: float
    unit: Unit


def unit_in(text: str) -> Concentration | None:
    """One of the unit that a heading or a cell names, such as 'Nitrate (ug/L as N)'."""
    plain = " ".join(words(text))
    if found := _BY_MASS.search(plain):
        return Concentration(_MG_PER_L[found[1] or found[2]], "mg/L")
    return Concentration(1.0, "per 100 mL") if _BY_COUNT.search(plain) else None


def concentration(text: Any) -> Concentration:
    number, stated = number_and_unit(text)
    if not (number and (one := unit_in(stated))):
        raise ValueError(f"{text!r} must be a number above zero and its unit, such as 10mg/L or 126/100mL")
    return Concentration(number * one.value, one.unit)


class CriterionOptions(BaseModel):
    model_config = _STRICT

    criterion: str = Field(default="", validate_default=True)
    """The concentration that is not to be exceeded, such as "10mg/L", "5ug/L" or "126/100mL". Required."""
    margin: str = "0%"
    """The margin of safety: the share of the allowable load that is held back, such as "10%"."""

    @property
    def limit(self) -> float:
        return concentration(self.criterion).value

    @property
    def unit(self) -> Unit:
        return concentration(self.criterion).unit

    @property
    def margin_share(self) -> float:
        return number_and_unit(self.margin)[0] / 100

    @field_validator("criterion", mode="before")
    @classmethod
    def _is_concentration(cls, text: Any) -> str:
        if text == "":
            raise ValueError("is needed, such as 10mg/L or 126/100mL")
        concentration(text)
        return str(text)

    @field_validator("margin", mode="before")
    @classmethod
    def _is_percentage(cls, text: Any) -> str:
        number, sign = number_and_unit(text)
        if number and (sign != "%" or number >= 100):
            raise ValueError("must be a percentage under 100, such as 10%")
        return str(text)


class LoadOptions(MonthOptions, CriterionOptions):
    stations: Stations = ()
    """The gauges to which the criterion applies. By default, all."""


class SampleOptions(BaseModel):
    model_config = _STRICT

    sample_unit: str | None = None
    detection_limit: str | None = None
    statistic: Statistic = "p90"
    where: tuple[str, ...] = ()

    @field_validator("sample_unit")
    @classmethod
    def _is_unit(cls, text: str | None) -> str | None:
        if text is not None and unit_in(text) is None:
            raise ValueError(f"{text!r} is not a unit of concentration, such as {_EXAMPLES}")
        return text

    @field_validator("detection_limit")
    @classmethod
    def _is_concentration(cls, text: str | None) -> str | None:
        return text if text is None or concentration(text) else None
