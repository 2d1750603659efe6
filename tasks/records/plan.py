"""A plan of a file: which rows to read, and which column holds what, in which unit, and why.

``planner.make_plan`` decides all of this, and ``apply.apply`` follows it without guessing.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.core.station_ids import match_ids, plain_id, usgs_id
from tasks.readers.part import Choice
from tasks.readers.table import SourceTable
from tasks.readers.vocabulary import Kind, Layout

_PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")


@dataclass(frozen=True)
class Plan:
    kind: Kind
    layout: Layout
    columns: Mapping[str, Choice] = field(default_factory=dict)
    """By role. It has no values if the part that it was made from has no rows to read."""
    keep: Mapping[str, frozenset[str]] = field(default_factory=dict)
    """Column > the labels of the rows to read."""
    gap_flags: Mapping[str, list[str]] = field(default_factory=dict)
    """Column of values > the columns whose codes may say that nothing was recorded."""
    step: str | None = None
    """The time that a row spans: "d" or "month"; None for readings within a day."""

    def column(self, role: str) -> str | None:
        return self.columns[role].column if role in self.columns else None

    @property
    def headings(self) -> dict[str, str]:
        return {role: choice.column for role, choice in self.columns.items()}

    def spelt(self, station: str) -> str:
        return plain_id(station) if self.kind.name in ("precipitation", "measurements") else usgs_id(station)

    def station_ids(self, table: SourceTable) -> pd.Categorical:
        """Each row's station. A file that names none is one, named by the option or the file's stem."""
        if column := self.column("station"):
            return table.cells(column).coded(self.spelt)
        name = self.spelt(table.options.station or file_station(table.name))
        return pd.Categorical.from_codes(np.zeros(len(table), dtype=np.int8), pd.Index([name], dtype="str"))

    def rows_of_quantity(self, table: SourceTable) -> SourceTable:
        wanted = np.ones(len(table), dtype=bool)
        for column, labels in self.keep.items():
            wanted &= labelled(table, column, labels)
        return table if wanted.all() else table.select(wanted)

    def rows_of_station(self, table: SourceTable) -> SourceTable:
        """Measurements are of all the listed sites, whichever the option names."""
        if not table.options.station or not self.column("station") or self.kind.name == "measurements":
            return table
        ids, station = self.station_ids(table), self.spelt(table.options.station)
        wanted = np.asarray(ids == match_ids([station], ids.categories)[station])
        return table if wanted.all() else table.select(wanted)


def labelled(table: SourceTable, column: str, labels: Collection[str]) -> NDArray[np.bool_]:
    """Rows with one of these labels, in any case. A spreadsheet drops the zeros of USGS's 00060."""
    bare = (label.lstrip("0") or "0" for label in labels if label.isdecimal())
    return table.cells(column).among([*map(str.lower, labels), *bare])


def file_station(name: str) -> str:
    path = Path(name)
    stem = Path(path.stem).stem if path.suffix.lower() in _PACKED_SUFFIXES else path.stem
    return stem.encode(errors="replace").decode()
