"""The work of the flows in ``flows.batches``, which documents the arguments.

It loads no Prefect: with no server to record a run, a command calls it directly, in half the time.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from tasks.core.log import log
from tasks.core.units import UnitSystem
from tasks.readers.options import ReadOptions
from tasks.subjects.ungaged.permit_options import PermitOptions

if TYPE_CHECKING:
    from tasks.records.dams import DamInventory
    from tasks.sources.basins import FindStream
    from tasks.store.releases import Release
    from tasks.subjects.channels.sections import SectionsSummary
    from tasks.subjects.ungaged.batch import PredictionSummary

_MOST_WARNINGS = 20


@dataclass(frozen=True)
class Setting:
    """What a prediction draws on besides its sites."""

    release: "Release | None"
    units: UnitSystem
    find_stream: "FindStream | None"
    dams: "DamInventory | None"


@contextmanager
def setting_of(
    region_file: str | None,
    workspace: str,
    find_area: bool,
    dams: Sequence[str],
    units: UnitSystem | None,
    reading: ReadOptions | None = None,
) -> Iterator[Setting]:
    """Without a region, the workspace is touched only to keep what a service sent."""
    from tasks.sources.options import PullOptions
    from tasks.store.releases import Releases
    from tasks.store.workspace import Workspace

    store, release, pull = Workspace(Path(workspace)), None, PullOptions()
    if region_file is not None:
        from flows.region_file import load_basics

        region = load_basics(region_file, store.region_names())
        release, pull, units = (
            Releases(store.published(region.name)).open(),
            region.pull,
            units or region.units,
        )
    finder = inventory = None
    if find_area:
        from tasks.sources.basins import finding_streams
        from tasks.sources.endpoints import Endpoints

        finder = finding_streams(store, Endpoints.from_environment(), pull, log.info)
    if dams:
        from tasks.sources.dams import find_dams
        from tasks.sources.endpoints import Endpoints

        inventory = find_dams(dams, Path(), reading, store, Endpoints.from_environment(), pull, log.info)
    with finder or nullcontext() as find_stream:
        yield Setting(release, units or "si", find_stream, inventory)


def predict_sites(
    sites_file: str,
    out: str,
    region_file: str | None = None,
    workspace: str = "workspace",
    method: str | None = None,
    reading: ReadOptions | None = None,
    find_area: bool = False,
    measurements: str | None = None,
    daily: bool = False,
    low_flows: tuple[str, ...] = (),
    dams: tuple[str, ...] = (),
    units: UnitSystem | None = None,
    permits: PermitOptions | None = None,
) -> "PredictionSummary":
    from tasks.subjects.ungaged import batch

    with setting_of(region_file, workspace, find_area, dams, units, reading) as setting:
        summary = batch.predict_sites(
            Path(sites_file),
            setting.release,
            Path(out),
            read=reading,
            method=method,
            units=setting.units,
            find_stream=setting.find_stream,
            measurements=Path(measurements) if measurements else None,
            daily=daily,
            low_flows=low_flows,
            dams=setting.dams,
            permits=permits,
        )
    _report([*summary.warnings, *(row.problem for row in summary.bad_rows)])
    return summary


def analyse_sections(
    table_file: str, out: str, reading: ReadOptions | None = None, units: UnitSystem = "si"
) -> "SectionsSummary":
    from tasks.subjects.channels import sections

    summary = sections.analyse_sections(Path(table_file), Path(out), read=reading, units=units)
    _report([*summary.warnings, *(f"{bad.section}: {bad.cause}" for bad in summary.bad_sections)])
    return summary


def _report(warnings: list[str]) -> None:
    for warning in warnings[:_MOST_WARNINGS]:
        log.warning("Warning: %s", warning)
    if further := warnings[_MOST_WARNINGS:]:
        log.warning("Warning: %d more are listed with the results", len(further))
