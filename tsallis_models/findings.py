"""What is doubtful or unusual about a result. It is data until it is printed."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from string import Formatter
from typing import Any, Literal, Self

from tsallis_models._formatting import counted, readable
from tsallis_models._units import UnitSystem, display_unit

__all__ = ["Finding"]

Severity = Literal["note", "warning", "grave"]
Phrase = dict[str, Any]

_QUANTITY = re.compile(r"(?:\.(?P<digits>\d+) )?in (?P<unit>.*)")


@dataclass(frozen=True)
class Finding:
    """One thing that the reader of a result should know.

    Programs should test ``code`` and read ``values``, since the wording of a message may change.

    Examples
    --------
    >>> finding = Finding("step", "warning", "The bed rose by {rise:.3 in m}.", {"rise": 0.3048})
    >>> finding.message
    'The bed rose by 0.305 m.'
    >>> finding.render("us")
    'The bed rose by 1 ft.'
    """

    code: str
    """Its name in the manual's list of findings."""
    severity: Severity
    """A note describes, a warning asks for a look, and a grave finding makes the result unfit for use."""
    template: str
    """The sentence, with its values in braces."""
    values: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """The figures behind it, in SI units, with days as ISO text."""
    place: str | None = None
    """The day, gauging, site or file that it concerns, unless it concerns the whole result."""

    @property
    def message(self) -> str:
        """The sentence, in SI units."""
        return self.render()

    @property
    def grave(self) -> bool:
        """Whether it makes the result unfit for use."""
        return self.severity == "grave"

    def render(self, units: UnitSystem = "si", *, beside_si: bool = False) -> str:
        """The sentence, with its figures in ``"si"`` or ``"us"`` units, or with the latter in brackets."""
        return (_BesideSi if beside_si else _Wording)(units).vformat(self.template, (), self.values)

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON, with the message."""
        return {**vars(self), "message": self.message}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """The finding that ``to_dict`` stored. It carries its wording, so a later version can read it."""
        return cls(stored["code"], stored["severity"], stored["template"], stored["values"], stored["place"])

    def __repr__(self) -> str:
        return f"Finding({self.code!r}, {self.severity!r}, {self.message!r})"


@dataclass(frozen=True)
class Code:
    """One kind of finding. Calling it with the template's values makes the finding.

    Beside Python's own formats, a template knows ``{flow:in m³/s}`` for a quantity or a pair of them in
    that SI unit, ``{flow:.3 in m³/s}`` for three significant figures, and ``{days:count day}`` for "1 day" or
    "2 days". A list is joined by commas, and a ``phrase`` is rendered in its place.
    """

    code: str
    severity: Severity
    meaning: str
    """For the manual: when it is raised, with the threshold."""
    template: str

    def __call__(self, place: Any = None, grave: Any = False, **values: Any) -> Finding:
        """``grave`` raises the severity of a finding whose size decides it."""
        where = None if place is None else str(_plain(place))
        return Finding(self.code, "grave" if grave else self.severity, self.template, _plain(values), where)


class Catalogue:
    """The codes of one subject. The manual lists every catalogue that a module holds as a constant."""

    def __init__(self, title: str) -> None:
        self.title = title
        self._codes: dict[str, Code] = {}

    def add(self, code: str, severity: Severity, meaning: str, template: str) -> Code:
        if code in self._codes:
            raise ValueError(f"{self.title} already has the code {code}")
        self._codes[code] = Code(code, severity, meaning, template)
        return self._codes[code]

    def __getitem__(self, code: str) -> Code:
        return self._codes[code]

    def __iter__(self) -> Iterator[Code]:
        return iter(self._codes.values())


def phrase(template: str, **values: Any) -> Phrase:
    """A clause that only some findings of a code have, to be given as one of their values."""
    return {"template": template, "values": _plain(values)}


def reworded(finding: Finding, template: str, **values: Any) -> Finding:
    """The same finding in another sentence, which may use further values."""
    return replace(finding, template=template, values={**finding.values, **_plain(values)})


def as_clause(finding: Finding) -> str:
    """Its message, to stand within another sentence."""
    message = finding.message
    return message[:1].lower() + message[1:].removesuffix(".")


def warnings_of(findings: Iterable[Finding], units: UnitSystem = "si") -> list[str]:
    """The sentences of those that are more than notes."""
    return [finding.render(units) for finding in findings if finding.severity != "note"]


def _plain(value: Any) -> Any:
    """As JSON would give it back, so that a stored finding equals a new one."""
    if isinstance(value, Mapping):
        return {name: _plain(each) for name, each in value.items()}
    if getattr(getattr(value, "dtype", None), "kind", "") == "M":
        value = value.astype("datetime64[D]")
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return value.isoformat()[:10] if isinstance(value, date) else value


class _Wording(Formatter):
    def __init__(self, units: UnitSystem) -> None:
        self.units = units

    def format_field(self, value: Any, format_spec: str) -> str:
        if value is None:  # JSON stores NaN so.
            return readable(value)
        if isinstance(value, Mapping):
            return self.vformat(value["template"], (), value["values"])
        if quantity := _QUANTITY.fullmatch(format_spec):
            figures = value if isinstance(value, list) else [value]
            return self.quantity(figures, quantity["unit"], int(quantity["digits"] or 4))
        if isinstance(value, list):
            return ", ".join(self.format_field(each, format_spec) for each in value)
        if format_spec.startswith("count "):
            return counted(value, format_spec.removeprefix("count "))
        return format(value, format_spec)

    def quantity(self, figures: list[float], si_unit: str, digits: int) -> str:
        unit, factor = display_unit(si_unit, self.units)
        shown = (readable(None if figure is None else figure * factor, digits) for figure in figures)
        return f"{' to '.join(shown)} {unit}".rstrip()


class _BesideSi(_Wording):
    def quantity(self, figures: list[float], si_unit: str, digits: int) -> str:
        in_si = _Wording("si").quantity(figures, si_unit, digits)
        if display_unit(si_unit, self.units)[0] == si_unit:
            return in_si
        return f"{in_si} ({super().quantity(figures, si_unit, digits)})"
