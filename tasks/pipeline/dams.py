"""A region's inventory of dams. The pull reads it, and keeps it as it lies on the river network."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from tasks.core.log import log
from tasks.core.schema import FilledTable
from tasks.core.units import UnitSystem
from tasks.pipeline.inventory import Inventory
from tasks.pipeline.outcomes import PulledDams, PullOutcome
from tasks.pipeline.privacy import Privacy
from tasks.pipeline.region import Region
from tasks.readers.options import ReadOptions
from tasks.sources.endpoints import Endpoints
from tasks.store.files import fingerprint, remove_file, write_bytes
from tasks.store.steps import Steps, code_hash
from tasks.store.workspace import Workspace
from tasks.subjects.duration.tables import DURATION_SUMMARY
from tasks.subjects.ungaged.places import describe_gauges, stored_dams
from tsallis_models.atlas.dams import Dams, place_dams
from tsallis_models.findings import warnings_of

DAMS_FILE = "dams.parquet"


def pull_dams(region: Region, workspace: Workspace, steps: Steps, endpoints: Endpoints) -> PulledDams | None:
    if not region.dams:
        remove_file(steps.folder / DAMS_FILE)
        return None
    from tasks.sources.dams import find_dams  # Most regions have no inventory, and need no client.

    reading = region.streamflow.part(ReadOptions) if region.streamflow else None
    inventory = find_dams(region.dams, region.folder, reading, workspace, endpoints, region.pull, log.info)
    key = fingerprint(str(pd.util.hash_pandas_object(inventory.frame).sum()), code_hash())
    last = steps.last("pull") or {}
    if (last.get("dams") or {}).get("key") != key or not steps.files("pull", last).are_sound([DAMS_FILE]):
        write_bytes(steps.folder / DAMS_FILE, stored_dams(place_dams(inventory.frame)))
    notes = warnings_of(inventory.findings, region.units)
    return PulledDams(key, Privacy(region, workspace).plain_data(notes))


def pulled_dams(steps: Steps, pulled: PullOutcome) -> Dams | None:
    return Dams(steps.files("pull").table(DAMS_FILE).to_pandas()) if pulled.dams else None


def gauges_on_rivers(
    inventories: Mapping[str, Inventory],
    tables: Mapping[str, FilledTable],
    dams: Dams | None,
    units: UnitSystem,
) -> tuple[dict[Any, Any], dict[str, tuple[str, str]]]:
    """By station id: the columns that the release's stations gain, and the warnings of those with curves."""
    frames = [each.station_frame() for kind, each in inventories.items() if kind != "precipitation"]
    if not frames:
        return {}, {}
    stations, means = pd.concat(frames), pd.Series(dtype=float)
    if DURATION_SUMMARY.name in tables:
        means = tables[DURATION_SUMMARY.name].frame.set_index("station_id")["mean_m3s"]
    gauges, findings = describe_gauges(stations[~stations.index.duplicated()], means, dams)
    warnings = {
        name: (each.render(units), each.code) for name, each in findings.items() if name in means.index
    }
    return gauges.astype(object).where(gauges.notna(), None).to_dict("index"), warnings
