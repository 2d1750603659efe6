"""What every source gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True)
class Pulled:
    """The outcome of bringing one dataset of a region into the store."""

    origin: str
    stations: pd.DataFrame
    """Every station selected or asked for, with rows or without, in the catalogue's station columns."""
    failed: Mapping[str, str] = field(default_factory=dict)
    """Stations that could not be brought up to date, with the cause. Their stored records are untouched."""
    notes: Sequence[str] = ()
    """What the run must say, such as a source being down."""
    refused: frozenset[str] = frozenset()
    """Those of the failed stations for which trying again will not help."""
