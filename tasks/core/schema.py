"""What a column and a table are. Parquet schemas and the data dictionary are built from these."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import pandas as pd
import pyarrow as pa

ColumnType = Literal["text", "number", "integer", "boolean", "date", "time"]

_ARROW_TYPES = {
    "text": pa.string(),
    "number": pa.float64(),
    "integer": pa.int64(),
    "boolean": pa.bool_(),
    "date": pa.date32(),
    "time": pa.timestamp("us", tz="UTC"),
}
_NULLABLE_DTYPES = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}


@dataclass(frozen=True)
class Column:
    name: str
    kind: ColumnType
    label: str
    description: str
    unit: str = ""
    """Spelt as in ``tasks.core.units``, so that reports can convert it."""


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    description: str
    columns: tuple[Column, ...]

    @cached_property
    def schema(self) -> pa.Schema:
        return pa.schema([(column.name, _ARROW_TYPES[column.kind]) for column in self.columns])

    def to_arrow(self, data: pd.DataFrame | Mapping[str, Any]) -> pa.Table:
        """Columns in this table's order and types. An absent column is null; an unknown one is a bug."""
        if unknown := set(data) - set(self.schema.names):
            raise KeyError(f"table {self.name} has no column {sorted(unknown)}")
        rows = len(data) if isinstance(data, pd.DataFrame) else len(next(iter(data.values()), ()))
        arrays = [
            _typed(data[field.name], field.type) if field.name in data else pa.nulls(rows, field.type)
            for field in self.schema
        ]
        return pa.Table.from_arrays(arrays, schema=self.schema)

    def conform(self, data: pd.DataFrame | Mapping[str, Any]) -> pd.DataFrame:
        """A frame with this table's columns and types, the same whether it is empty or full."""
        return to_frame(self.to_arrow(data))

    def from_rows(self, rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
        names = {name for row in rows for name in row}
        return self.conform({name: [row.get(name) for row in rows] for name in names})


class FilledTable(NamedTuple):
    table: Table
    frame: pd.DataFrame


def to_frame(table: pa.Table) -> pd.DataFrame:
    """Dates become zoneless datetime64, times UTC, integers and booleans pandas' nullable types."""
    return table.to_pandas(date_as_object=False, types_mapper=_NULLABLE_DTYPES.get, use_threads=False)


def _typed(values: Any, arrow_type: pa.DataType) -> pa.Array:
    array = pa.array(values, from_pandas=True)
    if array.null_count == len(array):
        return pa.nulls(len(array), arrow_type)
    return array.cast(arrow_type, safe=not pa.types.is_timestamp(array.type))
