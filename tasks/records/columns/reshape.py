"""Wide tables made long."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from tasks.readers.headings import split_heading
from tasks.readers.part import listed
from tasks.readers.table import SourceTable
from tsallis_models.errors import InputError


def unpivoted(
    table: SourceTable, across: Mapping[str, str], label: str, value: str, unit: str
) -> SourceTable:
    """A table with a column for each station or month, made long. ``across`` maps these to their labels."""
    units = {split_heading(column, unit)[1] for column in across}
    if len(units) > 1:
        raise InputError(
            f"{table.name}: the columns {listed(list(across), 3)} do not all state the same unit."
        )
    heading = f"{value} ({stated})" if (stated := units.pop()) else value
    layers = [{label: pa.scalar(name), heading: column} for column, name in across.items()]
    return stacked(table, layers, [column for column in table.columns if column not in across])


def stacked(
    table: SourceTable, layers: Sequence[Mapping[str, str | pa.Scalar]], shared: Sequence[str]
) -> SourceTable:
    """Columns side by side, put one below another. A layer maps new headings to old ones, or to constants."""
    cells = table.part.cells
    pieces = [
        pa.table(
            {name: cells[name] for name in shared}
            | {
                name: cells[old].cast(pa.string()) if isinstance(old, str) else pa.repeat(old, len(table))
                for name, old in layer.items()
            }
        )
        for layer in layers
    ]
    part = replace(table.part, cells=pa.concat_tables(pieces), lines=np.tile(table.lines, len(layers)))
    return SourceTable(table.source, part, collect=True)
