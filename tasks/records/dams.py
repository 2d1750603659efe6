"""The National Inventory of Dams, as the Corps of Engineers exports it: one row for each reservoir."""

import csv
import os
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from tasks.core.schema import Column, Table
from tasks.core.units import KM2_PER_MI2, M3S_PER_CFS
from tasks.readers import limits
from tasks.readers.options import ReadOptions
from tasks.readers.part import Source, listed
from tasks.readers.table import SourceTable, open_file, tables_of
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue, Finding

DAMS = Table(
    "dams",
    "Dams",
    "The main structure of each reservoir in the National Inventory of Dams.",
    (
        Column("dam_id", "text", "Dam", "The inventory's NID ID."),
        Column("name", "text", "Name", "The dam's name."),
        Column("river", "text", "River", "The stream, as its owner or state wrote it."),
        Column("state", "text", "State", "The state's name."),
        Column("latitude", "number", "Latitude", "Degrees north."),
        Column("longitude", "number", "Longitude", "Degrees east."),
        Column("storage_m3", "number", "Storage", "The larger of maximum and normal capacity.", "m³"),
        Column("drainage_area_km2", "number", "Drainage area", "Area that drains to the dam.", "km²"),
        Column("year_completed", "integer", "Completed", "The year in which it was finished."),
    ),
)

CODES = Catalogue("Inventory of dams")
UNPLACED = CODES.add(
    "dams_without_position",
    "warning",
    "Some dams of the inventory have no usable position, so their storage is counted nowhere.",
    "{source}: left out {n:count dam} with no usable position, of which the largest is {largest}.",
)
UNREADABLE = CODES.add(
    "dams_with_unreadable_figures",
    "warning",
    "A dam's storage, area, year or position is not a number, and is taken as unknown.",
    "A figure of {n:count dam} is not a number, and is taken as unknown. The first: {first}.",
)

_M3_PER_ACRE_FT = 43_560 * M3S_PER_CFS
_PLAUSIBLE_YEARS = (1000, 2200)
_NO_NAME = ("", "none", "n/a", "na", "unknown", "-")
# Columns come and go from year to year, but these headings have stayed since 2022.
_TEXTS = {
    "dam_id": "NID ID",
    "structure_id": "Federal ID",
    "name": "Dam Name",
    "river": "River or Stream Name",
    "state": "State",
}
_NUMBERS = {
    "latitude": "Latitude",
    "longitude": "Longitude",
    "storage": "NID Storage (Acre-Ft)",
    "most_storage": "Max Storage (Acre-Ft)",
    "normal_storage": "Normal Storage (Acre-Ft)",
    "area": "Drainage Area (Sq Miles)",
    "year": "Year Completed",
}
_REQUIRED = ("NID ID", "Federal ID", "Dam Name", "Latitude", "Longitude", "NID Storage (Acre-Ft)")


@dataclass(frozen=True)
class DamInventory:
    frame: pd.DataFrame
    """Of ``DAMS``. Every dam has a position; any other figure may be unknown."""
    findings: tuple[Finding, ...] = ()


def read_dams(paths: Iterable[Path], options: ReadOptions | None = None) -> DamInventory:
    """From the national file or states' exports, also after a spreadsheet has saved them anew."""
    names, pieces = [], []
    for path in paths:
        with open_file(path) as stream:
            pieces += _structures(stream, str(path), options)
        names.append(path.name)
    return _reservoirs(pieces, ", ".join(names))


def dams_in(stream: IO[bytes], name: str) -> DamInventory:
    return _reservoirs(_structures(stream, name, None), name)


def _structures(stream: IO[bytes], name: str, options: ReadOptions | None) -> list[pd.DataFrame]:
    source = Source(name, (options or ReadOptions()).of("dams"), limits.MAX_ROWS_AT_ONCE)
    pieces = [_needed_columns(table) for table in tables_of(source, stream)]
    if not sum(map(len, pieces)):
        raise InputError(f"{name}: lists no dams.")
    if _is_cut_short(stream):
        raise InputError(f"{name}: ends within a row, so it was cut short. Export it again.")
    return pieces


def _is_cut_short(stream: IO[bytes]) -> bool:
    """The general reader forgives a short last row, but here the dams after it would be missing."""
    stream.seek(-1, os.SEEK_END)
    if stream.read() in b"\r\n":
        return False
    stream.seek(0)
    rows, header = csv.reader((line.decode("latin-1") for line in stream), strict=True), None
    try:
        header = next((row for row in islice(rows, 2) if _TEXTS["dam_id"] in row), None)
        return header is not None and any(len(last) < len(header) for last in deque(rows, maxlen=1))
    except csv.Error:  # With no header, it is a workbook or has another separator.
        return header is not None


def _needed_columns(table: SourceTable) -> pd.DataFrame:
    if absent := [heading for heading in _REQUIRED if not table.find(heading)]:
        raise InputError(
            f"{table.name}: is not an export of the National Inventory of Dams of 2022 or later, "
            f"as it has no column {listed(absent)}."
        )
    if broken := table.bad_rows():
        raise InputError(f"{table.problem(broken[0])}. The file is damaged or cut short; export it again.")
    rows = pd.DataFrame(index=range(len(table)))
    for name, heading in _TEXTS.items():
        rows[name] = table.texts(column) if (column := table.find(heading)) else ""
    for name, heading in _NUMBERS.items():
        rows[name] = table.numbers(column) if (column := table.find(heading)) else np.nan
    return rows.assign(problem=pd.Series(table.problems, dtype=object))


def _reservoirs(pieces: list[pd.DataFrame], source: str) -> DamInventory:
    rows = pd.concat(pieces, ignore_index=True)
    capacities = rows[["storage", "most_storage", "normal_storage"]]
    capacities = capacities.where((capacities > 0) & np.isfinite(capacities))
    rows = _main_structures(rows.assign(storage=capacities["storage"].fillna(capacities.max(axis=1))))
    findings = []
    if len(problems := rows["problem"].dropna()):
        findings.append(UNREADABLE(source, n=len(problems), first=problems.iloc[0]))
    latitude, longitude = rows["latitude"].abs(), rows["longitude"].abs()
    is_placed = latitude.between(0, 90, "right") & longitude.between(0, 180, "right")
    if len(unplaced := rows[~is_placed].sort_values("storage", ascending=False)):
        largest = unplaced["name"].iloc[0] or unplaced["dam_id"].iloc[0]
        findings.append(UNPLACED(source, source=source, n=len(unplaced), largest=largest))
    if (rows := rows[is_placed]).empty:
        raise InputError(f"{source}: no dam has a usable position.")
    columns = {
        **rows[["dam_id", "name", "state", "latitude", "longitude"]],
        "river": rows["river"].mask(rows["river"].str.lower().isin(_NO_NAME)),
        "storage_m3": rows["storage"] * _M3_PER_ACRE_FT,
        "drainage_area_km2": rows["area"].where(rows["area"] > 0) * KM2_PER_MI2,
        "year_completed": rows["year"].where(rows["year"].between(*_PLAUSIBLE_YEARS)).round(),
    }
    return DamInventory(DAMS.conform(columns), tuple(findings))


def _main_structures(rows: pd.DataFrame) -> pd.DataFrame:
    """A reservoir's dikes share its NID ID, and most repeat its storage.

    The dam itself has that id as its Federal ID too. Neither the order of the rows nor their own mark of an
    associated structure can be relied on. Where the dam lies outside the export, its largest dike stands in.
    """
    ranked = rows.assign(is_main=rows["dam_id"] == rows["structure_id"])
    ranked = ranked.sort_values(["is_main", "storage"], ascending=False, kind="stable")
    return ranked[~ranked.duplicated("dam_id") | (ranked["dam_id"] == "")].sort_index()
