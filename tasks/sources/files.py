"""Local files as a source: read, cleaned and stored like an agency's records."""

import glob
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pyarrow as pa

from tasks.readers.options import ReadOptions
from tasks.records.cleaning.frames import station_spans
from tasks.records.contract import Kind, Records
from tasks.records.read import iter_records
from tasks.records.stations import merged_stations
from tasks.records.tables import STATIONS
from tasks.sources.contract import Pulled
from tasks.store.records import RecordInfo
from tasks.store.workspace import Workspace
from tsallis_models.errors import InputError


def find_files(folder: Path, patterns: tuple[str, ...]) -> dict[str, Path]:
    """Each file under the name by which the region file reaches it."""
    found: dict[str, Path] = {}
    for pattern in patterns:
        wanted = str(Path(pattern).expanduser())
        names = [wanted] if (folder / wanted).exists() else glob.glob(wanted, root_dir=folder, recursive=True)  # noqa: PTH207
        if not (files := sorted(name for name in names if (folder / name).is_file())):
            hint = f'it is a folder, so write "{pattern}/*"' if (folder / wanted).is_dir() else "no such file"
            raise InputError(f"{folder / wanted}: {hint} (paths are relative to the region file)")
        found |= {name: folder / name for name in files}
    return found


def import_files(
    kind: Kind, paths: list[Path], options: ReadOptions, workspace: Workspace, origin: str
) -> tuple[Pulled, set[tuple[str, str]]]:
    """Also returns the (table, station) pairs now in the files; others in the store are from earlier ones."""
    failed: dict[str, str] = {}
    notes: list[str] = []
    writes: list[Future[RecordInfo]] = []
    described, present = [], set()
    # Parquet is encoded outside Python's lock, so a thread helps. More would wait on each other.
    with ThreadPoolExecutor(1) as writers:
        for records in iter_records(kind, paths, options):
            # One group is written while the next is read; waiting here keeps only those two in memory.
            _finish(writes)
            store = workspace.records(records.table, origin)
            for station, rows in _by_station(records):
                # A record that a power cut spoils is noticed, and read from the files again.
                cleaning = records.cleaning.get(station)
                writes.append(writers.submit(store.write, station, rows, cleaning=cleaning, flush=False))
                present.add((records.table.name, station))
            failed |= records.failed
            notes += records.warnings
            if records.stations is not None:
                described.append(records.stations)
        _finish(writes)
    ids = STATIONS.conform({"station_id": sorted({station for _, station in present} | set(failed))})
    stations = merged_stations(pd.concat([*described, ids], ignore_index=True))
    return Pulled(origin, stations, failed, notes), present


def _finish(writes: list[Future[RecordInfo]]) -> None:
    while writes:
        writes.pop().result()


def _by_station(records: Records) -> Iterator[tuple[str, pa.Table]]:
    table = records.table.to_arrow(records.frame)
    return ((station, table[span]) for station, span in station_spans(records.frame).items())
