"""Bring one section of a region into the store, from its files or its agency."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

import pandas as pd

from tasks.formatting import counted
from tasks.options.reading import ReadOptions
from tasks.options.region import Region, Section
from tasks.options.selection import Selection
from tasks.readers.records import read_stations
from tasks.runner import log
from tasks.sections import SECTION_KINDS, SectionKind
from tasks.sources.attributes import completed, overlaid, selected
from tasks.sources.contract import Pulled
from tasks.sources.endpoints import Endpoints
from tasks.sources.files import find_files, import_files
from tasks.sources.inventory import Inventory, as_columns
from tasks.store.files import file_hash, fingerprint
from tasks.store.records import RecordInfo
from tasks.store.stages import code_hash
from tasks.store.workspace import Workspace
from tsallis_models.errors import InputError

Present = set[tuple[str, str]] | None


@dataclass(frozen=True)
class SectionPull:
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
    def section(self) -> Section:
        return self.region.sections[self.name]

    @property
    def kind(self) -> SectionKind:
        return SECTION_KINDS[self.name]


def pull_section(job: SectionPull) -> Inventory:
    section = job.section
    records = find_files(job.region.folder, section.files)
    lists = find_files(job.region.folder, (section.stations,) if section.stations else ())
    hashes = {name: file_hash(path) for name, path in (records | lists).items()}
    known = job.streamflow.stations if job.streamflow else None
    key = fingerprint(hashes, section.part(ReadOptions), section.part(Selection), known, code_hash())
    if records and job.last and job.last.key == key and not job.force and _still_stored(job.last, job):
        log.info("%s: the files are unchanged", job.name.capitalize())
        return job.last

    # Read first, so that a slip in the list shows before a long pull.
    options = section.part(ReadOptions).model_copy(update={"station": None, "sheet": None})
    listed = [read_stations(path, options, usgs_ids=job.kind.usgs_ids) for path in lists.values()]
    present: Present = None
    if records:
        log.info("%s: reading %s", job.name.capitalize(), counted(len(records), "file"))
        origin = f"files-{job.region.name}"
        pulled, present = import_files(
            job.kind.records, list(records.values()), section.part(ReadOptions), job.workspace, origin
        )
    else:
        pulled = _from_agency(job)
    stations, notes = pulled.stations, list(pulled.notes)
    for each in listed:
        stations = overlaid(stations, each.frame, add_unknown=bool(records))
        notes += [
            *each.warnings,
            *(f"Ignored a row of the station list: {why}" for why in each.failed.values()),
        ]
    if job.streamflow:
        stations = completed(stations, job.streamflow.station_frame().reset_index())
    if records and (stations := selected(stations, section, usgs_ids=job.kind.usgs_ids)).empty:
        raise InputError(
            f"{job.region.name}: no station in the [{job.name}] files lies in its state, huc or bbox"
        )
    inventory = _take_stock(replace(pulled, stations=stations, notes=notes), present, job)
    return replace(inventory, key=key, files=hashes)


def _from_agency(job: SectionPull) -> Pulled:
    # Imported late: a region of files needs no client, and dataretrieval is slow to load.
    from tasks.sources.noaa.pull import pull_precipitation
    from tasks.sources.usgs.pull import pull_gaugings, pull_streamflow

    options = job.region.pull
    if job.force:
        options = options.model_copy(update={"full_refresh_days": 0, "resume_hours": 0})
    if job.region.precipitation and "min_precip_span_years" not in options.model_fields_set:
        # Whoever lowers the years that a map needs must also be given the shorter records.
        shortest = min(options.min_precip_span_years, job.region.precipitation.min_years)
        options = options.model_copy(update={"min_precip_span_years": shortest})
    arguments = (job.section.part(Selection), job.workspace, job.endpoints, options)
    if job.name == "gaugings":
        follow = job.streamflow.station_frame().reset_index() if job.streamflow else None
        return pull_gaugings(*arguments, stations=follow, progress=log.info)
    return (pull_streamflow if job.name == "streamflow" else pull_precipitation)(
        *arguments, progress=log.info
    )


def _still_stored(last: Inventory, job: SectionPull) -> bool:
    return all(
        {table: info.content_hash for table, info in _stored(station, last.origin, None, job).items()}.items()
        >= last.hashes(station).items()
        for station in last.records
    )


def _stored(station: str, origin: str, present: Present, job: SectionPull) -> dict[str, RecordInfo]:
    """The station's tables that have rows."""
    infos = {
        table.name: job.workspace.records(table, origin).info(station)
        for table in (*job.kind.main_tables, *job.kind.supporting_tables)
        if present is None or (table.name, station) in present
    }
    return {table: info for table, info in infos.items() if info and info.rows}


def _take_stock(pulled: Pulled, present: Present, job: SectionPull) -> Inventory:
    def public(text: str) -> str:
        return text.replace(f"{job.region.folder}/", "")

    notes = [public(note) for note in dict.fromkeys(pulled.notes)]
    stock = Inventory(pulled.origin, as_columns(pulled.stations), notes=notes)
    for station in pulled.stations["station_id"]:
        infos = _stored(station, pulled.origin, present, job)
        main = [infos[table.name] for table in job.kind.main_tables if table.name in infos]
        cause = public(pulled.failed.get(station, ""))
        age = _age_days(main[0]) if main else 0.0
        is_outage = cause and present is None and station not in pulled.refused
        if is_outage and not main and _lately_empty(station, pulled.origin, job):
            stock.left_out[station] = "no data"
        elif cause and (not main or present is not None):
            stock.left_out[station] = stock.failures[station] = cause
        elif cause and age > job.region.publish.max_stale_days:
            too_old = f"{cause}; its stored record is {age:.0f} days old, past max_stale_days"
            stock.left_out[station] = stock.failures[station] = too_old
        elif not main:
            stock.left_out[station] = "no data"
        else:
            stock.records[station] = {table: _summary(info) for table, info in infos.items()}
            if cause:
                stock.stale[station] = {"cause": cause, "age_days": round(age, 1)}
                # An outage passes by itself; a refusal needs somebody to look, so it counts as a failure.
                if station in pulled.refused:
                    stock.failures[station] = cause
    if stock.stale:
        oldest = max(stale["age_days"] for stale in stock.stale.values())
        stations = counted(len(stock.stale), f"{job.name} station")
        stock.notes.append(f"Stored records, up to {oldest:g} days old, were used for {stations}.")
    return stock


def _lately_empty(station: str, origin: str, job: SectionPull) -> bool:
    """The agency's word that a station has no rows stands in during an outage, as stored rows do."""
    info = job.workspace.records(job.kind.main_tables[0], origin).info(station)
    return info is not None and _age_days(info) <= job.region.publish.max_stale_days


def _age_days(info: RecordInfo) -> float:
    return (datetime.now(UTC) - info.checked_at) / pd.Timedelta(days=1)


def _summary(info: RecordInfo) -> dict[str, Any]:
    period = [info.first_date, info.last_date]
    return {"hash": info.content_hash, "rows": info.rows, "period": period, "cleaning": info.cleaning}
