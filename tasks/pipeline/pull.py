"""The pull stage: agencies and files to clean records."""

from functools import partial

from tasks.core.formatting import counted
from tasks.core.log import log
from tasks.core.runner import Runner
from tasks.pipeline.failures import require_few_failures
from tasks.pipeline.inventory import Inventory
from tasks.pipeline.pull_records import SectionPull, pull_section
from tasks.pipeline.region import Region
from tasks.pipeline.settings import stages_of
from tasks.sources.endpoints import Endpoints
from tasks.store.files import fingerprint
from tasks.store.locks import sweep_partial_files
from tasks.store.releases import Releases
from tasks.store.workspace import Workspace


def pull(
    region: Region, workspace: Workspace, run: Runner, endpoints: Endpoints, *, force: bool = False
) -> None:
    stages = stages_of(region, workspace)
    Releases(workspace.published(region.name)).manifest()  # A newer format is refused before any work.
    sweep_partial_files(workspace, region.name)
    last = {
        name: Inventory(**fields) for name, fields in (stages.last("pull") or {}).get("sections", {}).items()
    }
    inventories: dict[str, Inventory] = {}

    def job(name: str) -> partial[Inventory]:
        streamflow = inventories.get("streamflow")
        return partial(
            pull_section, SectionPull(region, name, workspace, endpoints, force, last.get(name), streamflow)
        )

    # Gaugings wait for the streamflow stations; the two agencies are asked side by side.
    for names in (("streamflow", "precipitation"), ("gaugings",)):
        wanted = [name for name in names if name in region.sections]
        inventories |= dict(zip(wanted, list(run([job(name) for name in wanted])), strict=True))
        for name in wanted:
            stock = inventories[name]
            require_few_failures(region, name, stock.failures, len(stock.station_ids))
            log.info("%s: %s with records", name.capitalize(), counted(len(stock.records), "station"))
    sections = {name: vars(inventories[name]) for name in region.sections}
    stages.finish(
        "pull", key=fingerprint(sections), sections=sections, max_stale_days=region.publish.max_stale_days
    )
