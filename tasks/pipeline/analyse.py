"""The analyse stage: clean records to station results, recomputing only what changed."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from tasks.core.formatting import counted
from tasks.core.log import log
from tasks.core.runner import Runner, worker_count
from tasks.core.schema import Table
from tasks.pipeline.failures import require_few_failures_in_all
from tasks.pipeline.inventory import Inventory
from tasks.pipeline.losses import check_losses
from tasks.pipeline.record_kinds import SECTION_KINDS
from tasks.pipeline.region import Region
from tasks.pipeline.registry import Subject, subjects_of
from tasks.pipeline.settings import stages_of
from tasks.pipeline.station_results import RecordHashes, StationResults, analyse_stations
from tasks.store.files import fingerprint, write_parquet
from tasks.store.releases import Releases
from tasks.store.steps import Stages
from tasks.store.workspace import Workspace

_LARGEST_BATCH = 100
_SECONDS_PER_STATION = 0.015
# For less work than this, starting worker processes costs more than it saves.
_WORTH_WORKERS_S = 2.0


def analyse(region: Region, workspace: Workspace, run: Runner, *, force: bool = False) -> None:
    stages = stages_of(region, workspace)
    pulled = stages.require("pull")
    inventories = Inventory.all_in(pulled, region)
    stages.begin("analyse")
    outcomes = {
        subject.analysis.name: _analyse_subject(
            subject, inventories[subject.section], region, workspace, run, force
        )
        for subject in subjects_of(region)
    }
    require_few_failures_in_all(region, inventories, outcomes)
    check_losses(region, inventories, outcomes, Releases(workspace.published(region.name)).manifest())
    # Only what the regional steps see, so that a new note or a record's age redraws no map.
    stations = [inventory.stations for inventory in inventories.values()]
    key = fingerprint(stations, [(outcome["key"], outcome["failed"]) for outcome in outcomes.values()])
    stages.finish("analyse", key=key, after=pulled["key"], analyses=outcomes)


def _analyse_subject(
    subject: Subject, inventory: Inventory, region: Region, workspace: Workspace, run: Runner, force: bool
) -> dict[str, Any]:
    section, analysis = region.sections[subject.section], subject.analysis
    results = StationResults(
        workspace,
        region.name,
        inventory.origin,
        analysis,
        subject.options,
        (section.start, section.end),
        region.units,
    )
    wanted = {
        station: inventory.hashes(station)
        for station in inventory.records
        if subject.only is None or station in subject.only
    }
    due = [
        (station, hashes)
        for station, hashes in wanted.items()
        if force or not results.current(station, hashes)
    ]
    log.info(
        "%s: %s to compute, %d unchanged",
        analysis.title,
        counted(len(due), "station"),
        len(wanted) - len(due),
    )
    per_row = SECTION_KINDS[subject.section].seconds_per_row
    seconds = sum(_SECONDS_PER_STATION + per_row * inventory.rows(station) for station, _ in due)
    failed = _compute(results, due, run, heavy=seconds > _WORTH_WORKERS_S)
    gathered = _gather(results, {station: wanted[station] for station in wanted if station not in failed})
    for station in sorted(set(subject.only or ()) - set(inventory.station_ids)):
        gathered["withheld"][station] = f"not among the region's {subject.section} stations"
    key = fingerprint(results.key({}), wanted)
    return {"key": key, "section": subject.section, "computed": len(due), "failed": failed, **gathered}


def _compute(
    results: StationResults, due: Sequence[tuple[str, RecordHashes]], run: Runner, heavy: bool
) -> dict[str, str]:
    size = max(1, min(_LARGEST_BATCH, math.ceil(len(due) / (2 * worker_count()))))
    jobs = [
        partial(analyse_stations, results, due[start : start + size]) for start in range(0, len(due), size)
    ]
    failed: dict[str, str] = {}
    for finished, failures in enumerate(run(jobs, heavy=heavy), start=1):
        failed |= failures
        if heavy:
            log.info("%s: %d of %d done", results.analysis.title, min(finished * size, len(due)), len(due))
    return failed


def _gather(results: StationResults, stations: Mapping[str, RecordHashes]) -> dict[str, Any]:
    """Join the stations' results into the region's tables."""
    columns: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    withheld, warnings, published = {}, {}, 0
    for station, hashes in stations.items():
        stored = results.current(station, hashes) or {"withheld": "its stored result was lost; run again"}
        if "withheld" in stored:
            withheld[station] = stored["withheld"]
            continue
        published += 1
        if stored["warnings"]:
            warnings[station] = stored["warnings"]
        for table in results.analysis.tables:
            _append(columns[table.name], table, station, stored["tables"].get(table.name, {}))
    stages = Stages(results.workspace.region(results.region))
    for table in results.analysis.tables:
        write_parquet(stages.table_path(table.name), table.to_arrow(columns[table.name]))
    return {"published": published, "withheld": withheld, "warnings": warnings}


def _append(columns: dict[str, list[Any]], table: Table, station: str, rows: Mapping[str, list[Any]]) -> None:
    count = len(next(iter(rows.values()), ()))
    columns["station_id"] += [station] * count
    for column in table.columns[1:]:
        columns[column.name] += rows.get(column.name) or [None] * count
