"""Time and memory of reading daily flow: python -m benchmarks.reading DATA_FOLDER

Each figure comes from a process of its own. Times are user plus system CPU, beside that of pandas merely
loading the same file.
"""

import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pandas as pd
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pyarrow import csv

from tasks.records.read import iter_records, read_daily_flow

COPIES = 10


def load_with_pandas(path: Path) -> int:
    if path.suffix == ".csv":
        return len(pd.read_csv(path, dtype={"station_id": str}, parse_dates=["date"]))
    return len(pd.read_parquet(path).astype({"date": "datetime64[ms]"}))


def read_whole(path: Path) -> int:
    return len(read_daily_flow(path).frame)


def read_in_groups(path: Path) -> int:
    return sum(len(records.frame) for records in iter_records("flow", [path]))


def write_copies(original: Path, folder: Path) -> None:
    """The file as CSV, and ten times over, under other station ids, in both formats."""
    table = pq.read_table(original).replace_schema_metadata()
    csv.write_csv(table, folder / "flow.csv")
    with (
        pq.ParquetWriter(folder / "large.parquet", table.schema) as parquet,
        csv.CSVWriter(folder / "large.csv", table.schema) as text,
    ):
        for copy in range(COPIES):
            ids = pc.utf8_replace_slice(table["station_id"], 0, 0, f"9{copy}")
            for writer in (parquet, text):
                writer.write_table(table.set_column(0, "station_id", ids))


def measured(read: Callable[[Path], int], path: Path) -> str:
    start = time.process_time()
    rows = read(path)
    seconds, peak_mb = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"{path.name:<20} {read.__name__:<17} {rows:>11,} rows {seconds:6.1f} s {peak_mb:6,.0f} MB"


def main(data: Path) -> None:
    original = data / "streamflow" / "daily_flow.parquet"
    with (
        tempfile.TemporaryDirectory() as name,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as processes,
    ):
        folder = Path(name)
        processes.submit(write_copies, original, folder).result()
        runs = [
            (read, path)
            for path in (original, folder / "flow.csv")
            for read in (load_with_pandas, read_whole)
        ]
        runs += [
            (read_in_groups, path) for path in (original, folder / "large.parquet", folder / "large.csv")
        ]
        for read, path in runs:
            print(processes.submit(measured, read, path).result(), flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
