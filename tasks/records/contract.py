"""What every reader of records gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from tasks.core.schema import Table
from tasks.readers.part import Refusal

Kind = Literal["flow", "gaugings", "precipitation"]


class NothingOfKind(Refusal):
    """A part of a file holds other things than the records asked for. Other parts may hold them."""


@dataclass(frozen=True)
class Records:
    """Clean records in memory, for one station or many."""

    table: Table
    frame: pd.DataFrame
    """The table's columns and types, sorted by station and time."""
    cleaning: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    """Station id > what was dropped or flagged and why > number of rows."""
    failed: Mapping[str, str] = field(default_factory=dict)
    """Stations whose rows could not be used, with the file, the place and the cause."""
    stations: pd.DataFrame | None = None
    """Whatever the source also said of the stations, in the catalogue's station columns."""
    warnings: Sequence[str] = ()
    conflicts: Mapping[str, str] = field(default_factory=dict)
    """Stations that a list gives twice with different figures, or a record with two values for a day."""
