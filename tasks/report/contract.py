"""What the report is made from."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import pandas as pd

from tasks.core.regional import Topic
from tasks.core.schema import FilledTable
from tasks.core.subject import Subject
from tasks.core.units import UnitSystem

REACHES = "reach_predictions"
"""The table whose rows the map draws as streams."""
RANKED = ("rank", "latitude", "longitude")
"""A table with these columns is a layer of numbered marks on the map. ``segment`` puts them on reaches."""


@dataclass(frozen=True)
class ReleaseContent:
    title: str
    description: str
    credit: str
    created_at: datetime
    version: str
    units: UnitSystem
    notes: Sequence[str]
    """What every reader must know: a short record, a source that was down, a map that could not be made."""
    tables: Mapping[str, FilledTable]
    """Everything under ``tables/``, by name, including those of ``tasks.report.release_tables``."""
    analyses: Sequence[Subject]
    """Those that ran, in the order to show them."""
    charts: Callable[[str, str], Sequence[Mapping[str, Any]]]
    """(analysis name, station id) > that result's ``Chart`` descriptions as plain data."""
    maps: Sequence[Mapping[str, Any]]
    """Each ``PublishedMap`` as plain data; its files are under ``maps/``."""
    previous_created_at: datetime | None
    """When the release that the ``changes`` table compares with was made; None for the first."""
    station_notes: Collection[str] = ()
    """Those of the notes that concern one station, and cannot have spoilt a regional result."""
    topics: Sequence[Topic] = ()
    """The parts of the page on the network, which is left out if there are none."""

    def frame(self, name: str) -> pd.DataFrame:
        _, frame = self.tables[name]
        return frame
