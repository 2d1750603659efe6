"""What each format's reader hands on: cells under their headings, and where they came from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from tasks.readers.headings import key
from tasks.readers.options import ReadOptions, Wanted, how_to
from tsallis_models.errors import InputError


@dataclass(frozen=True)
class Choice:
    """The column that has a role, and its unit."""

    column: str
    reason: str = "its heading"
    unit: str | None = None
    factor: float = 1.0
    """From the unit to SI."""
    unit_column: str | None = None
    """Gives each row's unit. ``factor`` then serves the rows that state none, and may be NaN."""
    rows: tuple[str, str] | None = None
    """Where roles share the column: another column, and the label in it of this role's rows."""


@dataclass
class Understood:
    """What has been learned of a file so far. Its first part that shows a spelling decides for the rest."""

    separator: str = ","
    decimal: str | None = None
    date_order: str | None = None
    first_rows: pa.Table | None = None
    columns: dict[str, Choice] = field(default_factory=dict)
    """By role."""
    notes: list[str] = field(default_factory=list)
    obeyed: set[str] = field(default_factory=set)
    """The roles for which the user's choice of a column was taken."""
    is_planned: bool = False
    """A plan gives the roles. Otherwise they are noted as the columns are read."""


@dataclass(frozen=True, eq=False)
class Source:
    """One file being read."""

    name: str
    options: ReadOptions
    max_rows: int
    fits: Callable[[Sequence[str]], bool] | None = None
    """Whether a sheet with these headings could be the one that is wanted."""
    warnings: list[str] = field(default_factory=list)
    understood: Understood = field(default_factory=Understood)

    def warn(self, message: str) -> None:
        if (warning := f"{self.name}: {message}") not in self.warnings:
            self.warnings.append(warning)

    def obeys(self, role: str) -> bool:
        return key(role) in self.understood.obeyed

    def how_to(self, **wanted: Sequence[str]) -> str:
        return how_to(wanted, self.options.input_name)

    def how_to_name(self, role: str) -> str:
        return self.how_to(**column_for(role))

    def refusal(self, message: str, place: str | None = None, /, **wanted: Sequence[str]) -> "Refusal":
        """With options that are ``wanted``, the message ends by naming them."""
        advice = f" {self.how_to(**wanted)}." if wanted else ""
        return Refusal(f"{place or self.name}: {message}{advice}", self, wanted)


class Refusal(InputError):
    """A file that cannot be read as it stands, with the options that would settle it."""

    def __init__(self, message: str, source: Source | None = None, wanted: Wanted | None = None) -> None:
        super().__init__(message)
        self.source, self.wanted = source, dict(wanted or {})

    def __reduce__(self) -> tuple[type, tuple[str]]:
        """Only the message travels from a worker."""
        return type(self), (str(self),)


def column_for(role: str, *headings: str) -> dict[str, Sequence[str]]:
    return {f"columns.{role}": headings or ["HEADING"]}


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
