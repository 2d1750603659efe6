"""What a subject declares to take part in a region's update, and what its station analysis handles."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from pydantic import BaseModel

from tasks.core.chart import Chart
from tasks.core.regional import MapLayer, RegionalResult, RegionInput, Topic
from tasks.core.schema import Table
from tasks.core.units import UnitSystem
from tsallis_models.findings import Finding


@dataclass(frozen=True)
class StationInput:
    station_id: str
    records: Mapping[str, pd.DataFrame]
    """Clean records by table name; only tables in which the station has rows."""
    units: UnitSystem = "si"
    """For text meant for people, such as an equation. Numbers stay SI."""
    earlier: Mapping[str, Any] = field(default_factory=dict)
    """The ``reusable`` of the station's last result, if it was made by the same method and settings."""


@dataclass(frozen=True)
class StationResult:
    tables: Mapping[str, Mapping[str, Any]]
    """Lists or arrays by table and column name, less ``station_id``. Kept as JSON, so dates are ISO text."""
    charts: Sequence[Chart] = ()
    findings: Sequence[Finding] = ()
    """They are stored as data, and those that are more than notes are shown as warnings."""
    reusable: Mapping[str, Any] = field(default_factory=dict)
    """Work that new days may leave as it is, each part under a hash of all that it was made from, such as the
    complete years. Kept as JSON, so arrays come back as lists and NaN as None."""


@dataclass(frozen=True, kw_only=True)
class Subject:
    """Everything that the pipeline and the report know of a subject."""

    name: str
    """It names stored results, so it never changes."""
    title: str
    reads: tuple[str, ...]
    """Kinds of record. The stations are those of the first; the others are added where a station has them."""
    options: type[BaseModel]
    """Its settings, which stand in the region file's table for the first kind of record that it reads."""
    is_optional: bool = False
    """Its settings stand instead in a table of its own name, and it runs only if that table is there."""

    analyse: Callable[[StationInput, Any], StationResult] | None = None
    """Takes the settings too. Raises ``Withheld`` with the reason when there is no result to show."""
    analyse_batch: Callable[[Sequence[StationInput], Any], Sequence[StationResult | Exception]] | None = None
    """A quicker way to the results of ``analyse``, in order, with a station's error in place of its result.
    No result may depend on the rest of the batch. If it raises, the stations go through ``analyse``."""
    version: int = 1
    """Raise it whenever the results of ``analyse`` change, so that stored ones are recomputed."""
    tables: tuple[Table, ...] = ()
    """The tables of ``analyse``. The first is the summary, with one row per station."""
    only: Callable[[Any], Collection[str] | None] | None = None
    """From the settings, the stations to analyse, or None for all."""
    noun: str = "result"
    """What one station's result is called, as in "12 ratings"."""
    how_to_read: str = ""
    """A few plain sentences for the report's readers."""
    headline: tuple[str, ...] = ()
    """The summary's columns that the report leads with, most wanted first. It shows four that have values."""

    regionalise: Callable[[RegionInput, Any], RegionalResult] | None = None
    map_layers: Callable[[RegionInput, Any], Sequence[MapLayer]] | None = None
    """Maps that need only the stations' results, and so are drawn while the models are fitted."""
    regional_tables: tuple[Table, ...] = ()
    input_files: Callable[[Any], Collection[str]] = lambda options: ()
    """From the settings, the further files that ``regionalise`` reads. It runs again when they change."""
    topics: Callable[[Mapping[str, pd.DataFrame]], Sequence[Topic]] = lambda tables: ()
    """From a release's tables, what it shows on the report's page on the network."""
    builds_on: str | None = None
    """For a subject with no station analysis: the one under whose name its left-out stations are listed."""

    @property
    def heading(self) -> str:
        """The region file's table that holds its settings."""
        return self.name if self.is_optional else self.reads[0]
