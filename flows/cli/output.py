"""How every calculating command answers: a readable table, one JSON object, a plot."""

import re
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from tasks.charts.spec import Chart
from tasks.formatting import readable
from tasks.units import UnitSystem, display_unit

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


@Parameter(name="*", group="Output")
@dataclass(frozen=True)
class Output:
    json: Annotated[bool, Parameter(negative="")] = False
    """Print one JSON object, in SI units."""
    plot: Path | None = None
    """Write a plot to this .png, .svg or .pdf file."""
    units: UnitSystem = "si"
    """Units of printed tables and plots."""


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
    draw: Callable[[Path], None] | None = None
    """Writes the plot, for one that ``charts`` cannot describe."""


def show(answer: Answer, output: Output | None) -> None:
    output = output or Output()
    warnings = [*answer.warnings, *_plot(answer, output)]
    if output.json:
        from tasks.store.files import to_json

        print(to_json({**answer.data, "warnings": warnings}).decode())
    else:
        _print_tables(answer, output.units)
    for warning in warnings:
        tell(f"Warning: {warning}")


def tell(message: str) -> None:
    """Progress, warnings and errors go to standard error, leaving standard output to the result."""
    print(printable(message), file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """Text from a user's file must not steer the terminal."""
    return _CONTROL_CHARACTERS.sub("?", text)


def _plot(answer: Answer, output: Output) -> list[str]:
    if output.plot is None:
        return []
    if answer.draw:
        answer.draw(output.plot)
    elif answer.charts:
        from tasks.charts.figure import save_charts

        save_charts(answer.charts, output.plot, answer.title, output.units)
    else:
        return [f"{output.plot} was not written: there is nothing to plot."]
    return []


def _print_tables(answer: Answer, units: UnitSystem) -> None:
    console = Console(highlight=False, width=None if sys.stdout.isatty() else 160)
    console.print(Text(printable(answer.title), style="bold"))
    width = max((len(fact.label) for fact in answer.facts), default=0)
    for fact in answer.facts:
        unit, factor = display_unit(fact.unit, units)
        line = f"  {fact.label:<{width}}  {_cell(fact.value, factor, fact.digits)} {unit}"
        console.print(Text(line.rstrip()), soft_wrap=True)
    for listing in answer.listings:
        table, cells = Table(box=box.SIMPLE_HEAD, show_edge=False), []
        for column in listing.columns:
            unit, factor = display_unit(column.unit, units)
            is_text = any(isinstance(value, str) for value in column.value)
            heading = Text(f"{column.label} ({unit})" if unit else column.label)
            table.add_column(heading, justify="left" if is_text else "right", overflow="fold")
            cells.append([Text(_cell(value, factor, column.digits)) for value in column.value])
        for row in zip(*cells, strict=True):
            table.add_row(*row)
        console.print(Text(f"\n{printable(listing.title)}", style="bold"), table)


def _cell(value: Any, factor: float, digits: int) -> str:
    if factor != 1 and value is not None and not isinstance(value, str):
        value = value * factor
    return printable(readable(value, digits))
