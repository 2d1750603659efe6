"""The pull step: agencies and files to clean records."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from tasks.core.errors import UpdateError
from tasks.core.formatting import counted
from tasks.core.log import log
from tasks.core.runner import Job, Runner
from tasks.pipeline.dams import DAMS_FILE, pull_dams
from tasks.pipeline.failures import require_few_failures
from tasks.pipeline.inventory import Inventory
from tasks.pipeline.outcomes import PullOutcome
from tasks.pipeline.pull_records import DatasetPull, pull_dataset
from tasks.pipeline.record_kinds import RECORD_KINDS
from tasks.pipeline.region import Region
from tasks.pipeline.settings import steps_of
from tasks.sources.endpoints import Endpoints
from tasks.store.files import fingerprint, remove_file
from tasks.store.locks import sweep_partial_files
from tasks.store.records import held_path
from tasks.store.releases import Releases
from tasks.store.workspace import Workspace


def pull(
    region: Region, workspace: Workspace, run: Runner, endpoints: Endpoints, *, force: bool = False
) -> None:
    steps = steps_of(region, workspace)
    Releases(workspace.published(region.name)).manifest()  # A newer format is refused before any work.
    sweep_partial_files(workspace, region.name)
    stored = (steps.last("pull") or {}).get("datasets", {})
    last = {name: Inventory(**fields) for name, fields in stored.items()}
    inventories: dict[str, Inventory] = {}

    def job(name: str) -> Job[Inventory]:
        streamflow = inventories.get("streamflow")
        request = DatasetPull(region, name, workspace, endpoints, force, last.get(name), streamflow)
        return Job(name, partial(pull_dataset, request))

    # Gaugings wait for the streamflow stations; the two agencies are asked side by side.
    for names in ([name for name in RECORD_KINDS if name != "gaugings"], ["gaugings"]):
        wanted = [name for name in names if name in region.datasets]
        inventories |= dict(zip(wanted, list(run("Pull", [job(name) for name in wanted])), strict=True))
        for name in wanted:
            stock = inventories[name]
            try:
                require_few_failures(region, name, stock.failures, len(stock.station_ids))
            except UpdateError as error:
                # An agency may recover. A file will not, and nor will a refused key.
                is_refused = len(stock.refused) > region.publish.failures_allowed(len(stock.station_ids))
                error.retryable = not (region.datasets[name].files or is_refused)
                raise
            log.info("%s: %s with records", name.capitalize(), counted(len(stock.records), "station"))
    datasets = {name: inventories[name] for name in region.datasets}
    dams = pull_dams(region, workspace, steps, endpoints)
    outcome = PullOutcome(fingerprint(datasets, dams), datasets, region.publish.max_stale_days, dams)
    steps.finish("pull", outcome, [DAMS_FILE] if dams else [])
    _let_go_of_older_records(workspace.held_records(region.name), datasets.values())


def _let_go_of_older_records(folder: Path, inventories: Iterable[Inventory]) -> None:
    in_use = {
        held_path(folder / table, station, rows_hash)
        for inventory in inventories
        for station in (inventory.records if folder.exists() else ())
        for table, rows_hash in inventory.hashes(station).items()
    }
    for path in set(folder.glob("*/*")) - in_use:
        remove_file(path)
