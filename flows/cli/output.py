"""How every calculating command answers: a readable table, one JSON object, a plot."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Self

from cyclopts import Parameter
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from flows.terminal import print_json, printable, tell
from tasks.core.answer import Answer, Shown, as_suspect
from tasks.core.formatting import readable
from tasks.core.units import UnitSystem, display_unit
from tasks.readers import account
from tsallis_models.findings import warnings_of

_COLUMN_GAP = 3
_LONGEST_WORD = 30


@Parameter(name="*", group="Output")
@dataclass(frozen=True)
class Output:
    json: Annotated[bool, Parameter(negative="")] = False
    """Print one JSON object, in SI units."""
    plot: Path | None = None
    """Write a plot to this .png, .svg or .pdf file."""
    units: UnitSystem = "si"
    """Units of printed tables and plots."""


def show(answer: Answer, output: Output | None) -> None:
    output = output or Output()
    warnings = [*answer.warnings, *warnings_of(answer.findings, output.units), *_plot(answer, output)]
    if output.json:
        data = {**answer.data, "warnings": warnings}
        data.setdefault(
            "findings", [finding.to_dict() for finding in (*answer.findings, *(answer.suspects or ()))]
        )
        if answer.suspects is not None:
            data["suspects"] = [as_suspect(suspect) for suspect in answer.suspects]
        if sources := account.current().sources:
            data["read"] = [account.as_data(source) for source in sources]
        print_json(data)
    else:
        _print_tables(answer, output.units)
    for warning in warnings:
        tell(f"Warning: {warning}")
    for suspect in answer.suspects or ():
        tell(f"Suspect: {suspect.render(output.units, beside_si=True)}")


def _plot(answer: Answer, output: Output) -> list[str]:
    if output.plot is None:
        return []
    if answer.charts:
        from tasks.report.figure import save_charts

        save_charts(answer.charts, output.plot, answer.title, output.units)
    else:
        return [f"{output.plot} was not written: there is nothing to plot."]
    return []


def _print_tables(answer: Answer, units: UnitSystem) -> None:
    console = Console(highlight=False, width=shutil.get_terminal_size((160, 24)).columns)
    console.print(Text(printable(answer.title), style="bold"))
    width = max((len(fact.label) for fact in answer.facts), default=0)
    for fact in answer.facts:
        unit, factor = display_unit(fact.unit, units)
        line = f"  {fact.label:<{width}}  {_cell(fact.value, factor, fact.digits)} {unit}"
        console.print(Text(line.rstrip()), soft_wrap=True)
    for listing in answer.listings:
        console.print(Text(f"\n{printable(listing.title)}", style="bold"))
        for columns in _side_by_side(
            [_Printed.of(column, units) for column in listing.columns], console.width
        ):
            table = Table(box=box.SIMPLE_HEAD, show_edge=False)
            for column, allowed in zip(columns, _widths(columns, console.width), strict=True):
                justify: Any = "left" if column.is_text else "right"
                table.add_column(Text(column.heading), justify=justify, overflow="fold", width=allowed)
            for row in zip(*(column.cells for column in columns), strict=True):
                table.add_row(*map(Text, row))
            console.print(table)


@dataclass(frozen=True)
class _Printed:
    heading: str
    cells: list[str]
    is_text: bool

    @classmethod
    def of(cls, column: Shown, units: UnitSystem) -> Self:
        unit, factor = display_unit(column.unit, units)
        return cls(
            f"{column.label} ({unit})" if unit else column.label,
            [_cell(value, factor, column.digits) for value in column.value],
            any(isinstance(value, str) for value in column.value),
        )

    @property
    def least(self) -> int:
        """The width that its longest word needs."""
        return min(max(map(len, " ".join([self.heading, *self.cells]).split()), default=1), _LONGEST_WORD)


def _side_by_side(columns: Sequence[_Printed], width: int) -> list[list[_Printed]]:
    """A table too wide for the terminal goes on below, with its row labels again, so no number is cut."""
    keys = 2 if len(set(columns[0].cells)) < len(columns[0].cells) else 1
    groups = [list(columns[: keys + 1])]
    for column in columns[keys + 1 :]:
        if sum(each.least + _COLUMN_GAP for each in (*groups[-1], column)) > width:
            groups.append(list(columns[:keys]))
        groups[-1].append(column)
    return groups


def _widths(columns: Sequence[_Printed], width: int) -> list[int]:
    """Spare room goes evenly to cells, then to headings. Left to itself, Rich may crop the last column."""
    widths = [column.least for column in columns]
    spare = max(width - sum(widths) - _COLUMN_GAP * len(columns), 0)
    of_cells = [max(map(cell_len, column.cells), default=0) for column in columns]
    for wanted in (of_cells, [cell_len(column.heading) for column in columns]):
        while spare and (short := [place for place, has in enumerate(widths) if has < wanted[place]]):
            widths[min(short, key=widths.__getitem__)] += 1
            spare -= 1
    return widths


def _cell(value: Any, factor: float, digits: int) -> str:
    if factor != 1 and value is not None and not isinstance(value, str):
        value = value * factor
    return printable(readable(value, digits))
