"""A release's tables as Parquet and CSV, with their data dictionary."""

from collections.abc import Iterable
from pathlib import Path

import pyarrow as pa

from tasks.core.schema import FilledTable
from tasks.store.csv_export import write_csv
from tasks.store.files import write_parquet


def write_tables(folder: Path, tables: Iterable[FilledTable]) -> None:
    dictionary = []
    for table, frame in tables:
        typed = table.to_arrow(frame)
        write_parquet(folder / f"{table.name}.parquet", typed)
        write_csv(folder / f"{table.name}.csv", typed)
        dictionary += [
            {
                "table": table.name,
                "column": c.name,
                "type": c.kind,
                "unit": c.unit,
                "description": c.description,
            }
            for c in table.columns
        ]
    write_csv(folder / "data_dictionary.csv", pa.Table.from_pylist(dictionary))
