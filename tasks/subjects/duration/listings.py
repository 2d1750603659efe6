"""A station's tables as a command gives them."""

from collections.abc import Mapping, Sequence
from typing import Any

from tasks.core.answer import Listing, Shown, shown_columns
from tasks.core.formatting import counted
from tasks.core.schema import Table
from tasks.sources.single import StationRecord
from tsallis_models.duration.record import FlowRecord

Row = Mapping[str, Any]


def rows_of(table: Table, columns: Mapping[str, Any]) -> list[Row]:
    """For JSON: the columns that were given, in the table's order and types."""
    return (
        table.to_arrow(columns).select([name for name in table.schema.names if name in columns]).to_pylist()
    )


def listing(
    title: str, table: Table, rows: Sequence[Row], names: Sequence[str] = (), digits: int = Shown.digits
) -> Listing:
    """These columns, or all, but for those that are empty in every row."""
    columns = {name: [row.get(name) for row in rows] for name in names or table.schema.names}
    filled = {name: cells for name, cells in columns.items() if set(cells) - {None, ""}}
    for name in (column.name for column in table.columns if column.unit == "days" and column.name in filled):
        filled[name] = [days and round(days, 1) for days in filled[name]]
    return Listing(title, shown_columns(table, filled, dict.fromkeys(filled, digits)))


def title_of(subject: str, station: StationRecord, *details: str | None) -> str:
    return ", ".join(filter(None, [f"{subject} at {station.station_id}", station.name, *details]))


def record_fact(record: FlowRecord) -> Shown:
    first, last = record.dates()[[0, -1]]
    return Shown("Record", f"{first} to {last}, {counted(len(record.flows), 'day')}")
