"""What a station analysis takes and gives. Each subject provides one ``Analysis``."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from tasks.core.chart import Chart
from tasks.core.schema import Table
from tasks.core.units import UnitSystem


@dataclass(frozen=True)
class StationInput:
    station_id: str
    records: Mapping[str, pd.DataFrame]
    """Clean records by table name; only tables in which the station has rows."""
    units: UnitSystem = "si"
    """For text meant for people, such as an equation. Numbers stay SI."""


@dataclass(frozen=True)
class StationResult:
    tables: Mapping[str, Mapping[str, Any]]
    """Table name > column name > list or array, less ``station_id``. Kept as JSON: dates are ISO text."""
    charts: Sequence[Chart] = ()
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Analysis:
    name: str
    title: str
    version: int
    """Raise it whenever results change, so that stored ones are recomputed."""
    tables: tuple[Table, ...]
    """The first is the summary, with one row per station."""
    analyse: Callable[[StationInput, Any], StationResult]
    """Takes the subject's options. Raises ``Withheld`` with the reason when there is no result to show."""
