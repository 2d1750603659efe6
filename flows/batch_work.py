"""The work of the flows in ``flows.batches``, which documents the arguments.

It loads no Prefect: with no server to record a run, a command calls it directly, in half the time.
"""

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from tasks.core.log import log
from tasks.readers.options import ReadOptions

if TYPE_CHECKING:
    from tasks.subjects.channels.sections import SectionsSummary
    from tasks.subjects.ungaged.batch import PredictionSummary

_MOST_WARNINGS = 20


def predict_sites(
    sites_file: str,
    out: str,
    region_file: str,
    workspace: str = "workspace",
    method: str | None = None,
    reading: ReadOptions | None = None,
    find_area: bool = False,
    measurements: str | None = None,
    daily: bool = False,
    low_flows: tuple[str, ...] = (),
    dams: tuple[str, ...] = (),
) -> "PredictionSummary":
    from flows.region_file import load_region
    from tasks.store.releases import Releases
    from tasks.store.workspace import Workspace
    from tasks.subjects.ungaged import batch

    region, store = load_region(region_file), Workspace(Path(workspace))
    release = Releases(store.published(region.name)).open()
    finder = None
    if find_area:
        from tasks.sources.basins import finding_streams
        from tasks.sources.endpoints import Endpoints

        finder = finding_streams(store, Endpoints.from_environment(), region.pull, log.info)
    inventory = None
    if dams:
        from tasks.sources.dams import find_dams
        from tasks.sources.endpoints import Endpoints

        inventory = find_dams(dams, Path(), None, store, Endpoints.from_environment(), region.pull, log.info)
    with finder or nullcontext() as find_stream:
        summary = batch.predict_sites(
            Path(sites_file),
            release,
            Path(out),
            read=reading,
            method=method,
            units=region.units,
            find_stream=find_stream,
            measurements=Path(measurements) if measurements else None,
            daily=daily,
            low_flows=low_flows,
            dams=inventory,
        )
    _report([*summary.warnings, *(row.problem for row in summary.bad_rows)])
    return summary


def analyse_sections(table_file: str, out: str, reading: ReadOptions | None = None) -> "SectionsSummary":
    from tasks.subjects.channels import sections

    summary = sections.analyse_sections(Path(table_file), Path(out), read=reading)
    _report([*summary.warnings, *(f"{bad.section}: {bad.cause}" for bad in summary.bad_sections)])
    return summary


def _report(warnings: list[str]) -> None:
    for warning in warnings[:_MOST_WARNINGS]:
        log.warning("Warning: %s", warning)
    if further := warnings[_MOST_WARNINGS:]:
        log.warning("Warning: %d more are listed with the results", len(further))
