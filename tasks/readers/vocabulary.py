"""Headings, quantities, codes and known layouts, as ``vocabulary.toml`` gives them."""

import tomllib
from importlib.resources import files
from math import inf
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator

Words = Annotated[tuple[str, ...], BeforeValidator(str.split)]


class _Entry(BaseModel, frozen=True, extra="forbid"):
    name: str
    title: str


class Quantity(_Entry, frozen=True):
    unit: str
    option: str
    usgs_code: str
    usgs_statistic: str
    usgs_unit: str
    words: Words
    symbols: Words
    """Too short to count within a longer heading, unless it states a fitting unit."""
    zero: tuple[str, ...] = ()
    """Written in place of a number, and read as zero."""
    largest_unit: float = inf
    """A larger unit in a sentence, such as miles, is of something else."""
    codes: tuple[float, ...] = ()
    """Further codes that are missing if isolated."""
    reach: float = 0
    """A code is not isolated if another value of its station reaches this share of it."""
    lone_below: float = 0
    """A smaller positive code that occurs once may be a flood, and is left to be questioned as a spike."""
    codes_above: float | None = None
    """In place of isolation: a code is missing if it would be more than this, in ``unit``."""


class Kind(_Entry, frozen=True):
    input: str
    """The name under which such an input takes options of its own."""
    values: Words = ()
    further: Words = ()
    """Roles that are known by their heading alone, and may be absent."""


class Layout(_Entry, frozen=True):
    kinds: Words = ()
    has: tuple[Words, ...] = ()
    """The file has a heading of each group."""
    holds: dict[str, str] = {}
    """Heading > a pattern that some cell fits."""
    notes: str = ""
    """Text in the lines above the table."""
    refused: bool = False
    columns: dict[str, str] = {}
    units: dict[str, str] = {}
    """By role."""
    fixed_units: dict[str, str] = {}
    """By heading."""
    keep: dict[str, tuple[Words, ...]] = {}
    """Heading > the labels of the rows to read: the first group that occurs."""
    where: dict[str, tuple[str, str]] = {}
    """For roles that share a column of values: the heading and the label that mark their rows."""
    labels: dict[str, str] = {}
    """What the codes in a column of parameters mean."""
    label_length: int = 0
    """A label of another length betrays a damaged line."""
    trace: float | None = None
    without_header: Words = ()
    numbers_are_codes: bool = False
    """Further columns of numbers are the agency's codes, and no attributes of a basin."""

    def is_damaged(self, label: str) -> bool:
        return bool(self.label_length) and len(label) != self.label_length


def _entries(model: Any, section: str) -> dict[str, Any]:
    return {name: model(name=name, **entry) for name, entry in _DATA[section].items()}


_DATA = tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text(encoding="utf-8"))

QUANTITIES: dict[str, Quantity] = _entries(Quantity, "quantity")
KINDS: dict[str, Kind] = _entries(Kind, "kind")
LAYOUTS: dict[str, Layout] = _entries(Layout, "layout")
NO_LAYOUT = Layout(name="", title="")
HEADINGS: dict[str, tuple[str, ...]] = {
    role: (role, *more.split()) for role, more in _DATA["headings"].items()
}
NO_VALUE = frozenset[str](_DATA["no_value"])
ALWAYS_MISSING: tuple[float, ...] = tuple(_DATA["always_missing"])
MISSING_IF_ISOLATED: tuple[float, ...] = tuple(_DATA["missing_if_isolated"])
REMARKS, OTHER_QUANTITIES, VAGUE, PLAIN = (
    frozenset[str](_DATA[name].split()) for name in ("remarks", "other_quantities", "vague", "plain")
)
