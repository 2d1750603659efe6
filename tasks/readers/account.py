"""What was understood of each file, for the user to check: in a line, or as a few rows with their roles."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # Every command imports this module, and help must not wait for NumPy.
    from tasks.readers.part import Source

_ROWS_SHOWN, _COLUMNS_SHOWN, _WIDEST_CELL = 3, 20, 24


@dataclass
class Account:
    is_wanted: bool = False
    """Only a command with the flags for reading wants one. A region may have thousands of files."""
    inputs: Collection[str] = ()
    """Those that the user gave options of their own."""
    sources: list["Source"] = field(default_factory=list)


_ACCOUNT: ContextVar[Account | None] = ContextVar("account", default=None)


@contextmanager
def keeping_account() -> Iterator[Account]:
    token = _ACCOUNT.set(account := Account())
    try:
        yield account
    finally:
        _ACCOUNT.reset(token)


def current() -> Account:
    """Outside ``keeping_account``, one that nobody reads."""
    return _ACCOUNT.get() or Account()


def as_data(source: "Source") -> dict[str, Any]:
    roles = source.understood.columns.items()
    return {"file": source.name, "columns": {role: {"column": c.column, "unit": c.unit} for role, c in roles}}


def in_a_line(source: "Source") -> str:
    """Empty if no column with a unit was used."""
    used = [
        f"{role.replace('_', ' ')} from {choice.column!r} in {choice.unit}"
        for role, choice in source.understood.columns.items()
        if choice.unit
    ]
    return f"Read {source.name}: {'; '.join(used)}." if used else ""


def in_full(source: "Source") -> str:
    """A line for each column: its role, unit and first cells, and why it has that role."""
    understood = source.understood
    if (cells := understood.first_rows) is None:
        return ""
    roles: dict[str, list[list[str]]] = {}
    for role, choice in understood.columns.items():
        roles.setdefault(choice.column, []).append([role, choice.unit or "", choice.reason])
    spare = [column for column in cells.column_names if column not in roles][:_COLUMNS_SHOWN]
    rows = [["Column", "Role", "Unit", "First rows", "Because of"]]
    for column in cells.column_names:
        first = " | ".join(
            _short("" if cell is None else cell) for cell in cells[column][:_ROWS_SHOWN].to_pylist()
        )
        for role, unit, reason in roles.get(column, [["not used", "", ""]] if column in spare else []):
            rows.append([_short(column, 2 * _WIDEST_CELL), role, unit, first, reason])
    widths = [max(map(len, texts)) for texts in zip(*rows, strict=True)]
    lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    if hidden := len(set(cells.column_names) - {*roles, *spare}):
        lines.append(f"  {hidden:,} more columns are not used.")
    return "\n".join(
        [f"What was understood of {source.name}:", *lines, *(f"  {n}" for n in understood.notes)]
    )


def _short(cell: object, width: int = _WIDEST_CELL) -> str:
    text = " ".join(str(cell).split())
    return text if len(text) <= width else f"{text[: width - 3]}..."
