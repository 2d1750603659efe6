"""The analyse step: clean records to station results, recomputing only what changed."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from tasks.core.formatting import counted
from tasks.core.log import log
from tasks.core.runner import Job, Runner, worker_count
from tasks.core.schema import Table
from tasks.core.subject import Subject
from tasks.pipeline.failures import require_few_failures_in_all
from tasks.pipeline.inventory import Inventory
from tasks.pipeline.losses import check_losses
from tasks.pipeline.outcomes import AnalysisOutcome, PullOutcome, SubjectOutcome
from tasks.pipeline.record_kinds import RECORD_KINDS
from tasks.pipeline.region import Region
from tasks.pipeline.region_records import RegionRecords
from tasks.pipeline.settings import steps_of
from tasks.pipeline.station_results import RecordHashes, ResultCache, StoredResult, analyse_stations
from tasks.pipeline.suspects import suspect_rows
from tasks.store.files import fingerprint, write_parquet
from tasks.store.releases import Releases
from tasks.store.steps import Steps
from tasks.store.workspace import Workspace

_LARGEST_BATCH = 100
_SECONDS_PER_STATION = 0.015
# For less work than this, starting worker processes costs more than it saves.
_WORTH_WORKERS_S = 2.0
_LOST = StoredResult("", withheld="its stored result was lost; run again")


def analyse(region: Region, workspace: Workspace, run: Runner, *, force: bool = False) -> None:
    steps = steps_of(region, workspace)
    pulled = PullOutcome.read(steps)
    steps.begin("analyse")
    outcomes = {}
    results: dict[str, dict[str, StoredResult]] = defaultdict(dict)
    for subject in (each for each in region.subjects if each.analyse):
        outcomes[subject.name], checked = _analyse_subject(
            subject, pulled.datasets, region, workspace, run, force
        )
        results[subject.reads[0]] |= checked
    require_few_failures_in_all(region, pulled.datasets, outcomes)
    check_losses(region, pulled.datasets, outcomes, Releases(workspace.published(region.name)).manifest())
    suspects = [
        row for kind in results for row in suspect_rows(region, kind, pulled.datasets[kind], results[kind])
    ]
    # Only what the regional steps see, so that a new note or a record's age redraws no map.
    stations = [inventory.stations for inventory in pulled.datasets.values()]
    key = fingerprint(stations, [(outcome.key, outcome.failed) for outcome in outcomes.values()], suspects)
    steps.finish("analyse", **vars(AnalysisOutcome(key, pulled.key, outcomes, suspects)))


def _analyse_subject(
    subject: Subject,
    inventories: Mapping[str, Inventory],
    region: Region,
    workspace: Workspace,
    run: Runner,
    force: bool,
) -> tuple[SubjectOutcome, dict[str, StoredResult]]:
    """Also returns the stations' results, less their bulky tables and charts."""
    read = {kind: inventories[kind] for kind in subject.reads if kind in inventories}
    records = RegionRecords.of(region, workspace, read)
    cache = ResultCache(records, region.name, subject, region.options_of(subject), region.units)
    kind, listed = subject.reads[0], region.stations_listed_for(subject)
    wanted = {
        station: {name: each.hashes(station) for name, each in read.items() if station in each.records}
        for station in read[kind].records
        if listed is None or station in listed
    }
    stored = {} if force else {station: cache.current(station, hashes) for station, hashes in wanted.items()}
    due = [(station, hashes) for station, hashes in wanted.items() if not stored.get(station)]
    log.info(
        "%s: %s to compute, %d unchanged", subject.title, counted(len(due), "station"), len(wanted) - len(due)
    )
    per_row = RECORD_KINDS[kind].seconds_per_row
    seconds = sum(_SECONDS_PER_STATION + per_row * read[kind].rows(station) for station, _ in due)
    failed = _compute(cache, due, run, heavy=seconds > _WORTH_WORKERS_S)

    results = {
        station: stored.get(station) or cache.current(station, hashes) or _LOST
        for station, hashes in wanted.items()
        if station not in failed
    }
    published = {station: result for station, result in results.items() if result.withheld is None}
    _write_tables(subject.tables, published, Steps(workspace.region(region.name)))
    withheld = {station: each.withheld for station, each in results.items() if each.withheld is not None}
    unknown = sorted(set(listed or ()) - set(read[kind].station_ids))
    outcome = SubjectOutcome(
        key=fingerprint(cache.key({}), wanted),
        kind=kind,
        computed=len(due),
        published=len(published),
        failed=failed,
        withheld=withheld | dict.fromkeys(unknown, f"not among the region's {kind} stations"),
        warnings={station: list(each.warnings) for station, each in published.items() if each.warnings},
        warning_codes={station: each.warning_codes for station, each in published.items() if each.warnings},
        withheld_codes={
            station: each.withheld_code for station, each in results.items() if each.withheld_code
        },
    )
    return outcome, {station: replace(each, tables={}, charts=()) for station, each in results.items()}


def _compute(
    cache: ResultCache, due: Sequence[tuple[str, RecordHashes]], run: Runner, heavy: bool
) -> dict[str, str]:
    # As many batches for each worker, or one would finish the last alone.
    rounds = max(2, math.ceil(len(due) / (_LARGEST_BATCH * worker_count())))
    size = max(1, math.ceil(len(due) / (rounds * worker_count())))
    batches = [due[start : start + size] for start in range(0, len(due), size)]
    jobs = [
        Job(" to ".join(dict.fromkeys([batch[0][0], batch[-1][0]])), partial(analyse_stations, cache, batch))
        for batch in batches
    ]
    failed: dict[str, str] = {}
    for failures in run(cache.subject.title, jobs, heavy=heavy):
        failed |= failures
    return failed


def _write_tables(tables: Sequence[Table], results: Mapping[str, StoredResult], steps: Steps) -> None:
    """Join the stations' results into the region's tables."""
    for table in tables:
        columns: dict[str, list[Any]] = defaultdict(list)
        for station, result in results.items():
            rows = result.tables.get(table.name, {})
            count = len(next(iter(rows.values()), ()))
            columns["station_id"] += [station] * count
            for column in table.columns[1:]:
                columns[column.name] += rows.get(column.name) or [None] * count
        write_parquet(steps.table_path(table.name), table.to_arrow(columns))
