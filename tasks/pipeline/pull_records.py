"""Bring one dataset of a region into the store, from its files or its agency."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from tasks.core.formatting import counted
from tasks.core.log import log
from tasks.pipeline.inventory import FILES_ORIGIN, Inventory
from tasks.pipeline.record_kinds import RECORD_KINDS, RecordKind
from tasks.pipeline.region import Dataset, Region
from tasks.pipeline.stocktaking import Stocktaking
from tasks.readers.options import ReadOptions
from tasks.records.read import read_stations, with_account
from tasks.sources.attributes import completed, overlaid, selected
from tasks.sources.contract import Pulled
from tasks.sources.endpoints import Endpoints
from tasks.sources.files import Imported, find_files, import_files
from tasks.sources.selection import Selection
from tasks.store.files import file_hash, fingerprint
from tasks.store.steps import code_hash
from tasks.store.workspace import Workspace
from tsallis_models.errors import InputError


@dataclass(frozen=True)
class DatasetPull:
    """Small enough to send to a worker, and all that the worker needs."""

    region: Region
    name: str
    workspace: Workspace
    endpoints: Endpoints
    force: bool
    last: Inventory | None
    streamflow: Inventory | None = None
    """For gaugings: the stations to follow, and to take names and places from."""

    @property
    def dataset(self) -> Dataset:
        return self.region.datasets[self.name]

    @property
    def kind(self) -> RecordKind:
        return RECORD_KINDS[self.name]

    def stocktaking(self, origin: str, in_files: Imported | None = None) -> Stocktaking:
        return Stocktaking(self.region, self.name, self.workspace, origin, in_files)


def pull_dataset(job: DatasetPull) -> Inventory:
    dataset = job.dataset
    records = find_files(job.region.folder, dataset.files)
    lists = find_files(job.region.folder, (dataset.stations,) if dataset.stations else ())
    states = {path: _state(path) for path in (records | lists).values()}
    hashes = {path: file_hash(path) for path in states}
    known = job.streamflow.stations if job.streamflow else None
    key = fingerprint(
        list(hashes.items()), dataset.part(ReadOptions), dataset.part(Selection), known, code_hash()
    )
    if (
        records
        and job.last
        and job.last.key == key
        and not job.force
        and job.stocktaking(job.last.origin).still_holds(job.last)
    ):
        log.info("%s: the files are unchanged", job.name.capitalize())
        return job.last

    # Read first, so that a slip in the list shows before a long pull.
    options = dataset.part(ReadOptions).model_copy(update={"station": None, "sheet": None}).of("stations")
    try:
        listed = [read_stations(path, options, usgs_ids=job.kind.usgs_ids) for path in lists.values()]
    except InputError as error:
        raise with_account(error) from None
    present = None
    if records:
        log.info("%s: reading %s", job.name.capitalize(), counted(len(records), "file"))
        origin = FILES_ORIGIN + job.region.name
        pulled, present = import_files(
            job.kind.records, list(records.values()), dataset.part(ReadOptions), job.workspace, origin
        )
    else:
        pulled = _from_agency(job)
    stations, notes = pulled.stations, list(pulled.notes)
    conflicts = {station: why for each in listed for station, why in each.conflicts.items()}
    for each in listed:
        stations = overlaid(stations, each.frame, add_unknown=bool(records))
        notes += [
            *(warning for warning in each.warnings if warning not in conflicts.values()),
            *(f"Ignored a row of the station list: {why}" for why in each.failed.values()),
        ]
    if job.streamflow:
        stations = completed(stations, job.streamflow.station_frame().reset_index())
    if records and (stations := selected(stations, dataset, usgs_ids=job.kind.usgs_ids)).empty:
        raise InputError(
            f"{job.region.name}: no station in the [{job.name}] files lies in its state, huc or bbox"
        )
    stocktaking = job.stocktaking(pulled.origin, present)
    inventory = stocktaking.inventory(replace(pulled, stations=stations, notes=notes))
    conflicts = {station: stocktaking.privacy.text(why) for station, why in conflicts.items()}
    if changed := [path for path, state in states.items() if _state(path) != state]:
        raise InputError(f"{changed[0]}: it changed while it was read. Run again when it is complete.")
    return replace(inventory, key=key, files=stocktaking.privacy.file_names(hashes), conflicts=conflicts)


def _state(path: Path) -> tuple[int, int] | None:
    with suppress(FileNotFoundError):
        return (state := path.stat()).st_size, state.st_mtime_ns
    return None


def _from_agency(job: DatasetPull) -> Pulled:
    # Imported late: a region of files needs no client, and dataretrieval is slow to load.
    from tasks.sources.noaa.pull import pull_precipitation
    from tasks.sources.usgs.pull import pull_gaugings, pull_streamflow

    options = job.region.pull_in_effect
    if job.force:
        options = options.model_copy(update={"full_refresh_days": 0, "resume_hours": 0})
    arguments = (job.dataset.part(Selection), job.workspace, job.endpoints, options)
    if job.name == "gaugings":
        follow = job.streamflow.station_frame().reset_index() if job.streamflow else None
        return pull_gaugings(*arguments, stations=follow, progress=log.info)
    return (pull_streamflow if job.name == "streamflow" else pull_precipitation)(
        *arguments, progress=log.info
    )
