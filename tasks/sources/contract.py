"""What every source gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from tasks.catalogue.schema import Table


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


@dataclass(frozen=True)
class Pulled:
    """The outcome of bringing one section of a region into the store."""

    origin: str
    stations: pd.DataFrame
    """Every station selected or asked for, with rows or without, in the catalogue's station columns."""
    failed: Mapping[str, str] = field(default_factory=dict)
    """Stations that could not be brought up to date, with the cause. Their stored records are untouched."""
    notes: Sequence[str] = ()
    """What the run must say, such as a source being down."""
    refused: frozenset[str] = frozenset()
    """Those of the failed stations for which trying again will not help."""
