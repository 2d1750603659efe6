"""What a calculating command has to say, apart from how it is printed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tasks.core.chart import Chart
from tsallis_models.findings import Finding

if TYPE_CHECKING:  # It loads pandas, which a command's help does without.
    from tasks.core.schema import Table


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
    """The JSON object; ``warnings`` and ``findings`` are added to it."""
    facts: Sequence[Shown] = ()
    listings: Sequence[Listing] = ()
    warnings: Sequence[str] = ()
    """What the readers said of the input."""
    charts: Sequence[Chart] = ()
    suspects: Sequence[Finding] | None = None
    """None for a command that checks no record. Otherwise they are added to the JSON and shown."""
    findings: Sequence[Finding] = ()
    """Those that are more than notes follow the warnings, in the reader's units."""


def shown_columns(
    table: "Table", values: Mapping[str, Any], digits: Mapping[str, int] | None = None
) -> list[Shown]:
    """Those of a table's columns that have a value, with its labels and units. ``digits`` is by column."""
    return [
        Shown(column.label, values[column.name], column.unit, (digits or {}).get(column.name, Shown.digits))
        for column in table.columns
        if values.get(column.name) is not None
    ]


def as_suspect(finding: Finding) -> dict[str, Any]:
    """A finding under the names that a command's ``suspects`` have."""
    return {"check": finding.code, "message": finding.message, "grave": finding.grave}
