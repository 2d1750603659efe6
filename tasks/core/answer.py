"""What a calculating command has to say, apart from how it is printed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from tasks.core.chart import Chart


@dataclass(frozen=True)
class Shown:
    """A labelled value, or a column of them, in an SI unit."""

    label: str
    value: Any
    unit: str = ""
    digits: int = 4


@dataclass(frozen=True)
class Listing:
    title: str
    columns: Sequence[Shown]


@dataclass(frozen=True)
class Answer:
    title: str
    data: Mapping[str, Any]
    """The JSON object; ``warnings`` is added to it."""
    facts: Sequence[Shown] = ()
    listings: Sequence[Listing] = ()
    warnings: Sequence[str] = ()
    charts: Sequence[Chart] = ()
