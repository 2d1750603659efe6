"""What a regional step takes and gives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from tasks.core.chart import Chart
from tasks.core.schema import Table
from tasks.core.units import UnitSystem
from tsallis_models.findings import Finding

if TYPE_CHECKING:
    from tsallis_models.atlas.dams import Dams


@dataclass(frozen=True)
class RegionInput:
    stations: Mapping[str, pd.DataFrame]
    """By kind of record: the station table with any further attributes, indexed by station id."""
    tables: Mapping[str, pd.DataFrame]
    """Results so far by table name: every analysis's tables, then those of earlier regional steps."""
    records: Callable[..., Mapping[str, pd.DataFrame]] = lambda kind, station_id, columns=None: {}
    """Given a kind of record and a station id, reads its clean records of the period, by table name.
    It is several times quicker if it is also given the ``columns`` that are wanted."""
    units: UnitSystem = "si"
    """For figures within sentences. Tables are always in SI."""
    suspects: pd.DataFrame | None = None
    """The rows of the release's table of suspects."""
    fitted: Mapping[str, Any] = field(default_factory=dict)
    """By subject, the ``fitted`` of each earlier regional step."""
    datasets: Mapping[str, Any] = field(default_factory=dict)
    """By kind of record, its table of the region file, which says how its files are read."""
    files: Mapping[str, Path] = field(default_factory=dict)
    """Each of the subjects' ``input_files``, by the name that the region file gives it."""
    dams: "Dams | None" = None
    """The inventory of dams, if the region names one."""


@dataclass(frozen=True)
class MapLayer:
    """Station values, in SI units, to be interpolated and drawn."""

    name: str
    title: str
    unit: str
    period: str
    caption: str
    """A line or two on how to read the map."""
    points: pd.DataFrame
    """Indexed by station id, with ``longitude``, ``latitude`` and ``value``."""
    transform: Literal["none", "log", "sqrt"] = "none"
    """The scale on which to interpolate."""
    palette: Literal["water", "entropy", "variability"] = "water"
    entropy_index: float | None = None
    """Set when values are effective numbers N: lines then also carry H = m_log(N)."""
    classes: Sequence[str] = ()
    """Set when values are positions in this list: stations are drawn by class, not interpolated."""
    with_uncertainty: bool = False
    """Also map the interpolation's standard error."""
    precipitation_grid: bool = False
    """Whether the atlas's precipitation may be a drift, besides its elevation. Never for values that are, or
    closely follow, rain stations' totals: the grid was made from those, and would flatter the map's skill."""


@dataclass(frozen=True)
class RegionalResult:
    tables: Sequence[tuple[Table, pd.DataFrame]] = ()
    """Those whose name ends in ``_validation`` are shown on the report's first page."""
    layers: Sequence[MapLayer] = ()
    models: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Published as ``models/<name>.json``."""
    files: Mapping[str, bytes] = field(default_factory=dict)
    """Further files, by their path in the release, such as ``models/flows.parquet``."""
    notes: Sequence[str] = ()
    """What every reader must know, such as why there is no model."""
    left_out: Mapping[str, Finding | str] = field(default_factory=dict)
    """Stations that have results of their own but took no part in this step, with the reason.

    A reason that has figures is best given as a finding, by whose code a report groups stations.
    """
    fitted: Any = None
    """A model, for later regional steps to use. It is not stored."""


@dataclass(frozen=True)
class Topic:
    """A part of the report's page on the network of gauges."""

    title: str
    paragraphs: Sequence[str]
    table: Table
    columns: Sequence[str]
    """Those that the page shows. The table's map, if one has its name, is shown too."""
    charts: Sequence[Chart] = ()
