"""The analyse step: clean records to station results, recomputing only what changed."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from tasks.core.formatting import counted
from tasks.core.log import log
from tasks.core.runner import Job, Runner, worker_count
from tasks.core.schema import Table
from tasks.core.subject import Subject
from tasks.pipeline.failures import require_few_failures_in_all
from tasks.pipeline.inventory import Inventory
from tasks.pipeline.losses import check_losses
from tasks.pipeline.outcomes import AnalysisOutcome, PullOutcome, SubjectOutcome
from tasks.pipeline.privacy import Privacy
from tasks.pipeline.record_kinds import RECORD_KINDS
from tasks.pipeline.region import Region
from tasks.pipeline.region_records import RegionRecords
from tasks.pipeline.settings import steps_of
from tasks.pipeline.station_results import BatchResults, RecordHashes, ResultCache, StoredResult, result_name
from tasks.pipeline.suspects import suspect_rows
from tasks.store.files import encode_parquet, fingerprint, write_bytes
from tasks.store.releases import Releases
from tasks.store.steps import table_name
from tasks.store.workspace import Workspace

_LARGEST_BATCH = 100
_SECONDS_PER_STATION = 0.015
# For less work than this, starting worker processes costs more than it saves.
_WORTH_WORKERS_S = 1.0


def analyse(region: Region, workspace: Workspace, run: Runner, *, force: bool = False) -> None:
    steps = steps_of(region, workspace)
    pulled = PullOutcome.read(steps)
    steps.begin("analyse")
    outcomes, written = {}, []
    results: dict[str, dict[str, StoredResult]] = defaultdict(dict)
    for subject in (each for each in region.subjects if each.analyse):
        outcomes[subject.name], checked = _analyse_subject(
            subject, pulled.datasets, region, workspace, run, force
        )
        results[subject.reads[0]] |= checked
        written += [table_name(table.name) for table in subject.tables]
        written += [result_name(subject.name, station) for station in checked]
    require_few_failures_in_all(region, pulled.datasets, outcomes)
    check_losses(region, pulled.datasets, outcomes, Releases(workspace.published(region.name)))
    suspects = [
        row for kind in results for row in suspect_rows(region, kind, pulled.datasets[kind], results[kind])
    ]
    # Only what the regional steps see, so that a new note or a record's age redraws no map.
    stations = [inventory.stations for inventory in pulled.datasets.values()]
    key = fingerprint(stations, [(outcome.key, outcome.failed) for outcome in outcomes.values()], suspects)
    steps.finish("analyse", AnalysisOutcome(key, pulled.key, outcomes, suspects), written)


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
    cache = ResultCache(
        records, workspace.region(region.name), subject, region.options_of(subject), region.units
    )
    kind, listed = subject.reads[0], region.stations_listed_for(subject)
    wanted = {
        station: {name: each.hashes(station) for name, each in read.items() if station in each.records}
        for station in read[kind].records
        if listed is None or station in listed
    }
    batches = [] if force else [cache.load(batch) for batch in _batches(wanted, _LARGEST_BATCH)]
    stored = {station for batch in batches for station in batch.results}
    due = {station: hashes for station, hashes in wanted.items() if station not in stored}
    log.info(
        "%s: %s to compute, %d unchanged", subject.title, counted(len(due), "station"), len(wanted) - len(due)
    )
    per_row = RECORD_KINDS[kind].seconds_per_row
    seconds = sum(_SECONDS_PER_STATION + per_row * read[kind].rows(station) for station in due)
    batches += run(subject.title, _jobs(cache, due, reuse=not force), heavy=seconds > _WORTH_WORKERS_S)

    found = {station: result for batch in batches for station, result in batch.results.items()}
    results = {station: found[station] for station in wanted if station in found}
    published = {station: result for station, result in results.items() if result.withheld is None}
    for table in subject.tables:
        content = encode_parquet(_joined(table, batches, list(wanted)))
        write_bytes(cache.folder / table_name(table.name), content, flush=False)
    failed = {station: cause for batch in batches for station, cause in batch.failed.items()}
    withheld = {station: each.withheld for station, each in results.items() if each.withheld is not None}
    unknown = sorted(set(listed or ()) - set(read[kind].station_ids))
    outcome = SubjectOutcome(
        key=fingerprint(cache.method_key, wanted),
        kind=kind,
        computed=len(due),
        published=len(published),
        failed=Privacy(region, workspace).plain_data(failed),
        withheld=withheld | dict.fromkeys(unknown, f"not among the region's {kind} stations"),
        warnings={station: list(each.warnings) for station, each in published.items() if each.warnings},
        warning_codes={station: each.warning_codes for station, each in published.items() if each.warnings},
        withheld_codes={
            station: each.withheld_code for station, each in results.items() if each.withheld_code
        },
    )
    return outcome, results


def _batches(stations: Mapping[str, RecordHashes], size: int) -> Iterator[dict[str, RecordHashes]]:
    pairs = list(stations.items())
    return (dict(pairs[start : start + size]) for start in range(0, len(pairs), size))


def _jobs(cache: ResultCache, due: Mapping[str, RecordHashes], reuse: bool) -> list[Job[BatchResults]]:
    # As many batches for each worker, or one would finish the last alone.
    rounds = max(2, math.ceil(len(due) / (_LARGEST_BATCH * worker_count())))
    size = max(1, math.ceil(len(due) / (rounds * worker_count())))
    return [
        Job(
            " to ".join(dict.fromkeys([next(iter(batch)), list(batch)[-1]])),
            partial(cache.compute, batch, reuse),
        )
        for batch in _batches(due, size)
    ]


def _joined(table: Table, batches: Sequence[BatchResults], stations: Sequence[str]) -> pa.Table:
    """In the order of ``stations``, whichever of them were computed now."""
    rows = pa.concat_tables(
        [table.to_arrow({}), *(each.tables[table.name] for each in batches if each.results)]
    )
    return rows.take(pc.sort_indices(pc.index_in(rows["station_id"], pa.array(stations, pa.string()))))
