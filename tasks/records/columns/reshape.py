"""Wide tables made long: those with a column for each station, month or day of the month."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from tasks.readers.dates import month_number
from tasks.readers.headings import heading_words, key, split_heading
from tasks.readers.part import listed
from tasks.readers.table import SourceTable
from tasks.records import timing
from tasks.records.columns.quantities import GENERIC, PLAIN, STATISTIC, quantities_in
from tsallis_models.errors import InputError

_SUMMARY_WORDS = (PLAIN | GENERIC | {"days"}) - {"day", "data", "obs"}
_DAY_HEADING = re.compile(r"(\D*?)0?([1-9]\d?)(?:\.0|st|nd|rd|th)?(\D*|\W*[(\[].*)")
_FILLER = re.compile(r"\D*|-.*|[089.,]*")


def by_calendar(table: SourceTable, quantity: str, unit: str) -> SourceTable:
    """One row a day or month, if the table has a column for each."""
    if table.options.columns.get(quantity) in table.columns:
        return table
    names = {column: split_heading(column, unit)[0] for column in table.columns}
    months = {column: name for column, name in names.items() if month_number(name)}
    long = unpivoted(table, months, "month", unit) if len(months) == 12 else _by_day_of_month(table)
    if long is table or (days := timing.local_times(long.select(np.ones(len(long), dtype=bool)))) is None:
        return table
    # Such tables have a cell for 30 February. Only a real value in it is a fault.
    values = long.cells(long.columns[-1])
    is_filler = values.among([text.lower() for text in values.texts.to_pylist() if _FILLER.fullmatch(text)])
    day = long.find(*timing.DAY_NAMES)
    return (
        long.select(~(np.isnat(days[0]) & is_filler & long.cells(day).among(["29", "30", "31"])))
        if day
        else long
    )


def unpivoted(table: SourceTable, across: Mapping[str, str], label: str, unit: str) -> SourceTable:
    """``across`` maps the columns of stations or months to their labels."""
    units = {split_heading(column, unit)[1] for column in across}
    if len(units) > 1:
        raise InputError(
            f"{table.name}: the columns {listed(list(across), 3)} do not all state the same unit."
        )
    # Unless the headings name the quantity, a title such as 'Water level' must still be heeded.
    named = max(quantities_in(next(iter(across))), default="value")
    heading = f"{named} ({stated})" if (stated := units.pop()) else named
    layers = [{label: pa.scalar(name), heading: column} for column, name in across.items()]
    return stacked(table, layers, _beside(table, list(across)))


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


def _by_day_of_month(table: SourceTable) -> SourceTable:
    """FLOW1 to FLOW31 become FLOW, and so do any flags that are numbered alike."""
    families: dict[str, dict[int, str]] = defaultdict(dict)
    for column in table.columns:
        if found := _DAY_HEADING.fullmatch(column):
            name = f"{found[1]} {found[3]}".strip(" _.-")
            is_bare = key(found[1]) in ("", "d", "x", "v", *timing.DAY_NAMES)
            families[f"value {found[3]}".strip() if is_bare else name][int(found[2])] = column
    families = {name: days for name, days in families.items() if sorted(days) == list(range(1, 32))}
    families.pop("column", None)
    if not families or table.has(*timing.DAY_NAMES):
        return table
    shared = _beside(table, [column for days in families.values() for column in days.values()])
    if date := timing.date_column(table):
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
    part = stacked(table, layers, shared).part
    order = np.argsort(part.lines, kind="stable")
    part = replace(part, cells=part.cells.take(order), lines=part.lines[order])
    return SourceTable(table.source, part, collect=True)


def _beside(table: SourceTable, wide: Sequence[str]) -> list[str]:
    """The other columns, less totals and extremes of a row, which could be taken for its values."""

    def sums_up(column: str) -> bool:
        parts = heading_words(column)
        is_headed = quantities_in(column) or _SUMMARY_WORDS & set(parts) or STATISTIC.search(" ".join(parts))
        return bool(is_headed) and not any(text[0].isalpha() for text in table.sample(column)[:1])

    kept = timing.time_columns(table)
    return [name for name in table.columns if name not in wide and (name in kept or not sums_up(name))]
