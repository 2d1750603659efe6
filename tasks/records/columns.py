"""Columns that records of every kind share: the station, the value and the agency's remarks."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from tasks.readers.headings import key, split_heading
from tasks.readers.part import listed
from tasks.readers.table import SourceTable
from tasks.readers.units import conversion, examples, is_unit, words
from tsallis_models.errors import InputError

STATION_NAMES = (
    *("station", "station_id", "monitoring_location_id", "site_no", "site_id", "gauge_id", "gage_id"),
    *("station_number", "station_no", "station_code", "site_number", "site_code", "usgs_site", "usgs_id"),
    *("staid", "stn", "site", "gauge", "gage", "gauge_no", "gage_no", "gauge_number", "gage_number"),
)
NAME_NAMES = ("name", "station_name", "station_nm", "monitoring_location_name", "site_name", "gauge_name")

_OTHER_QUANTITY = re.compile(
    r"\b(max|maximum|min|minimum|peak|sigma|se|sd|std|error|uncertainty|change|base|log|cumulative|accumulated"
    r"|flag|code|cd|qualifier|quality|attributes|units?|simulated|sim|predicted|multiday|type|days"
    r"|x?\d\w*|tenths|hundredths|thousands?|millions?)\b"
)
_APPROVALS = {"a": "approved", "approved": "approved", "p": "provisional", "provisional": "provisional"}
_QUALIFIERS = {"e": "ESTIMATED", "r": "REVISED", "<": "LESSTHAN", ">": "GREATERTHAN", "zfl": "ZEROFLOW"}
_PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")


class NothingOfKind(InputError):
    """A part of a file holds other things than the records asked for. Other parts may hold them."""


def has(table: SourceTable, *headings: str) -> bool:
    """Whether any of an agency's own headings is there."""
    return not set(map(key, headings)).isdisjoint(map(key, table.columns))


def station_column(table: SourceTable) -> str | None:
    column = table.find(*STATION_NAMES)
    if column and not is_unit(split_heading(column, "m")[1] or ""):  # 'Gage (ft)' is a stage
        return column
    # The first part of a file decides for the rest, which may be too short to tell.
    column = table.source.settled.setdefault("station", _makeshift_station_column(table) or "")
    return column if column in table.columns else None


def _makeshift_station_column(table: SourceTable) -> str | None:
    """'id' often numbers the rows, so counts only where it repeats; a name only if there are several."""
    column = table.find("id")
    if column and (has(table, "element") or len(table.cells(column).texts) <= len(table) / 2):
        return column
    column = table.find(*NAME_NAMES, "river")
    return column if column and len(set(table.cells(column).texts.to_pylist()) - {""}) > 1 else None


def station_ids(table: SourceTable, normalise: Callable[[str], str]) -> Any:
    """Each row's station. A file that names none is one station, named by the option or the file's stem."""
    if column := station_column(table):
        return table.cells(column).coded(normalise)
    name = normalise(table.options.station or file_station(table.name))
    return pd.Categorical.from_codes(np.zeros(len(table), dtype=np.int8), pd.Index([name], dtype="str"))


def file_station(name: str) -> str:
    path = Path(name)
    stem = Path(path.stem).stem if path.suffix.lower() in _PACKED_SUFFIXES else path.stem
    return stem.encode(errors="replace").decode()


def find_value(table: SourceTable, names: Sequence[str], unit: str) -> str | None:
    """By name, or else the only heading that has such a word in it, like 'Daily mean flow (cfs)'."""
    if column := table.find(*names, unit=unit):
        return column
    headings = {column: split_heading(column, unit)[0] for column in table.columns}
    plain = {column: f" {name} " for column, name in headings.items() if not _OTHER_QUANTITY.search(name)}
    for word in (f" {' '.join(words(name))} " for name in names if len(name) > 3):
        if found := [column for column, name in plain.items() if word in name]:
            return table.one_of(found, names[0], unit)
    found = [column for column, name in headings.items() if not name and table.stated_unit(column, unit)]
    return table.one_of(found, names[0], unit) if found else None


def only_value(table: SourceTable) -> str | None:
    """The column of a file that says no more than 'value', or has no header at all."""
    if len(table.columns) == 2 and table.columns[1] == "column 2":
        return table.columns[1]
    return table.find("value", "values", "val", "mean", "daily_mean", "total", "amount", "data_value")


def value_factor(table: SourceTable, column: str, unit: str, option: str, given: str | None = None) -> Any:
    """The factor to ``unit``: one for the column, or one per row where a further column states the unit."""
    units = table.find("unit", "units", "unit_of_measure", f"{split_heading(column, unit)[0]}_unit")
    if units is None or split_heading(column, unit)[1]:
        return table.factor(column, unit, option=option, given=given)
    stated = table.cells(units)
    known = [conversion(text, unit) for text in stated.texts.to_pylist()]
    factors = np.array(known, dtype=float)[stated.codes]
    if np.isnan(factors).all():
        return table.factor(column, unit, option=option, given=stated.texts[0].as_py() or given)
    table.reject(units, np.isnan(factors) & ~table.cells(column).empty(), f"is not {examples(unit)}")
    return factors


def has_code(table: SourceTable, column: str, codes: Collection[str]) -> NDArray[np.bool_]:
    """For USGS codes such as 00060, whose zeros a spreadsheet drops."""
    return table.cells(column).among([*codes, *(code.lstrip("0") for code in codes)])


def remarks(table: SourceTable) -> dict[str, Any]:
    """Approval and qualifiers, from the Water Data API's two columns or from codes such as 'A:e'."""
    found = {}
    column = table.find("qualifiers", "qualifier", "dv_cd", "flow_cd")
    if not column:
        with suppress(InputError):  # a 'flag' after each of several quantities tells nothing of this one
            column = table.find("flag", "flags")
    if column:
        codes = table.cells(column)
        found = {
            "approval": codes.coded(lambda text: _split_codes(text)[0]),
            "qualifiers": codes.coded(lambda text: _split_codes(text)[1]),
        }
    if column := table.find("approval", "approval_status", "approvals_status"):
        found["approval"] = table.cells(column).coded(lambda text: _split_codes(text)[0])
    return found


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


def qualifier(code: str) -> str:
    """The Water Data API's word for one of the older codes."""
    return _QUALIFIERS.get(code.lower(), code.upper())


@lru_cache(maxsize=4096)
def _split_codes(text: str) -> tuple[str | None, str]:
    codes = [code for code in re.findall(r"[\w<>*]+", text.lower()) if code not in ("nan", "none", "na")]
    approval = next((_APPROVALS[code] for code in codes if code in _APPROVALS), None)
    return approval, ",".join(qualifier(code) for code in codes if code not in _APPROVALS)
