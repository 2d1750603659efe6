"""Wide tables made long: those with a column for each series, station, month or day of the month."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from tasks.core.station_ids import is_ghcn_id, is_usgs_id
from tasks.readers.dates import month_number
from tasks.readers.headings import heading_words, key, split_heading
from tasks.readers.part import listed
from tasks.readers.table import SourceTable
from tasks.readers.units import words
from tasks.readers.vocabulary import (
    HEADINGS,
    NO_LAYOUT,
    PLAIN,
    QUANTITIES,
    VAGUE,
    Kind,
    Layout,
    Quantity,
)
from tasks.records.contract import NothingOfKind
from tasks.records.guesses.quantities import STATISTIC, quantities_in
from tasks.records.guesses.time import time_columns
from tasks.records.timing import local_times

_INSTANTANEOUS = ("00011", "00000")
_STATISTIC_CODES = {"mean": "00003", "sum": "00006", "inst": "00011", None: "00011"}
_ANY_SERIES = re.compile(r"\w+_000\d\d(_\d{5})?|\d+_\d{5}(_\d{5})?")
_SUMMARY_WORDS = (PLAIN | VAGUE | {"days"}) - {"day", "data", "obs"}
_DAY_HEADING = re.compile(r"(\D*?)0?([1-9]\d?)(?:\.0|st|nd|rd|th)?(\D*|\W*[(\[].*)")
_FILLER = re.compile(r"\D*|-.*|[089.,]*")


def one_value_a_row(table: SourceTable, kind: Kind, layout: Layout) -> tuple[SourceTable, Layout]:
    if kind.name in ("gaugings", "stages", "stations") or kind.values[0] in layout.columns:
        return table, layout
    quantity = QUANTITIES[kind.values[0]]
    if not table.named_for_any(quantity.name):
        if series := _usgs_series(table, kind, quantity):
            return series
        if stations := _station_columns(table, quantity):
            return _unpivoted(table, stations, "station", quantity.unit), NO_LAYOUT
    if table.options.columns.get(quantity.name) in table.columns:
        return table, layout
    return _by_calendar(table, quantity.unit), layout


def _usgs_series(table: SourceTable, kind: Kind, quantity: Quantity) -> tuple[SourceTable, Layout] | None:
    """Columns such as 7_00060_00003: the daily values, or else the instantaneous ones."""
    columns = {"_".join(words(column)): column for column in table.columns}
    pattern = re.compile(
        rf"(?:usgs_(?P<site>\d{{8,15}})_|x_?)?(?:(?P<series>\w+?)_)??{quantity.usgs_code}"
        r"(?:_(?P<place>\w+)(?=_(?:\d{5}|mean|sum|inst)$))?(?:_(?P<statistic>\d{5}|mean|sum|inst))?"
    )
    found = {
        one: _STATISTIC_CODES.get(one["statistic"], one["statistic"])
        for one in map(pattern.fullmatch, columns)
        if one
    }
    series = [one for one in found if found[one] == quantity.usgs_statistic]
    series = series or [one for one in found if found[one] in _INSTANTANEOUS]
    if not series:
        if other := list(filter(_ANY_SERIES.fullmatch, columns)):
            codes = f"{quantity.usgs_code}_{quantity.usgs_statistic}"
            raise NothingOfKind(f"{table.name}: has no {kind.title} ({codes}), only {listed(other, 4)}.")
        return None
    heading = listed([one[0] for one in series], 2, str)
    layers = [
        {
            heading: columns[one[0]],
            "qualifiers": columns.get(f"{one[0]}_cd") or columns.get(f"{one[0]}_qualifiers") or pa.scalar(""),
            "series_id": pa.scalar(one["series"] or one["place"] or ""),
            **({"station": pa.scalar(one["site"])} if all(each["site"] for each in series) else {}),
        }
        for one in series
    ]
    roles = {"columns": {quantity.name: heading}, "units": {quantity.name: quantity.usgs_unit}}
    long = _stacked(table, layers, [column for column in table.columns if not re.search(r"\d{5}", column)])
    return long, NO_LAYOUT.model_copy(update={"title": "USGS series, headed by their codes", **roles})


def _station_columns(table: SourceTable, quantity: Quantity) -> dict[str, str]:
    """Heading > id, where headings are an agency's ids, alone or with a word for the quantity."""
    stations, is_id = {}, is_ghcn_id if quantity.name == "precip" else is_usgs_id
    for column in table.columns:
        parts = split_heading(column, quantity.unit)[0].split()
        rest = [part for part in parts if part not in (*HEADINGS[quantity.name], "usgs")]
        if len(rest) == 1 and is_id(rest[0]):
            stations[column] = rest[0]
    return stations


def _by_calendar(table: SourceTable, unit: str) -> SourceTable:
    """One row a day or month, if the table has a column for each."""
    names = {column: split_heading(column, unit)[0] for column in table.columns}
    months = {column: name for column, name in names.items() if month_number(name)}
    long = _unpivoted(table, months, "month", unit) if len(months) == 12 else _by_day_of_month(table)
    if (
        long is table
        or (days := local_times(long.select(np.ones(len(long), dtype=bool)), time_columns(long))) is None
    ):
        return table
    # Such tables have a cell for 30 February. Only a real value in it is a fault.
    values = long.cells(long.columns[-1])
    is_filler = values.among([text.lower() for text in values.texts.to_pylist() if _FILLER.fullmatch(text)])
    day = long.heading_of("day")
    return (
        long.select(~(np.isnat(days[0]) & is_filler & long.cells(day).among(["29", "30", "31"])))
        if day
        else long
    )


def _unpivoted(table: SourceTable, across: Mapping[str, str], label: str, unit: str) -> SourceTable:
    """``across`` maps the columns of stations or months to their labels."""
    units = {split_heading(column, unit)[1] for column in across}
    if len(units) > 1:
        raise table.source.refusal(f"the columns {listed(list(across), 3)} do not all state the same unit.")
    # Unless the headings name the quantity, a title such as 'Water level' must still be heeded.
    named = max(quantities_in(next(iter(across))), default="value")
    heading = f"{named} ({stated})" if (stated := units.pop()) else named
    layers = [{label: pa.scalar(name), heading: column} for column, name in across.items()]
    return _stacked(table, layers, _beside(table, list(across)))


def _stacked(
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


def _by_day_of_month(table: SourceTable) -> SourceTable:
    """FLOW1 to FLOW31 become FLOW, and so do any flags that are numbered alike."""
    families: dict[str, dict[int, str]] = defaultdict(dict)
    for column in table.columns:
        if found := _DAY_HEADING.fullmatch(column):
            name = f"{found[1]} {found[3]}".strip(" _.-")
            is_bare = key(found[1]) in ("", "d", "x", "v", *HEADINGS["day"])
            families[f"value {found[3]}".strip() if is_bare else name][int(found[2])] = column
    families = {name: days for name, days in families.items() if sorted(days) == list(range(1, 32))}
    families.pop("column", None)
    if not families or table.has(*HEADINGS["day"]):
        return table
    shared = _beside(table, [column for days in families.values() for column in days.values()])
    if date := time_columns(table).get("date"):
        months = pd.DatetimeIndex(table.dates(date))
        if months.to_period("M").nunique() < months.nunique():  # then each row is of one day
            return table
        cells = table.part.cells.select(
            [name for name in table.columns if key(name) not in ("year", "month")]
        )
        for name, numbers in (("year", months.year), ("month", months.month)):
            cells = cells.append_column(name, pa.array(numbers, from_pandas=True))
        table = table.with_part(replace(table.part, cells=cells))
        shared = [name for name in shared if name != date and key(name) not in ("year", "month")]
        shared += ["year", "month"]
    layers = [
        {"day": pa.scalar(str(day))} | {name: days[day] for name, days in reversed(families.items())}
        for day in range(1, 32)
    ]
    part = _stacked(table, layers, shared).part
    order = np.argsort(part.lines, kind="stable")
    part = replace(part, cells=part.cells.take(order), lines=part.lines[order])
    return SourceTable(table.source, part, collect=True)


def _beside(table: SourceTable, wide: Sequence[str]) -> list[str]:
    """The other columns, less totals and extremes of a row, which could be taken for its values."""

    def sums_up(column: str) -> bool:
        parts = heading_words(column)
        is_headed = quantities_in(column) or _SUMMARY_WORDS & set(parts) or STATISTIC.search(" ".join(parts))
        return bool(is_headed) and not any(text[0].isalpha() for text in table.sample(column)[:1])

    kept = time_columns(table).values()
    return [name for name in table.columns if name not in wide and (name in kept or not sums_up(name))]
