"""What each format's reader hands on: cells under their headings, and where they came from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from tasks.readers.options import ReadOptions


@dataclass(frozen=True)
class Source:
    """One file being read, and what has been learned of it so far."""

    name: str
    options: ReadOptions
    max_rows: int
    warnings: list[str] = field(default_factory=list)
    settled: dict[str, str] = field(default_factory=dict)
    """The separator, decimal mark and date order, once some part of the file has shown them."""

    def warn(self, message: str) -> None:
        if (warning := f"{self.name}: {message}") not in self.warnings:
            self.warnings.append(warning)


@dataclass(frozen=True)
class Part:
    """Rows that share a header: a whole small file, a piece of a large one, or one site of an RDB file."""

    cells: pa.Table
    lines: NDArray[np.int64]
    line_noun: str = "line"
    preamble: str = ""
    """The title and comments above the header."""
    faults: Mapping[int, str] = field(default_factory=dict)
    """Line > why it is not a proper row."""


def distinct_headings(headings: Sequence[str]) -> list[str]:
    """Empty headings become 'column 3', and a repeated one 'flow [2]'."""
    seen: dict[str, int] = {}
    names = []
    for position, heading in enumerate(headings, 1):
        name = " ".join(heading.split()) or f"column {position}"
        seen[name] = seen.get(name, 0) + 1
        names.append(name if seen[name] == 1 else f"{name} [{seen[name]}]")
    return names


def quoted(value: object) -> str:
    """A cell or heading for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def listed(values: Sequence[object], limit: int = 12, write: Callable[[object], str] = quoted) -> str:
    """The first few values for a message, and how many more there are."""
    more = f" and {len(values) - limit:,} more" if len(values) > limit else ""
    return ", ".join(map(write, values[:limit])) + more
