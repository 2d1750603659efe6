"""Local files as a source: read, cleaned and stored like an agency's records."""

import glob
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from tasks.readers.options import ReadOptions
from tasks.records.cleaning.frames import station_spans
from tasks.records.contract import Kind
from tasks.records.read import iter_records
from tasks.records.stations import merged_stations
from tasks.records.tables import STATIONS
from tasks.sources.contract import Pulled
from tasks.store.records import RecordInfo
from tasks.store.workspace import Workspace
from tsallis_models.errors import InputError

Imported = Mapping[tuple[str, str], RecordInfo]
"""By table and station, what the files now hold. Other records in the store are from earlier files."""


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
) -> tuple[Pulled, Imported]:
    failed: dict[str, str] = {}
    notes: list[str] = []
    described, imported = [], {}
    for records in iter_records(kind, paths, options):
        store, rows = workspace.records(records.table, origin), records.table.to_arrow(records.frame)
        with store.locked():
            for station, span in station_spans(records.frame).items():
                # A record that a power cut spoils is noticed, and read from the files again.
                imported[records.table.name, station] = store.write(
                    station, rows[span], cleaning=records.cleaning.get(station), flush=False
                )
        failed |= records.failed
        notes += records.warnings
        if records.stations is not None:
            described.append(records.stations)
    ids = STATIONS.conform({"station_id": sorted({station for _, station in imported} | set(failed))})
    stations = merged_stations(pd.concat([*described, ids], ignore_index=True))
    return Pulled(origin, stations, failed, notes), imported
