"""A chart as plain data in SI units. ``--plot`` and the report draw the same description."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

AxisScale = Literal["linear", "log", "probability", "date"]
Mark = Literal["line", "dashed", "points", "crosses", "band", "bars"]


@dataclass(frozen=True)
class Axis:
    """A probability axis takes percentages; a date axis takes ISO 8601 texts."""

    label: str
    unit: str = ""
    scale: AxisScale = "linear"
    reverse: bool = False
    categories: Sequence[str] = ()
    """Names for the positions 0, 1, 2, ..., such as months."""


@dataclass(frozen=True)
class Series:
    """A band runs from ``y`` to ``upper``. Series with the same ``colour`` number share a colour."""

    name: str
    mark: Mark
    x: Any
    y: Any
    upper: Any = None
    colour: int = 0


@dataclass(frozen=True)
class Chart:
    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    caption: str = ""

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """The chart that was stored as JSON."""
        series = [Series(**each) for each in stored["series"]]
        return cls(stored["title"], Axis(**stored["x"]), Axis(**stored["y"]), series, stored["caption"])


# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#333333", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#999999")
